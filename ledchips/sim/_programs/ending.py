"""Warns of what goes wrong because a script has come to its end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ledchips.sim._chips import Chip
from ledchips.sim._runtimes.host import Host
from ledchips.sim._wires.pin import HostPin

_RUN_BY_CIRCUITPYTHON = ("code.py", "code.txt", "main.py", "main.txt")


@contextmanager
def watched(host: Host, chips: Sequence[Chip], script: str) -> Iterator[None]:
    """Inside ``with``, the script has ended and the chips settle."""
    handled = {pin: pin.handled for pin in host.wiring.pins.values()}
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
        signals = [signal.name for signal in chip._signals if signal.name not in chip._serial]
        pins = [pin for pin in map(host.wiring.wires.get, signals) if pin and pin in held]
        names = [str(pin.id) for pin in pins if pin.is_output]
        if names and any(chip.currents):
            yield (
                f"CircuitPython releases {', '.join(names)} when {script} ends, and the"
                f" {chip.name}'s light depends on that: end with a loop, such as `while True:"
                " time.sleep(1)`."
            )


def _unseen_inputs(host: Host, handled: dict[HostPin, int], script: str) -> Iterator[str]:
    for pin, times in handled.items():
        if pin.handled > times and pin.claimed and not any(net.chosen for net in pin.nets):
            yield f"Pin {pin.id} was pressed or driven after {script} had ended."
