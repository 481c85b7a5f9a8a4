"""A callback that lands on each line of another call takes effect or raises RuntimeError."""

import itertools
import sys

import pytest
from pytest import approx

from led_dimmer import Dimmer
from ledchips.sim import Bench
from support.operations import CALLBACKS, operations
from support.rig import CHIPS, STYLES, Rig, is_board_code

pytestmark = pytest.mark.usefixtures("quick_delays")


def is_a_plain_loop(frame):
    """These count a fade's steps and shift a frame's bits. They change no attribute, and those are
    all that a callback meets, so every pass repeats the first."""
    where = frame.f_globals.get("__name__"), frame.f_code.co_name
    return where in (("njw4605", "_walk"), ("nju6051", "write"))


def land(call, callback, point):
    """Run `callback` before line `point` of `call`. Return if it took effect; None if too late."""
    lines, outcome, passed = itertools.count(), [], set()

    def trace(frame, event, argument):
        if not is_board_code(frame) or is_a_plain_loop(frame.f_back):
            return None
        if event == "line" and is_a_plain_loop(frame):
            if (frame, frame.f_lineno) in passed:
                return trace
            passed.add((frame, frame.f_lineno))
        if event == "line" and next(lines) == point:
            sys.settrace(None)
            try:
                callback()
                outcome.append(True)
            except RuntimeError as error:
                assert "in the middle of another call" in str(error)
                outcome.append(False)
        return trace

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        call()
    finally:
        sys.settrace(previous)
    return outcome[0] if outcome else None


class Trial:
    def __init__(self, name, style, brightness):
        self.rig = rig = Rig(Bench(style), name)
        with rig.bench:
            extra = {"vref": rig.bench.analog_out(), "r_cl": 3} if name == "bd9420f" else {}
            self.light = rig.make(brightness=brightness, **extra)
        self.names = {"light": self.light, "rgb": name == "w5626" and rig.module.RGB(self.light)}

    def action(self, code):
        return lambda: exec(code, self.names)

    def result(self):
        self.rig.bench.advance(2)
        return self.rig.chip.currents, self.light.brightness, self.light.enabled


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("brightness", [0, 0.5])
@pytest.mark.parametrize(
    "name, call, callback", [(name, row.code, row.callback) for name, row in operations(CALLBACKS)]
)
def test_it_never_spoils_the_outer_call(name, style, brightness, call, callback):
    expected = {}
    for took_effect, code in ((False, call), (True, f"{call}; {callback}")):
        twin = Trial(name, style, brightness)
        with twin.rig.bench:
            twin.action(code)()
            expected[took_effect] = twin.result()

    seen = set()
    for point in itertools.count():
        trial = Trial(name, style, brightness)
        with trial.rig.bench:
            took_effect = land(trial.action(call), trial.action(callback), point)
            if took_effect is None:
                break
            assert trial.result() == expected[took_effect], point
        seen.add(took_effect)
    assert seen == ({True} if callback == "light.enabled = False" else {False, True})


@pytest.mark.parametrize("name", CHIPS)
def test_nothing_relights_after_a_deinit_that_lands_inside_waking(name):
    for point in itertools.count():
        with Bench() as bench:
            rig = Rig(bench, name)
            light = rig.make(brightness=1, enabled=False)

            def wake(light=light):
                try:
                    light.enabled = True
                except ValueError as error:
                    assert "deinit" in str(error)

            assert rig.light(0) == 0
            closed = land(wake, light.deinit, point)
            if closed is None:  # past the last line, so this waking was not interrupted
                assert rig.light() == rig.full
                break
            assert (closed, rig.light()) == (True, 0), point
    assert point > 25


def test_a_dimmer_that_is_set_from_a_callback_in_the_middle_of_an_update():
    for point in itertools.count():
        with Bench() as bench:
            dimmer = Dimmer(bench.pwm("PWMA"), gamma=1)
            dimmer.fade_to(1, 1)
            bench.advance(0.5)
            stopped = land(dimmer.update, lambda d=dimmer: setattr(d, "brightness", 0), point)
            if stopped is None:
                break
            dimmer.wait()
            assert bench.bd9420f.currents[0] == (0 if stopped else 100), point
    assert point > 10


def test_a_timer_s_update_in_the_middle_of_setting_a_dimmer_is_harmless():
    for point in itertools.count():
        with Bench() as bench:
            dimmer = Dimmer(bench.pwm("PWMA"), gamma=1)
            dimmer.fade_to(1, 1)
            bench.advance(0.5)
            outcome = land(lambda d=dimmer: setattr(d, "brightness", 0.2), dimmer.update, point)
            if outcome is None:
                break
            assert (outcome, dimmer.fading, bench.bd9420f.currents[0]) == (True, False, approx(20))
    assert point > 10
