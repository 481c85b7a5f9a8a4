"""What the chips share: light over time, power, injected faults and the parts around them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

from ledchips.sim._chips.model import Model
from ledchips.sim._circuit.breaches import Breaches
from ledchips.sim._circuit.clock import Clock
from ledchips.sim._circuit.net import Net, Signal


class Part:
    """A resistor, capacitor or clock beside the chip. A value that a test sets always wins."""

    def __init__(self, default: float) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, chip: Chip, owner: type) -> float:
        return chip.fixed_parts.get(self._name, chip.parts.get(self._name, self._default))

    def __set__(self, chip: Chip, value: float) -> None:
        chip.fixed_parts[self._name] = value
        chip.set_parts({})


class Chip(ABC):
    """A chip, as the rest of the simulator sees it. It listens to its nets.

    A subclass sets the class attributes and writes `_reset` and `_evaluate`. One with an `address`
    also has the methods of an I2C `Target`.
    """

    name: ClassVar[str]
    outputs: ClassVar[tuple[str, ...]]
    fault_names: ClassVar[tuple[str, ...]]
    signals: ClassVar[tuple[Signal, ...]]
    address: ClassVar[int | None] = None
    model_type: ClassVar[type[Model]]

    def __init__(self, clock: Clock, nets: Mapping[str, Net]) -> None:
        self.model = self.model_type(self)
        self.history: list[tuple[float, tuple[float, ...]]] = [(0.0, (0.0,) * len(self.outputs))]
        self.parts: dict[str, float] = {}  # each `Part` that the board is known to have
        self.fixed_parts: dict[str, float] = {}  # each that the test has set
        self.used = False  # whether a program has reached it
        self.has_had_fault = False
        self.setting_time = 20e-6  # seconds that the host may take to write one setting
        self._clock = clock
        self._breaches = Breaches(clock)
        self._powered = True
        self._causes: set[str] = set()

    # For the model

    @property
    def currents(self) -> tuple[float, ...]:
        return self.history[-1][1]

    def peak(self, since: float) -> tuple[float, ...]:
        peak = self.currents
        for seconds, currents in reversed(self.history):
            peak = tuple(map(max, peak, currents))
            if seconds < since:
                break
        return peak

    def simultaneous(self, first: float, second: float) -> bool:
        return abs(second - first) <= self.setting_time

    @property
    def powered(self) -> bool:
        return self._powered

    @powered.setter
    def powered(self, powered: bool) -> None:
        if powered != self._powered:
            self._powered = powered
            self._reset()
            self._update()

    def inject(self, fault: str) -> None:
        self._causes.add(self._known(fault))
        self.has_had_fault = self.used = True
        self._update()

    def repair(self, fault: str) -> None:
        self._causes.discard(self._known(fault))
        self._update()

    def _known(self, fault: str) -> str:
        if fault not in self.fault_names:
            raise ValueError(f"the {self.name}'s faults are {', '.join(self.fault_names)}")
        return fault

    # For the rest of the simulator

    def set_parts(self, values: Mapping[str, float]) -> None:
        """Give each `Part` that `values` names its value, unless the test has set it."""
        self.parts.update(values)
        self._on_parts_changed()

    def take_breaches(self) -> list[tuple[float, str]]:
        """Return, and forget, each rule that was broken, as (seconds, rule)."""
        return self._breaches.take()

    @property
    def is_changing(self) -> bool:
        """Whether the light is on its way to another level by itself."""
        return False

    def logs(self) -> list[list[Any]]:
        """Return the lists that grow with every write, so that a long run can shorten them."""
        return []

    def assumed_dimming_inputs(self) -> list[str]:
        """Return the signals that have dimmed the light while they were on no pin."""
        return []

    def drop_unfinished(self) -> None:  # noqa: B027
        """Drop any frame or sequence that is half done, without counting it as a breach."""

    def forget(self) -> None:
        """Be as if nothing had reached the chip."""
        if self.used:
            self._reset()
            self._breaches.take()
            self.history[:] = [(0.0, (0.0,) * len(self.outputs))]
            self.used = bool(self._causes)
            self._update()

    # For subclasses

    def _breach(self, rule: str) -> None:
        self._breaches.add(f"{self.name} {rule}")

    def _update(self) -> None:
        """Work out the light again, and record it if it has changed."""
        currents = self._evaluate() if self._powered else (0.0,) * len(self.outputs)
        if currents != self.currents:
            self.history.append((self._clock.seconds, currents))

    def _on_parts_changed(self) -> None:
        self._update()

    @abstractmethod
    def _reset(self) -> None:
        """Take the state that follows power-on."""

    @abstractmethod
    def _evaluate(self) -> tuple[float, ...]:
        """Bring the protection circuits up to date, and return the outputs' mean mA."""
