"""Warns of what goes wrong because a script has come to its end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ledchips.sim._chips import Chip
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._standins.host import Host

_RUN_BY_CIRCUITPYTHON = ("code.py", "code.txt", "main.py", "main.txt")


@contextmanager
def watched(host: Host, chips: Sequence[Chip], script: str) -> Iterator[None]:
    """Inside ``with``, the script has ended and the chips settle."""
    handled = {pin: pin.times_driven for pin in host.wiring.pins.values()}
    try:
        yield
    finally:
        # The run's time may be up by now, when Host.warn would take these for the script's doing.
        for line in (*_released_pins(host, chips, script), *_unseen_inputs(host, handled, script)):
            host.warnings[line] = line


def _released_pins(host: Host, chips: Sequence[Chip], script: str) -> Iterator[str]:
    if script not in _RUN_BY_CIRCUITPYTHON:
        return
    held = [getattr(holder, "_pin", None) for holder in host.holders.values()]
    for chip in chips:
        pins = [pin for pin in light_s_pins(host, chip) if pin in held and pin.is_output]
        if pins and any(chip.currents):
            yield released(pins, chip, script)


def light_s_pins(host: Host, chip: Chip) -> list[HostPin]:
    """Return the pins that a chip needs even once its light has been set."""
    signals = [signal.name for signal in chip._signals if signal.name not in chip._serial]
    return [pin for pin in map(host.wiring.wires.get, signals) if pin]


def released(pins: Sequence[HostPin], chip: Chip, script: str) -> str:
    return (
        f"CircuitPython releases {', '.join(str(pin.id) for pin in pins)} when {script} ends, and"
        f" the {chip.name}'s light depends on that: end with a loop, such as `while True:"
        " time.sleep(1)`."
    )


def _unseen_inputs(host: Host, handled: dict[HostPin, int], script: str) -> Iterator[str]:
    for pin, times in handled.items():
        if pin.times_driven > times and pin.in_use and not any(net.chosen for net in pin.nets):
            yield f"Pin {pin.id} was pressed or driven after {script} had ended."
