"""What a test has asked to happen later."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ledchips.sim._circuit.clock import Clock, Timer

_MOST_NAMED = 5


class Events:
    def __init__(self, clock: Clock) -> None:
        self.last = 0.0  # the time of the latest, in seconds
        self._clock = clock
        self._expected: dict[Timer, float] = {}

    def add(self, seconds: float, action: Callable[[], object], expected: bool = True) -> None:
        """There is a warning while an event that is `expected` has not come."""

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

    def warnings(self) -> Iterator[str]:
        if times := [f"{seconds:g} s" for seconds in sorted(set(self._expected.values()))]:
            more = " and later" if len(times) > _MOST_NAMED else ""
            yield (
                f"What was to happen at {', '.join(times[:_MOST_NAMED])}{more} never did: time"
                f" stopped at {round(self._clock.seconds, 2):g} s. Run for longer."
            )
