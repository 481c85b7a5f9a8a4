"""The warnings of a run on firmware."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import PurePosixPath

from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._placement.placement import Placement
from ledchips.sim._warnings.ending import released

_MOST_UNKNOWN_ADDRESSES = 8  # more than these are a scan
_LONGEST_IMPORTS = 2  # seconds
_RELEASE_TIME = 50e-6  # seconds from a PWM's stop to its pin's release


class Presses:
    """Finds the presses that were over before the program had taken their pins."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._was_ready: dict[HostPin, bool] = {}  # for each pin that is being pressed
        self._missed: dict[HostPin, float] = {}

    def look(self) -> None:
        for pin in self._circuit.wiring.pins.values():
            if pin.presses:
                self._was_ready[pin] = pin.in_use
                pin.pressed_floating &= pin.in_use
            elif self._was_ready.pop(pin, None) is False:
                self._missed[pin] = self._circuit.clock.seconds

    def too_early(self) -> Iterator[str]:
        for pin, seconds in self._missed.items():
            if pin.in_use:
                yield (
                    f"Pin {pin.id} was let go at {seconds:.3g} s, before the program had set it up."
                    " Imports take time on a Pico: press it later."
                )


def unknown_devices(circuit: Circuit, addresses_used: Collection[int]) -> Iterator[str]:
    addresses = [address for address in addresses_used if address not in circuit.bus.targets]
    for address in addresses if len(addresses) <= _MOST_UNKNOWN_ADDRESSES else ():
        yield (
            f"The I2C device at 0x{address:02x} is not simulated, and did not answer: put a stub of"
            " its driver module beside the script, and keep that off the real board."
        )


def too_short(seconds: float, placement: Placement) -> Iterator[str]:
    if seconds < _LONGEST_IMPORTS and not any(chip.used for chip in placement.chips):
        yield "No chip was reached. A Pico takes a second or so to import a driver: run for longer."


def released_pins(
    placement: Placement, last_high: Mapping[HostPin, float], script: str
) -> Iterator[str]:
    """Given the time until which each of the board's outputs was high."""
    for placed in placement.placed.values():
        pins = [pin for pin in placed.pins_that_hold_the_light() if pin in last_high]
        if pins and any(placed.chip.peak(max(last_high[pin] for pin in pins) - _RELEASE_TIME)):
            yield released(pins, placed.chip, script)


def left_off_the_drive(name: str) -> str:
    name = name.encode("ascii", "replace").decode()  # which any terminal can print
    return f"{name} was left off the drive: give it a name in plain ASCII."


def hidden_modules(files: Collection[str]) -> Iterator[str]:
    """Given the drive's files. A board looks for a module beside the script first."""
    paths = [path.parts for path in map(PurePosixPath, files) if path.suffix in (".py", ".mpy")]
    beside = {PurePosixPath(parts[0]).stem: parts[0] for parts in paths}
    in_lib = {PurePosixPath(parts[1]).stem: parts[1] for parts in paths if parts[0] == "lib"}
    for module in sorted(beside.keys() & in_lib.keys()):
        yield (
            f"{beside[module]} hides lib/{in_lib[module]}, as it would on a real board. If it is a"
            " stub for the simulator, keep it off the real board."
        )


def shared_pwm(pins: Sequence[HostPin]) -> str:
    return (
        f"Pins {pins[0].id} and {pins[1].id} share one PWM channel of the Pico, so they always have"
        f" the same duty. The driver was taken to be on pin {pins[0].id}."
    )


def restart_after_exit(script: str) -> str:
    return (
        f"After sys.exit(), MicroPython restarts and runs {script} again. Here it ran only once: to"
        " stop on a real board too, let the script reach its last line."
    )
