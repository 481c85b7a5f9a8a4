"""The warnings of a run on firmware."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ledchips.sim._chips import Chip
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._cpython.ending import light_s_pins, released
from ledchips.sim._firmware.link import Link
from ledchips.sim._standins.host import Host

_MOST_STRANGERS = 8  # more addresses than these are a scan
_LONGEST_IMPORTS = 2  # seconds
_LETTING_GO = 50e-6  # seconds from a PWM's stop to its pin's release


class Presses:
    """Finds those that were over before the program had taken their pins."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._was_ready: dict[HostPin, bool] = {}  # for each pin that is being pressed
        self._missed: dict[HostPin, float] = {}

    def look(self) -> None:
        for pin in self._host.wiring.pins.values():
            if pin.presses:
                self._was_ready[pin] = pin.in_use
                pin.pressed_floating &= pin.in_use
            elif self._was_ready.pop(pin, None) is False:
                self._missed[pin] = self._host.clock.seconds

    def too_early(self) -> Iterator[str]:
        for pin, seconds in self._missed.items():
            if pin.in_use:
                yield (
                    f"Pin {pin.id} was let go at {seconds:.3g} s, before the program had set it up."
                    " Imports take time on a Pico: press it later."
                )


def strangers(host: Host, link: Link) -> Iterator[str]:
    addresses = [address for address in link.places if address not in host.bus.targets]
    for address in addresses if len(addresses) <= _MOST_STRANGERS else ():
        yield (
            f"The I2C device at 0x{address:02x} is not simulated, and did not answer: put a stub of"
            " its driver module beside the script, and keep that off the real board."
        )


def too_short(seconds: float, expected: Sequence[Chip]) -> Iterator[str]:
    if expected and seconds < _LONGEST_IMPORTS and not any(chip._used for chip in expected):
        yield "No chip was reached. A Pico takes a second or so to import a driver: run for longer."


def released_pins(host: Host, link: Link, chips: Sequence[Chip], script: str) -> Iterator[str]:
    for chip in chips:
        pins = [pin for pin in light_s_pins(host, chip) if pin in link.outputs]
        if pins and any(chip.peak(max(map(link.outputs.__getitem__, pins)) - _LETTING_GO)):
            yield released(pins, chip, script)
