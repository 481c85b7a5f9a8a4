"""What the four models share: light over time, power and injected faults."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable

from ledchips.sim._clock import Clock


class Chip(ABC):
    """A simulated chip."""

    name: str
    outputs: tuple[str, ...]
    """The outputs' names, in the order of `currents`."""
    fault_names: tuple[str, ...]
    """What `inject` takes."""

    def __init__(self, clock: Clock, breach: Callable[[str], None]) -> None:
        self._clock = clock
        self._report = breach
        self._powered = True
        self._causes: set[str] = set()
        self._used = False
        self.history: list[tuple[float, tuple[float, ...]]] = [(0.0, (0.0,) * len(self.outputs))]
        """Every change of light, as (seconds, `currents`)."""

    @property
    def currents(self) -> tuple[float, ...]:
        """The mean mA of each output."""
        return self.history[-1][1]

    def peak(self, since: float = 0.0) -> tuple[float, ...]:
        """Return each output's highest mean mA from the time `since` on, however brief."""
        peak = self.currents
        for seconds, currents in reversed(self.history):
            peak = tuple(map(max, peak, currents))
            if seconds < since:
                break
        return peak

    @property
    def powered(self) -> bool:
        """Set it to False to cut the supply. The chip loses everything."""
        return self._powered

    @powered.setter
    def powered(self, powered: bool) -> None:
        if powered != self._powered:
            self._powered = powered
            self._reset()
            self._update()

    def brown_out(self) -> None:
        """Cut the supply and bring it back at once."""
        self.powered = False
        self.powered = True

    def inject(self, fault: str) -> None:
        """Make a fault's cause appear. It stays until `repair`."""
        self._causes.add(self._known(fault))
        self._used = True
        self._update()

    def repair(self, fault: str) -> None:
        """Remove a fault's cause. What the chip has latched stays latched."""
        self._causes.discard(self._known(fault))
        self._update()

    def _known(self, fault: str) -> str:
        if fault not in self.fault_names:
            raise ValueError(f"the {self.name}'s faults are {', '.join(self.fault_names)}")
        return fault

    def _breach(self, rule: str) -> None:
        self._report(f"{self.name} {rule}")

    def _update(self) -> None:
        currents = self._evaluate() if self._powered else (0.0,) * len(self.outputs)
        if currents != self.currents:
            self.history.append((self._clock.seconds, currents))

    @abstractmethod
    def _reset(self) -> None:
        """Take the state that follows power-on."""

    @abstractmethod
    def _evaluate(self) -> tuple[float, ...]:
        """Bring the protection circuits up to date, and return the outputs' mean mA."""
