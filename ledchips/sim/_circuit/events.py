"""What a test has asked to happen later."""

from __future__ import annotations

from collections.abc import Callable

from ledchips.sim._circuit.clock import Clock, Timer


class Events:
    def __init__(self, clock: Clock) -> None:
        self.last = 0.0  # the time of the latest, in seconds
        self._clock = clock
        self._expected: dict[Timer, float] = {}

    def add(self, seconds: float, action: Callable[[], object], expected: bool = True) -> None:
        """Call `action` at `seconds`. If it is `expected`, a run should last until then."""

        def happen() -> None:
            self._expected.pop(timer, None)
            self._clock.call(action)

        self.last = max(self.last, seconds)
        timer = Timer(self._clock, happen)
        timer.set(seconds - self._clock.seconds)
        if expected:
            self._expected[timer] = seconds

    def expect_none(self) -> None:
        self._expected.clear()

    def still_expected(self) -> list[float]:
        """Return the times, in order, of the expected events that have not come."""
        return sorted(set(self._expected.values()))
