"""What the models share: light over time, power, injected faults and the board's parts."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, ClassVar, overload

from ledchips.sim._circuit.breaches import Breaches
from ledchips.sim._circuit.clock import Clock
from ledchips.sim._circuit.net import Net, Signal


class Part:
    """A resistor, capacitor or clock of the board. What a test sets, no program overrides."""

    def __init__(self, default: float, doc: str) -> None:
        self._default = default
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, chip: None, owner: type) -> Part: ...
    @overload
    def __get__(self, chip: Chip, owner: type) -> float: ...
    def __get__(self, chip: Chip | None, owner: type) -> Part | float:
        if chip is None:
            return self
        return chip._by_test.get(self._name, chip._by_program.get(self._name, self._default))

    def __set__(self, chip: Chip, value: float) -> None:
        chip._by_test[self._name] = value
        chip._parts_changed()


def spell(value: float) -> str:
    """Return ohms as on a schematic: 47k."""
    return f"{value / 1000:.4g}k" if value >= 1000 else f"{value:.4g}"


class Chip(ABC):
    """A simulated chip."""

    name: str
    outputs: tuple[str, ...]
    """The outputs' names, in the order of `currents`."""
    fault_names: tuple[str, ...]
    """What `inject` takes."""

    _module: ClassVar[str]  # its driver's, whose class has that name in capitals
    _signals: ClassVar[tuple[Signal, ...]]
    _telling: ClassVar[tuple[str, ...]]  # the signals that two such chips cannot share
    _serial: ClassVar[tuple[str, ...]] = ()  # those that the light does not need once it is set
    _address: ClassVar[int | None] = None

    def __init__(self, clock: Clock, nets: Mapping[str, Net]) -> None:
        self._clock = clock
        self._breaches = Breaches(clock)
        self._by_test: dict[str, float] = {}
        self._by_program: dict[str, float] = {}
        self._has_driver = False
        self._bus_place = "on the I2C bus"
        self._instant = 20e-6  # seconds that the host may take to write one setting
        self._powered = True
        self._causes: set[str] = set()
        self._has_had_fault = False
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

    def simultaneous(self, first: float, second: float) -> bool:
        """Return whether only the writing of one setting lies between two times of `history`."""
        return abs(second - first) <= self._instant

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
        self._has_had_fault = self._used = True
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
        self._breaches.add(f"{self.name} {rule}")

    def _update(self) -> None:
        currents = self._evaluate() if self._powered else (0.0,) * len(self.outputs)
        if currents != self.currents:
            self.history.append((self._clock.seconds, currents))

    def _audit(self) -> None:  # noqa: B027
        """Report the breaches that show only when the test looks."""

    # For running programs

    @property
    def _changing(self) -> bool:
        """Whether the light is on its way somewhere by itself."""
        return False

    def _records(self) -> list[list[Any]]:
        """Return the logs that a long run must keep short."""
        return []

    def _handed(self, given: Mapping[str, Any]) -> dict[Signal, object]:
        """Return what a driver's constructor was `given` for each signal."""
        found = {signal: given.get(signal.argument) for signal in self._signals}
        return {signal: part for signal, part in found.items() if part is not None}

    def _describe(self, given: Mapping[str, Any]) -> None:
        """Take the board's parts from what a driver's constructor was `given`."""
        numbers = {
            name: float(value)
            for name, value in given.items()
            if isinstance(value, Real) and 0 < float(value) < math.inf
        }
        self._by_program.update(self._parts_among(numbers, given))
        self._parts_changed()

    def _parts_among(self, numbers: dict[str, float], given: Mapping[str, Any]) -> dict[str, float]:
        """Return the value of each `Part` that those arguments settle. Other names do no harm."""
        return numbers

    def _parts_changed(self) -> None:
        self._update()

    def _parts(self) -> list[str]:
        """Return the parts that set the light, for a line about the wiring."""
        return []

    def _doubts(self) -> Iterator[str]:
        """Yield a line for each thing that the light depends on, and that had to be assumed."""
        yield from ()

    def _between_programs(self) -> None:  # noqa: B027
        """Let go of what a stopped program left half done, as the next is not to answer for it."""

    def _forget(self) -> None:
        """Be as if nothing had reached the chip."""
        if self._used:
            self._reset()
            self._breaches.take()
            self.history[:] = [(0.0, (0.0,) * len(self.outputs))]
            self._used = bool(self._causes)
            self._update()

    @abstractmethod
    def _reset(self) -> None:
        """Take the state that follows power-on."""

    @abstractmethod
    def _evaluate(self) -> tuple[float, ...]:
        """Bring the protection circuits up to date, and return the outputs' mean mA."""
