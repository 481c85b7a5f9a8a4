"""A Dimmer on a driver that the program also subclasses, wraps or calls."""

import sys

import pytest
from pytest import approx

from led_dimmer import Dimmer
from support.rig import CHIPS, Rig, dead
from w5626 import RGB, W5626


@pytest.fixture(params=CHIPS)
def rig(bench, request):
    return Rig(bench, request.param)


class Wrapper:
    def __init__(self, light):
        self.light = light

    def __getattr__(self, name):
        return getattr(self.light, name)


class HalvedDutyU16:
    def duty_u16(self, value=None):
        return 2 * super().duty_u16() if value is None else super().duty_u16(value // 2)


class HalvedDutyCycle:
    @property
    def duty_cycle(self):
        return 2 * super().duty_cycle

    @duty_cycle.setter
    def duty_cycle(self, value):
        super(HalvedDutyCycle, type(self)).duty_cycle.fset(self, value // 2)


class HalvingWrapper(Wrapper):
    @property
    def duty_cycle(self):
        return 2 * self.light.duty_cycle

    @duty_cycle.setter
    def duty_cycle(self, value):
        self.light.duty_cycle = value // 2


@pytest.mark.parametrize("kind", [HalvedDutyU16, HalvedDutyCycle, HalvingWrapper])
def test_a_limit_in_a_subclass_or_a_wrapper_holds(rig, kind):
    if kind is HalvingWrapper:
        light = kind(rig.make(brightness=0.25))
    else:
        driver = getattr(rig.module, rig.name.upper())
        light = type("Halved", (kind, driver), {})(*rig.wires, brightness=0.25)
    dimmer = Dimmer(light, gamma=1)
    assert dimmer.brightness == approx(0.5, abs=1e-4)
    dimmer.fade_to(1, 0.02)
    dimmer.wait()
    dimmer.brightness = 1
    assert rig.light() == max(rig.chip.peak()) == approx(rig.full / 2, rel=1e-4)


def test_a_wrapper_that_hands_everything_on_is_as_good_as_the_driver(rig):
    light = rig.make()
    dimmer = Dimmer(Wrapper(light))
    dimmer.brightness = 1
    assert rig.light() == rig.full
    dimmer.fade_to(0, 1)
    light.brightness = 1  # the level that it has, which a plain PWM could not show
    assert not dimmer.fading


def test_a_level_that_fails_does_not_cancel_a_fade(bench):
    light = Rig(bench, "nju6051").make()
    dimmer = Dimmer(light)
    dimmer.fade_to(1, 1)
    for setting, value in (("brightness", 1), ("level", 3), ("auto", True)):
        with dead(bench, "SCK"), pytest.raises(OSError):
            setattr(light, setting, value)
        assert dimmer.fading


@pytest.mark.parametrize(
    "command",
    [
        "light.brightness = 0",
        "light.currents = (0, 0, 0)",
        "RGB(light).deinit()",
        "W5626(bench.i2c); light.refresh()",
        "with dead(bench, 'bus'), pytest.raises(OSError): light.brightness = 0",
    ],
)
def test_a_colour_fades_up_from_dark_once_its_chip_was_turned_off(bench, command):
    light = Rig(bench, "w5626").make(True)
    rgb = RGB(light)
    rgb.color = 0xFF0000
    dimmer = Dimmer(rgb, gamma=1)
    exec(command)
    assert dimmer.brightness == 0
    dimmer.fade_to(0.5, 1)
    bench.advance(0.5)
    dimmer.update()
    assert bench.w5626.currents == (5, 5, 0, 0, 0, 0)


def test_black_is_a_colour_and_not_a_level_of_0(bench):
    assert Dimmer(RGB(W5626(bench.i2c), brightness=0.5), gamma=1).brightness == approx(0.5, 1e-4)


def test_a_new_colour_does_not_revive_a_fade_that_a_level_cancelled(bench):
    light = W5626(bench.i2c)
    rgb = RGB(light)
    dimmer = Dimmer(rgb)
    dimmer.fade_to(0, 1)
    light.brightness = 0
    rgb.color = 0xFF
    assert not dimmer.update()


@pytest.mark.parametrize("output", ["light", "light.pairs[2]", "RGB(light)"])
@pytest.mark.parametrize("channels", [("A1", "A2", "B1", "B2"), ("A1",), ()])
def test_refresh_does_not_cancel_a_fade_over_pairs_that_channels_leaves_out(
    bench, channels, output
):
    light = W5626(bench.i2c, channels=channels, brightness=1)
    dimmer = Dimmer(eval(output))
    dimmer.fade_to(0, 1)
    bench.advance(0.25)
    dimmer.update()
    light.refresh()
    assert dimmer.update()


def in_the_middle_of(method, call, callback):
    """Run `callback` as `call` enters a function named `method`."""

    def profile(frame, event, argument):
        if event == "call" and frame.f_code.co_name == method:
            sys.setprofile(None)
            callback()

    sys.setprofile(profile)
    try:
        call()
        assert sys.getprofile() is None
    finally:
        sys.setprofile(None)


def test_a_timer_s_update_inside_a_call_on_the_driver_does_nothing_that_time(rig):
    light = rig.make()
    dimmer = Dimmer(light, gamma=1)
    dimmer.fade_to(1, 1)
    rig.bench.advance(2)
    results = []
    in_the_middle_of("write_all", light.restore, lambda: results.append(dimmer.update()))
    assert (results, rig.light()) == ([True], 0)
    assert (dimmer.update(), rig.light()) == (False, rig.full)


def test_a_callback_s_wait_inside_a_call_on_the_driver_raises_and_does_not_hang(rig):
    light = rig.make()
    dimmer = Dimmer(light)
    dimmer.pulse()
    with pytest.raises(RuntimeError, match="in the middle of another call"):
        in_the_middle_of("write_all", light.restore, dimmer.wait)
