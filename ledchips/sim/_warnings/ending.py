"""Warnings of what goes wrong because a script or a run has come to its end."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence

from ledchips.sim._chips.chip import Chip
from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._placement.placement import Placement

_RUN_BY_CIRCUITPYTHON = ("code.py", "code.txt", "main.py", "main.txt")
_MOST_TIMES_NAMED = 5


def pins_to_be_released(
    placement: Placement, held: Collection[object], script: str
) -> Iterator[str]:
    """On CPython, given the pins that CircuitPython's objects still hold at the script's end."""
    for placed in placement.placed.values() if script in _RUN_BY_CIRCUITPYTHON else ():
        pins = [pin for pin in placed.pins_that_hold_the_light() if pin in held and pin.is_output]
        if pins and any(placed.chip.currents):
            yield released(pins, placed.chip, script)


def released(pins: Sequence[HostPin], chip: Chip, script: str) -> str:
    return (
        f"CircuitPython releases {', '.join(str(pin.id) for pin in pins)} when {script} ends, and"
        f" the {chip.name}'s light depends on that: end with a loop, such as `while True:"
        " time.sleep(1)`."
    )


def late_inputs(times_driven: Mapping[HostPin, int], script: str) -> Iterator[str]:
    """Given how often each pin had been driven when the script ended."""
    for pin, times in times_driven.items():
        if pin.times_driven > times and pin.in_use and not any(net.chosen for net in pin.nets):
            yield f"Pin {pin.id} was pressed or driven after {script} had ended."


def events_that_never_came(circuit: Circuit) -> Iterator[str]:
    if times := [f"{seconds:g} s" for seconds in circuit.events.still_expected()]:
        more = " and later" if len(times) > _MOST_TIMES_NAMED else ""
        yield (
            f"What was to happen at {', '.join(times[:_MOST_TIMES_NAMED])}{more} never did: time"
            f" stopped at {round(circuit.clock.seconds, 2):g} s. Run for longer."
        )
