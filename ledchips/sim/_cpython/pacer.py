"""Charges a program's loops virtual time, and stops the program when its time is up."""

from __future__ import annotations

import math
from collections.abc import Callable

from ledchips.sim._circuit.clock import MILLISECOND, SECOND, Clock, TimeLimit

_FREE_PASSES = 1000
_PATIENT_PASSES = 200_000
_PASS = MILLISECOND // 100


class Pacer(TimeLimit):
    """A time limit that also counts loops. It calls `housekeeping` at each sleep and pass."""

    def __init__(
        self,
        clock: Clock,
        seconds: float = math.inf,
        housekeeping: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(clock, seconds)
        self._housekeeping = housekeeping
        self._passes = 0
        self._activity = 0

    def on_sleep(self, seconds: float) -> None:
        if seconds >= 0.001:
            self._passes = 0
        else:  # a short sleep pays for the passes that would have taken as long
            self._passes = max(self._passes - round(seconds * SECOND) // _PASS, 0)
        if seconds or not self._clock.paused:  # asyncio polls while it cancels its tasks
            self._stop_if_due()

    def on_loop(self) -> None:
        """Charge for the passes of a loop that never sleeps, so that it too runs out of time.

        The first are free, which keeps bit-banged timing honest. Later ones take 10 µs, or 1 ms
        if they poll the clock or a wire or have gone on for very long.
        """
        clock = self._clock
        self._passes += 1
        polling = clock.activity != self._activity
        if self._passes > _FREE_PASSES:
            clock.advance(MILLISECOND if polling or self._passes > _PATIENT_PASSES else _PASS)
        else:
            clock.run_callbacks()
        self._activity = clock.activity
        self._stop_if_due()

    def _stop_if_due(self) -> None:
        self._housekeeping()
        if self._clock.paused or self._clock.now >= self.end:
            self.stop()
