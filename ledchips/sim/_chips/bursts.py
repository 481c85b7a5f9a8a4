"""When a chip was written to without a pause, whatever the speed of the bus."""

from __future__ import annotations

import bisect

from ledchips.sim._circuit.clock import Clock


class Bursts:
    """Runs of one-byte writes that changed the light. One setting takes up to `writes` of them."""

    def __init__(self, clock: Clock, writes: int) -> None:
        self._clock = clock
        self._writes = writes
        self._addressed_at = 0.0
        self._write_time = 0.0
        self._starts: list[float] = []
        self._ends: list[float] = []  # by when one more write would have landed

    def on_address(self) -> None:
        self._addressed_at = self._clock.seconds

    def on_data(self, changed_light: bool) -> None:
        now = self._clock.seconds
        self._write_time = 2 * (now - self._addressed_at)  # 36 bits: a write's 29, and some grace
        if self._ends and now <= self._ends[-1]:
            self._ends[-1] = now + self._write_time
        elif changed_light:
            self._starts.append(now)
            self._ends.append(now + self._write_time)

    def spans(self, first: float, second: float) -> bool:
        """Return whether both times are in one burst, and no more than a setting apart."""
        first, second = sorted((first, second))
        burst = bisect.bisect(self._starts, first) - 1
        latest = first + (self._writes - 1) * self._write_time
        return burst >= 0 and second <= min(self._ends[burst], latest)
