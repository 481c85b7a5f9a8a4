"""A record of broken rules."""

from __future__ import annotations

from ledchips.sim._circuit.clock import Clock

_MOST = 20


class Breaches:
    """Keeps the first time that each rule was broken."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._times: dict[str, float] = {}

    def add(self, rule: str) -> None:
        if len(self._times) < _MOST:
            self._times.setdefault(rule, self._clock.seconds)

    def take(self) -> list[tuple[float, str]]:
        """Return, and forget, each (seconds, rule)."""
        found = [(seconds, rule) for rule, seconds in self._times.items()]
        self._times.clear()
        return found
