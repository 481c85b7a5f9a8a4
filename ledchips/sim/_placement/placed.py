"""One chip on the board, and what its driver's arguments mean for it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, ClassVar, cast

from ledchips.sim._chips.chip import Chip
from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.i2c import Target
from ledchips.sim._circuit.net import Role, Signal
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._errors import NotSimulated
from ledchips.sim._placement.arguments import Bus, NewDriver, Unknown

_SETTLING = 10_000  # ns between wiring a chip and its driver's first edge


def ohms(value: float) -> str:
    """Return a resistance as on a schematic: 47k."""
    return f"{value / 1000:.4g}k" if value >= 1000 else f"{value:.4g}"


class PlacedChip:
    """Each chip's file has a subclass, called `Placed`, that sets the class attributes."""

    chip_type: ClassVar[type[Chip]]
    default_pins: ClassVar[Mapping[str, str]]  # the board name of each signal's default wire
    positional: ClassVar[tuple[str, ...]] = ("i2c",)  # the names of the positional arguments
    pin_arguments: ClassVar[Mapping[str, str]]  # the argument that gives each signal its pin

    def __init__(self, circuit: Circuit) -> None:
        self._clock, self._wiring = circuit.clock, circuit.wiring
        self._nets = {
            signal.name: self._wiring.add_net(signal, self.default_pins.get(signal.name))
            for signal in self.chip_type.signals
        }
        self.chip = self.chip_type(circuit.clock, self._nets)
        if self.chip.address:
            circuit.bus.targets[self.chip.address] = cast(Target, self.chip)
        self.has_driver = False
        self.bus_place = "on the I2C bus"
        self._identity: dict[str, object] = {}  # the pins and bus that tell it from a second one
        self._unknown_pins: dict[str, str] = {}  # the type that was given, by signal

    def place(self, driver: NewDriver) -> dict[str, HostPin]:
        """Wire the chip, and set its parts. See `Placement.place`."""
        given = {**self._name_arguments(driver.arguments), **driver.keywords}
        numbers = {
            name: float(value)
            for name, value in given.items()
            if isinstance(value, Real) and 0 < float(value) < math.inf
        }
        pins: dict[Signal, HostPin] = {}
        converters: dict[str, HostPin] = {}
        for signal in self.chip.signals:
            name = self.pin_arguments.get(signal.name, "")
            value = given.get(name)
            if isinstance(value, HostPin):
                pins[signal] = value
            elif (
                signal.role is Role.ANALOG_OUT and isinstance(value, Unknown) and value.takes_volts
            ):
                pins[signal] = converters[name] = self._wiring.pin(f"its own {name}")
            elif value is not None:
                kind = value.kind if isinstance(value, Unknown) else type(value).__name__
                self._unknown_pins[signal.name] = kind
            if signal.role is Role.ANALOG_OUT and signal in pins:
                pins[signal].full_scale = numbers.get(f"{name}_full_scale", pins[signal].full_scale)
        self._refuse_a_second_chip({s.name: pin for s, pin in pins.items() if s.exclusive})
        if isinstance(bus := given.get("i2c"), Bus) and bus.place:
            self.use_bus(bus.place)
        self._connect(pins)
        self.chip.set_parts(self._parts(numbers, given))
        self.has_driver = self.chip.used = True
        return converters

    def use_bus(self, place: str) -> None:
        """Put the chip on the bus that its newest driver uses."""
        self._refuse_a_second_chip({"bus": place})
        self.bus_place = place

    def forget_earlier_drivers(self) -> None:
        """On a new board, other pins than before do not mean a second chip."""
        self._identity.clear()
        self._unknown_pins.clear()

    @property
    def analog_argument(self) -> str:
        """The keyword that takes a DAC, or "" if the driver has none."""
        signals = [signal for signal in self.chip.signals if signal.role is Role.ANALOG_OUT]
        return self.pin_arguments[signals[0].name] if signals else ""

    def _refuse_a_second_chip(self, identity: Mapping[str, object]) -> None:
        if any(self._identity.setdefault(name, value) != value for name, value in identity.items()):
            raise NotSimulated(
                f"a second {self.chip.name} is not simulated, as the bench has one of each chip:"
                " run the program with one at a time"
            )

    def _connect(self, pins: Mapping[Signal, HostPin]) -> None:
        moving = [s for s, pin in pins.items() if self._wiring.wires.get(s.name) is not pin]
        # Moving a wire cuts the default wires, so first confirm those that stay.
        for signal in sorted(pins, key=moving.__contains__):
            self._wiring.connect(signal.name, pins[signal])
        if moving:
            if not self.has_driver and not self.chip.address:
                self.chip.forget()  # the edges of connecting it were ours, and not the program's
            self._clock.advance(_SETTLING)

    def forget_default_wires(self) -> None:
        """A chip that only default wires have reached is not on this program's board."""
        if not self.has_driver and not (self.chip.address and self.chip.used):
            if not any(net.chosen for net in self._nets.values()):
                self.chip.forget()
            for signal in self._nets:
                self._wiring.used_defaults.pop(signal, None)

    def require_known_pins(self) -> None:
        """Raise NotSimulated if the driver was given a pin whose wire is still not known."""
        for signal, kind in self._unknown_pins.items():
            pin = self._wiring.wires.get(signal)
            if pin is None or not pin.in_use:
                raise NotSimulated(
                    f"the {kind} given for {signal} is not simulated: give the driver a pin of the"
                    f" board, or name the pin behind it with --wire {signal}=PIN"
                )

    def pins_that_hold_the_light(self) -> list[HostPin]:
        """Return the pins that the chip needs even once its light has been set."""
        signals = [signal.name for signal in self.chip.signals if not signal.serial]
        return [pin for pin in map(self._wiring.wires.get, signals) if pin]

    def describe(self) -> str:
        """Return one line that says how the chip was taken to be wired."""
        words = [self.bus_place] if self.chip.address else []
        for name, net in self._nets.items():
            pin, label = self._wiring.wires.get(name), name.rpartition("_")[2]
            if pin and (net.chosen or name in self._wiring.used_defaults):
                words.append(f"{label} on {pin.id}")
            elif net.signal.role is Role.INPUT and not pin:
                words.append(f"{label} on no pin")
            elif net.signal.idle and name in self.pin_arguments:
                words.append(f"{label} high")
        return f"{self.chip.name} wiring: {', '.join([*words, *self._describe_parts()])}"

    # For subclasses

    def _name_arguments(self, arguments: Sequence[object]) -> dict[str, object]:
        return dict(zip(self.positional, arguments))

    def _parts(self, numbers: dict[str, float], given: Mapping[str, Any]) -> dict[str, float]:
        """Return the value of each `Part` that the arguments settle. Other names do no harm."""
        return numbers

    def _describe_parts(self) -> list[str]:
        """Return the parts that set the chip's current, such as "r_iset 10k"."""
        return []
