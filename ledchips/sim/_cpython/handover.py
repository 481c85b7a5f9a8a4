"""Learns the board from what a program hands to the drivers, which know nothing of this."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from types import ModuleType
from typing import Any
from unittest import mock

from ledchips.sim._chips import Chip
from ledchips.sim._circuit.net import Role, Signal
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._standins.host import Host

_SETTLING = 10_000  # ns between wiring a chip and its driver's first edge


class _Converter:
    """Stands between a driver and the program's own ``vref``, to see the volts."""

    def __init__(self, converter: Any, pin: HostPin) -> None:
        self._converter = converter
        self._wire = pin

    def set_volts(self, volts: float) -> None:
        self._converter(volts)
        self._wire.set_volts(volts)

    def _set_value(self, value: int) -> None:
        self._converter.value = value
        self._wire.set_volts(value / 0xFFFF * self._wire.full_scale)

    value = property(fset=_set_value)


class Handover:
    """Wraps the drivers' constructors for as long as `patches` stays open."""

    def __init__(self, host: Host, chips: Sequence[Chip], patches: ExitStack) -> None:
        self._host = host
        self._wiring = host.wiring
        self._chips = {chip._module: chip for chip in chips}
        self._patches = patches
        self._places: dict[Chip, dict[str, object]] = {}  # what tells one such chip from another
        self._strangers: dict[str, str] = {}  # the types given that are not the bench's, by signal
        self._wiring.on_defaults_gone = self._forget_strays

    def watch(self, module: ModuleType) -> None:
        name = module.__name__.rpartition(".")[2]
        chip, driver = self._chips.get(name), getattr(module, name.upper(), None)
        if chip is None or driver is None:
            return
        construct = driver.__init__
        signature = inspect.signature(construct)

        @functools.wraps(construct)
        def wire_and_construct(*args: Any, **keywords: Any) -> None:
            try:
                call = signature.bind(*args, **keywords)
            except TypeError:
                return construct(*args, **keywords)  # type: ignore[no-any-return]
            if Host.current() is self._host:
                self._wire(chip, call.arguments, {**keywords, **call.arguments})
            construct(*call.args, **call.kwargs)

        self._patches.enter_context(mock.patch.object(driver, "__init__", wire_and_construct))

    def _wire(self, chip: Chip, arguments: dict[str, Any], given: Mapping[str, Any]) -> None:
        """Wire `chip` as `given`. A ``vref`` in `arguments` may be replaced."""
        pins: dict[Signal, HostPin] = {}
        for signal, part in chip._handed(given).items():
            pin = getattr(part, "_pin", None)
            if isinstance(pin, HostPin):
                pins[signal] = pin
            elif signal.role is Role.ANALOG_OUT and (callable(part) or "value" in dir(part)):
                pins[signal] = self._wiring.pin(f"its own {signal.argument}")
                converter = _Converter(part, pins[signal])
                arguments[signal.argument] = converter.set_volts if callable(part) else converter
            else:
                self._strangers[signal.name] = type(part).__name__
        self._require_the_same_chip(chip, given, pins)

        # Those that keep their default wires go first, so that the others do not take them along.
        moves = [self._wiring.wires.get(signal.name) is not pin for signal, pin in pins.items()]
        for _, (signal, pin) in sorted(zip(moves, pins.items()), key=lambda entry: entry[0]):
            if signal.role is Role.ANALOG_OUT:
                pin.full_scale = given.get("vref_full_scale", pin.full_scale)
            self._wiring.connect(signal.name, pin)
        if any(moves):
            if not chip._has_driver and not chip._address:
                chip._forget()  # the edges of connecting it were ours, and not the program's
            self._host.clock.advance(_SETTLING)
        chip._describe(given)
        chip._has_driver = chip._used = True
        if place := getattr(given.get("i2c"), "_place", None):
            chip._bus_place = place

    def _require_the_same_chip(
        self, chip: Chip, given: Mapping[str, Any], pins: Mapping[Signal, HostPin]
    ) -> None:
        place: dict[str, object] = {
            signal.name: pin for signal, pin in pins.items() if signal.name in chip._telling
        }
        if hasattr(given.get("i2c"), "_place") and given["i2c"]._place:
            place["bus"] = given["i2c"]._place
        known = self._places.setdefault(chip, {})
        if any(known.setdefault(name, where) != where for name, where in place.items()):
            self._host.refuse(
                f"a second {chip.name} is not simulated, as the bench has one of each chip: run"
                " the program with one at a time"
            )

    def _forget_strays(self) -> None:
        """A chip that only default wires have reached is not on this program's board."""
        for chip in self._chips.values():
            nets = [self._wiring.nets[signal.name] for signal in chip._signals]
            if not chip._has_driver and not (chip._address and chip._used):
                if not any(net.chosen for net in nets):
                    chip._forget()
                for net in nets:
                    self._wiring.used_defaults.pop(net.name, None)

    def unseen_parts(self) -> Iterator[str]:
        """Yield a line for each thing that a driver was given, and whose wire is not known."""
        for signal, kind in self._strangers.items():
            pin = self._wiring.wires.get(signal)
            if pin is None or not pin.in_use:
                yield (
                    f"the {kind} given for {signal} is not simulated: give the driver a pin of the"
                    f" board, or name the pin behind it with --wire {signal}=PIN"
                )
