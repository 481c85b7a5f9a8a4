"""A fault that passes does not show: on every chip, from each state, in each call, at each place.

The oracle is the same call with no fault. If the call returns, the light is what it would have
been. Returning or raising, it never goes above both where it was and where the call takes it.
"""

import pytest
from pytest import approx

from support.operations import AUTO, LATCHED, NEEDS_POWER_PIN, OFF, PASSING, Trial, operations
from support.rig import light_at

pytestmark = pytest.mark.usefixtures("quick_delays")

FAILED = (
    "bench.interrupt(1)\ntry: light.restore()\nexcept KeyboardInterrupt: pass\nbench.mend_bus()"
)
STATES = {"lit": "", "dark": "light.brightness = 0", "asleep": OFF, "unsure": FAILED}
# Each fade has a second and more to go, so a jump to either end stands out.
SUNRISE = "light.brightness = 0; light.fade_to(0.25, 3.2); bench.advance(0.3)"
SUNSET = "light.fade_to(0, 3.2); bench.advance(1)"
CHIP_STATES = {
    "njw4605": {"rising": SUNRISE, "falling": SUNSET},
    "w5626": {"uneven": "light.currents = (1, 0, 15)"},
    "nju6051": {"sensing": AUTO},
    "bd9420f": {},
}
# A loss of power releases that latch by itself, so it goes only with the call that does too.
RELEASE = ("njw4605", "rising, latched", f"{SUNRISE}; {LATCHED}", "light.clear_faults()")
READS = ("light.refresh()", "light.clear_faults()")  # a second read could not be believed
GOING_DARK = (OFF, "light.deinit()")
OUTAGE = 0.02  # seconds
WATCH = 0.06  # after the call: over twice the longest step of these fades
# A fade is resumed from an estimate, so it may be a few of the NJW4605's steps off.
TOLERANCE = {"njw4605": 4 * 80 / 1024, "w5626": 0, "nju6051": 0, "bd9420f": 0}


def one_error(trial):
    """The byte or edge has landed, and the backend raises all the same."""
    raise OSError(5, "Input/output error")


def dropout(trial):
    trial.bench.cut_bus()
    trial.bench.at(trial.bench.now + OUTAGE, trial.bench.mend_bus)


def power_dip(trial):
    trial.rig.chip.powered = False
    trial.bench.at(trial.bench.now + OUTAGE, lambda: setattr(trial.rig.chip, "powered", True))


# The other two chips acknowledge nothing, so to their drivers these are a brown-out between calls.
FAULTS = {"njw4605": (one_error, dropout, power_dip), "nju6051": (one_error,)}
FAULTS.update(w5626=FAULTS["njw4605"], bd9420f=FAULTS["nju6051"])


class Run(Trial):
    """One call, with `fault` just after the byte or use of a pin that is number `place`."""

    def __init__(self, arguments, call, fault=None, place=0):
        super().__init__(*arguments)
        self.places = 0
        self.error = None
        self.began = self.bench.now

        def count():
            self.places += 1
            if self.places == place:
                fault(self)

        with self.bench:
            with self.at_each_use(count):
                try:
                    self.run(call)
                except (OSError, RuntimeError) as error:
                    self.error = error
            self.ended = self.bench.now
            self.read = {"brightness": 0, **self.settings()}  # an NJU6051's would be traffic
            if fault:
                self.bench.advance(WATCH)
                if self.error and "deinit" not in call:  # the next change, once the fault is over
                    self.light.enabled = self.light.enabled
                    self.bench.advance(WATCH)

    def lights(self, start, end):
        """Return each output's every mA between two times."""
        self.bench.advance(max(end - self.bench.now, 0))
        history = self.rig.chip.history
        shown = [light_at(self.rig.chip, start)]
        return list(zip(*shown, *(light for when, light in history if start <= when <= end)))

    def moves(self, start, end):
        return len(set(self.lights(start, end)[0])) > 1


def cases():
    found = [RELEASE]
    for name, row in operations(PASSING):
        states = {**STATES, **CHIP_STATES[name]}
        found += [(name, state, first, row.code) for state, first in states.items()]
    # The two styles differ in how a refusal is told, and not in what follows it.
    return [
        pytest.param(name, style, power_pin, first, call, id=f"{name}, {state}, {style}: {call}")
        for name, state, first, call in found
        for style, power_pin in (("machine", False), ("circuitpython", True))
        if power_pin or (name, call) not in NEEDS_POWER_PIN
    ]


def places_of(name, count, fault):
    if name == "nju6051":  # whose every edge has an interruption in test_bus_faults.py
        return range(
            count, 0, -23
        )  # a byte is 24 edges, so this is each byte, and each edge of one
    # An outage after the last byte is one between calls.
    return range(1, count + 1 if fault is one_error else count)


def check_ceiling(run, twin, untouched):
    lights = [each.lights(run.began, run.bench.now) for each in (run, twin, untouched)]
    for shown, asked, was in zip(*lights):
        assert max(shown) <= max(*asked, *was) + TOLERANCE[run.rig.name]


def check_result(run, twin, untouched):
    """A fade may be late by the time that the fault took, or have run on meanwhile."""
    now = run.bench.now
    due = twin.lights(now - max(run.ended - twin.ended, 0), now)
    meanwhile = untouched.lights(run.began, run.ended)
    for light, expected, passed in zip(run.rig.chip.currents, due, meanwhile):
        slack = max(passed) - min(passed) + TOLERANCE[run.rig.name]
        assert min(expected) - slack <= light <= max(expected) + slack
    if run.rig.name == "njw4605":
        assert run.moves(now - WATCH / 2, now) == twin.moves(now - WATCH / 2, now)
    assert run.read == {**twin.read, "brightness": approx(twin.read["brightness"], abs=0.005)}


@pytest.mark.parametrize("name, style, power_pin, first, call", cases())
def test_a_fault_that_passes_does_not_show(name, style, power_pin, first, call):
    arguments = name, style, power_pin, first
    untouched, twin = Run(arguments, "pass"), Run(arguments, call)
    is_retried = dropout in FAULTS[name] and call not in READS + GOING_DARK * power_pin
    for fault in FAULTS[name]:
        for place in places_of(name, twin.places, fault):
            print(fault.__name__, "after", place)
            run = Run(arguments, call, fault, place)
            check_ceiling(run, twin, untouched)
            if run.error:
                assert isinstance(run.error, OSError) and not is_retried
            else:
                check_result(run, twin, untouched)
