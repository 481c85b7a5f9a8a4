"""Warnings that the wiring may not be what the program or the test means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ledchips.sim._chips.chip import Chip
from ledchips.sim._circuit.net import Role
from ledchips.sim._circuit.wiring import Wiring


def suspect_wiring(wiring: Wiring, chips: Sequence[Chip]) -> Iterator[str]:
    for signal, pin in wiring.used_defaults.items():
        yield (
            f"Pin {pin.id} was taken to be {signal}. If it is not, cut that wire:"
            f" --wire {signal}=none, or bench.wire({signal}=None)."
        )
    for pin in wiring.pins.values():
        is_wired = any(net.signal.role is not Role.I2C for net in pin.nets)
        if pin.times_driven and not pin.in_use and not is_wired:
            used = ", ".join(str(other.id) for other in wiring.pins.values() if other.in_use)
            yield f"Pin {pin.id} was pressed or driven, but the program uses {used or 'no pin'}."
        if pin.pressed_floating and pin.in_use and not is_wired:
            yield (
                f"Pin {pin.id} was pressed, but has no pull to work against. Give it one, or name"
                f" its resistor's level: --input {pin.id}=high, or bench.drive({pin.id!r}, True)."
            )
        if pin.read_halfway:
            yield f"Pin {pin.id} was read as a level at 0.8 to 2 V: drive it high or low."
    for chip in chips:
        for name in chip.assumed_dimming_inputs():
            yield (
                f"{name} dims the {chip.name}, and was taken to be high. Name its pin:"
                f" --wire {name}=PIN, or bench.wire({name}=PIN)."
            )
        yield from _unwired_fault_pin(wiring, chip)


def _unwired_fault_pin(wiring: Wiring, chip: Chip) -> Iterator[str]:
    """No driver takes FLT, so the bench cannot know which of the program's inputs it is."""
    inputs = [
        pin
        for pin in wiring.pins.values()
        if pin.read_as_level and not (pin.nets or pin.times_driven)
    ]
    for name in (signal.name for signal in chip.signals if signal.role is Role.INPUT):
        if (
            inputs
            and chip.has_had_fault
            and not (name in wiring.wires or name in wiring.overridden)
        ):
            first = inputs[0].id
            yield (
                f"The {chip.name} had a fault, but its {name} is on no pin, and the program reads"
                f" {', '.join(str(pin.id) for pin in inputs)}. Name the pin, or none:"
                f" --wire {name}={first}, or bench.wire({name}={first!r})."
            )
