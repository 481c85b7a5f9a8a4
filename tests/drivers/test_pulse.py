"""Dimmer.pulse(). With a gamma of 1, a plain PWM's duty is the brightness."""

import pytest
from pytest import approx

from led_dimmer import Dimmer
from ledchips.sim import Bench
from support import ROOT, circuitpython
from support.rig import CHIPS, STYLES, WIRES, Rig, dead
from w5626 import RGB, W5626

DAY = 86_400


@pytest.fixture
def bench(runtime):
    with Bench(runtime if runtime in STYLES else "machine") as bench:
        yield bench


@pytest.fixture
def dimmer(bench, runtime, load):
    return load("led_dimmer", runtime).Dimmer(bench.pwm("PWMA"), gamma=1)


on_cpython = pytest.mark.parametrize("runtime", ["circuitpython"])


def duty_at(bench, dimmer, seconds):
    bench.advance(max(seconds - bench.now, 0))
    dimmer.update()
    return bench.bd9420f.currents[0] / 100


def triangle(seconds, period):
    return 1 - abs(2 * (seconds % period) / period - 1)


def test_by_default_it_goes_from_dark_to_full_and_back_every_two_seconds(bench, dimmer):
    dimmer.pulse()
    assert bench.now < 0.001
    for seconds in (0.25, 0.9, 1.1, 1.75, 2.5, 3, 9.5, 20.25):
        assert duty_at(bench, dimmer, seconds) == approx(triangle(seconds, 2), abs=0.002)
        assert (dimmer.fading, dimmer.brightness) == (True, approx(triangle(seconds, 2), abs=0.002))


@pytest.mark.parametrize("first", [0, 0.4, 1])
def test_only_the_first_rise_starts_from_the_present_light(bench, dimmer, first):
    dimmer.brightness = first
    dimmer.pulse(4, low=0.2, high=0.6)
    lights = [duty_at(bench, dimmer, seconds) for seconds in (0, 1, 2, 3, 4, 5)]
    assert lights == approx([first, (first + 0.6) / 2, 0.6, 0.4, 0.2, 0.4], abs=0.002)


@pytest.mark.parametrize("count", [1, 3])
def test_a_count_ends_on_time_and_exactly_on_low(bench, dimmer, count):
    dimmer.pulse(0.1, low=0.25, count=count)
    dimmer.wait()
    assert bench.now == approx(0.1 * count, abs=0.004)
    assert (dimmer.fading, dimmer.brightness) == (False, 0.25)
    assert duty_at(bench, dimmer, 5) == approx(0.25, abs=1e-4)


@pytest.mark.parametrize("seconds", [6.5, 7.5, 600])
def test_one_late_update_ends_a_count_on_low(bench, dimmer, seconds):
    dimmer.pulse(low=0.25, count=3)
    assert (duty_at(bench, dimmer, seconds), dimmer.fading) == (approx(0.25, abs=1e-4), False)


def test_a_loop_may_ask_for_the_running_pulse_on_every_pass(bench, dimmer):
    for tenths in range(0, 39, 2):
        dimmer.pulse(count=2)
        assert duty_at(bench, dimmer, tenths / 10) == approx(triangle(tenths / 10, 2), abs=0.002)
    assert (duty_at(bench, dimmer, 4.01), dimmer.fading) == (0, False)


@pytest.mark.parametrize(
    "call, light",
    [
        ("dimmer.brightness = 0.1", 0.1),
        ("dimmer.fade_to(1, 1)", 0.75),  # which is what the pulse's first half was
        ("dimmer.pulse(high=0.7)", 0.6),
        ("dimmer.pulse(count=9)", 0.75),
    ],
)
def test_a_new_command_takes_over_from_where_the_pulse_should_be(bench, dimmer, call, light):
    dimmer.pulse()
    bench.advance(3.5)
    exec(call)
    assert duty_at(bench, dimmer, 4) == approx(light, abs=0.002)


@pytest.mark.parametrize("period", [2, 1 / 3, DAY])
def test_it_keeps_time_for_weeks_with_an_update_a_day(bench, dimmer, period):
    dimmer.pulse(period)
    for day in range(1, 30):
        seconds = day * (DAY + 0.0371)
        expected = triangle(seconds, period)
        assert duty_at(bench, dimmer, seconds) == approx(expected, abs=0.004 / period + 1e-4)


@on_cpython
def test_it_keeps_time_through_a_gap_longer_than_the_ticks_count(bench, dimmer):
    dimmer.pulse(10)
    assert duty_at(bench, dimmer, 20 * DAY + 2.5) == approx(0.5, abs=0.002)


@on_cpython
def test_after_weeks_it_is_still_smooth_with_circuitpython_s_numbers(bench):
    module = circuitpython.run(ROOT / "led_dimmer.py", bench)
    dimmer = module.Dimmer(bench.pwm("PWMA"), gamma=1)
    dimmer.pulse()
    for day in range(1, 30):
        duty_at(bench, dimmer, day * DAY)
    for seconds in (0.01, 0.02, 0.5, 1.25):
        assert duty_at(bench, dimmer, 29 * DAY + seconds) == approx(triangle(seconds, 2), abs=0.002)


@pytest.mark.parametrize(
    "keywords, error",
    [
        *[({"period": value}, ValueError) for value in (0, -1, DAY + 1, float("nan"))],
        *[({"count": value}, ValueError) for value in (0, -1)],
        ({"period": None}, TypeError),
        ({"count": 1.5}, TypeError),
        ({"low": -0.1}, ValueError),
        ({"high": 2}, ValueError),
        ({"low": 0.5, "high": 0.2}, ValueError),
    ],
)
def test_a_bad_value_is_named_and_leaves_the_running_fade_alone(bench, dimmer, keywords, error):
    dimmer.fade_to(1, 4)
    with pytest.raises(error, match=f"^{next(iter(keywords))} must"):
        dimmer.pulse(**keywords)
    assert duty_at(bench, dimmer, 2) == approx(0.5, abs=0.002)


@on_cpython
@pytest.mark.parametrize("name", CHIPS)
def test_on_each_chip_it_outlasts_a_fault_and_an_off_button_ends_it(bench, name):
    rig = Rig(bench, name)
    light = rig.make()
    dimmer = Dimmer(light, gamma=1)
    dimmer.pulse(20, high=0.5)
    bench.advance(11)
    with dead(bench, WIRES[name]), pytest.raises(OSError):
        dimmer.update()
    bench.advance(25 - bench.now)
    assert (dimmer.update(), rig.light()) == (True, approx(rig.full / 4, rel=0.02))
    light.brightness = 0
    assert (dimmer.update(), rig.light()) == (False, 0)


@on_cpython
def test_pairs_that_differ_meet_at_the_first_peak(bench):
    dimmer = Dimmer(W5626(bench.i2c, currents=(20, 4, 0)), gamma=1)
    dimmer.pulse(high=0.5)
    for seconds, currents in ((0.5, (15, 7, 5)), (1, (5, 5, 5)), (1, (5, 5, 5))):
        bench.advance(seconds)
        dimmer.update()
        assert bench.w5626.currents[::2] == currents


@on_cpython
def test_a_colour_can_change_while_it_breathes(bench):
    rgb = RGB(W5626(bench.i2c), brightness=0)
    dimmer = Dimmer(rgb, gamma=1)
    dimmer.pulse()
    for color, currents in ((0xFF0000, (10, 0, 0)), (0x0000FF, (0, 0, 10))):
        rgb.color = color
        bench.advance(0.5)
        assert (dimmer.update(), bench.w5626.currents[::2]) == (True, currents)
        bench.advance(0.5)
