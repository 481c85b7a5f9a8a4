import pytest
from pytest import approx

from bd9420f import BD9420F
from led_dimmer import Dimmer
from ledchips.sim import Bench
from njw4605 import NJW4605
from support.rig import CHIPS, STYLES, WIRES, Rig, dead
from w5626 import RGB, W5626


@pytest.fixture
def plain(runtime, load):
    """A bench, a bare PWM whose duty shows as the BD9420F's mA, and the runtime's Dimmer."""
    module = load("led_dimmer", runtime)
    with Bench(runtime if runtime in STYLES else "machine") as bench:
        yield bench, bench.pwm("PWMA"), module.Dimmer


def duty(bench):
    return bench.bd9420f.currents[0] / 100


def test_light_rises_with_gamma_and_only_zero_is_dark(plain):
    bench, pwm, make = plain
    dimmer = make(pwm)
    duties = []
    for brightness in [0, 1e-6, *(step / 200 for step in range(1, 201))]:
        dimmer.brightness = brightness
        assert dimmer.brightness == brightness
        assert duty(bench) == approx(brightness**2.2, abs=2e-5)
        duties.append(duty(bench))
    assert duties == sorted(duties)
    assert duties[0] == 0 < duties[1]


def test_it_starts_from_the_present_level_without_changing_it(plain):
    bench, pwm, make = plain
    make(pwm, gamma=1).brightness = 0.25
    history = list(bench.bd9420f.history)
    assert make(pwm, gamma=2).brightness == approx(0.5, abs=1e-4)
    assert bench.bd9420f.history == history


def test_a_fade_goes_by_elapsed_time_even_across_a_tick_wrap(plain):
    """MicroPython's ticks wrap after half a second here."""
    bench, pwm, make = plain
    dimmer = make(pwm, gamma=1)
    dimmer.fade_to(0.8, 2)
    assert bench.now < 0.001
    for seconds, expected in ((0.1, 0.04), (1.4, 0.6), (0.49, 0.796)):
        bench.advance(seconds)
        assert (dimmer.update(), dimmer.fading) == (True, True)
        assert duty(bench) == approx(expected, abs=0.001)
    bench.advance(5)
    assert (dimmer.update(), dimmer.fading, dimmer.brightness) == (False, False, 0.8)
    assert bench.bd9420f.peak()[0] == approx(80)


def test_setting_brightness_cancels_a_fade(plain):
    bench, pwm, make = plain
    dimmer = make(pwm, gamma=1)
    dimmer.fade_to(1, 1)
    dimmer.brightness = 0.2
    bench.advance(2)
    assert (dimmer.update(), duty(bench)) == (False, approx(0.2))


def test_a_fade_of_no_time_is_a_jump(plain):
    bench, pwm, make = plain
    dimmer = make(pwm)
    dimmer.fade_to(1, 0)
    assert (dimmer.fading, duty(bench)) == (False, 1)


def test_wait_ends_on_time(plain):
    bench, pwm, make = plain
    dimmer = make(pwm)
    dimmer.fade_to(1, 0.7)
    dimmer.wait()
    assert (bench.now, duty(bench)) == (approx(0.7, abs=0.003), 1)


def test_bad_input(plain):
    bench, pwm, make = plain
    with pytest.raises(TypeError, match="duty_cycle or duty_u16"):
        make(bench.i2c)
    with pytest.raises(ValueError, match="gamma"):
        make(pwm, gamma=0)
    dimmer = make(pwm)
    for arguments, name in (((2, 1), "brightness"), ((1, -1), "duration")):
        with pytest.raises(ValueError, match=name):
            dimmer.fade_to(*arguments)
    with pytest.raises(ValueError, match="brightness"):
        dimmer.brightness = float("nan")
    assert (dimmer.fading, duty(bench)) == (False, 0)


@pytest.fixture(params=CHIPS)
def rig(request):
    with Bench() as bench:
        yield Rig(bench, request.param)


def test_one_percent_is_lit_on_every_chip(rig):
    Dimmer(rig.make()).brightness = 0.01
    assert 0 < rig.light() <= 3 * rig.step


def test_a_fade_smaller_than_a_step_ends_on_time_and_on_target(rig):
    light = rig.make()
    dimmer = Dimmer(light)
    dimmer.brightness = 0.5
    start = rig.mark()
    dimmer.fade_to(0.500001, 1)
    dimmer.wait()
    assert rig.bench.now - start == approx(1, abs=0.005)
    assert (dimmer.brightness, light.duty_cycle) == (0.500001, round(0.500001**2.2 * 65535))


def test_a_fade_retargeted_halfway_does_not_jump(rig):
    dimmer = Dimmer(rig.make())
    dimmer.fade_to(1, 2)
    while dimmer.update() and rig.bench.now < 1:
        rig.bench.advance(0.005)
    dimmer.fade_to(0, 1)
    dimmer.wait()
    lights = [currents[0] for _, currents in rig.chip.history]
    assert max(abs(new - old) for old, new in zip(lights, lights[1:])) <= rig.full / 32
    assert max(lights) == approx(0.5**2.2 * rig.full, rel=0.08)
    assert rig.light() == 0


def test_a_fade_starts_from_a_level_set_behind_its_back(rig):
    light = rig.make()
    dimmer = Dimmer(light)
    light.brightness = 1
    dimmer.fade_to(0, 10)
    dimmer.update()
    assert rig.light() == approx(rig.full, rel=0.01)


def test_a_loop_that_only_updates_still_ends(rig):
    dimmer = Dimmer(rig.make())
    dimmer.fade_to(1, 0.2)
    while dimmer.update():
        pass
    assert rig.light() == rig.full


class LaggingPWM:
    """An ESP32's, at 50 Hz and ten bits: it reports a new duty only from the next period on."""

    def __init__(self, bench):
        self.bench, self.duty, self.shown, self.period = bench, 0, 0, 0

    def duty_u16(self, duty=None):
        if int(self.bench.now * 50) != self.period:
            self.period, self.shown = int(self.bench.now * 50), self.duty & ~63
        if duty is None:
            return self.shown
        self.duty = duty


def test_a_pwm_that_still_reports_its_old_duty_is_not_believed(bench):
    pwm = LaggingPWM(bench)
    dimmer = Dimmer(pwm, gamma=1)
    dimmer.brightness = 0.3
    dimmer.brightness = 1
    dimmer.fade_to(0, 2)
    bench.advance(1)
    dimmer.update()
    assert pwm.duty == approx(32_768, abs=70)
    dimmer.fade_to(1, 1)
    assert dimmer.brightness == approx(0.5, abs=0.002)


@pytest.mark.parametrize("seconds, duty", [(0, 20_000), (1, 0)])
def test_a_plain_pwm_that_was_set_behind_its_back_is_believed(bench, seconds, duty):
    pwm = bench.pwm("PWMA")
    dimmer = Dimmer(pwm, gamma=1)
    dimmer.brightness = 1
    bench.advance(seconds)
    pwm.duty_cycle = duty
    dimmer.fade_to(0.5, 1)
    assert dimmer.brightness == approx(duty / 65_535)


@pytest.mark.parametrize("target", [0, 1])
@pytest.mark.parametrize("name, writes", [("w5626", 40 * 3), ("nju6051", 63), ("njw4605", 1024)])
def test_a_fade_sends_each_step_once(bench, name, writes, target):
    rig = Rig(bench, name)
    light = rig.make(brightness=1 - target)
    dimmer = Dimmer(light)
    rig.sent()
    dimmer.fade_to(target, 20 if name == "njw4605" else 2)
    dimmer.wait()
    assert writes * 0.95 <= len(rig.sent()) <= writes * 1.1
    assert (rig.light(), light.brightness) == (target * rig.full, target)


def test_setting_brightness_always_writes(bench):
    dimmer = Dimmer(W5626(bench.i2c), gamma=1)
    dimmer.brightness = 0.5
    W5626(bench.i2c, currents=(1, 2, 3))  # another owner
    dimmer.brightness = 0.501
    assert (bench.w5626.currents, dimmer.brightness) == ((10,) * 6, 0.501)


def test_a_colour_fades_with_each_pair_s_steps_sent_once(bench):
    led = RGB(W5626(bench.i2c, currents=(20, 10, 0)))
    dimmer = Dimmer(led)
    bench.transfers.clear()
    dimmer.fade_to(0, 2)
    dimmer.wait()
    assert len(bench.transfers) == 40 + 20
    lights = [currents for _, currents in bench.w5626.history[-60:]]
    assert all(abs(red - 2 * green) <= 1 for red, _, green, *_ in lights)
    assert (lights[-1], led.color) == ((0,) * 6, 0xFF8000)


def test_a_fade_that_nobody_updated_stays_over_when_the_ticks_wrap(bench):
    dimmer = Dimmer(bench.pwm("PWMA"))
    dimmer.fade_to(1, 2)
    bench.advance(2**30 / 1000 + 0.5)
    assert (dimmer.update(), duty(bench)) == (False, 1)


@pytest.mark.parametrize("pause", [0.0003, 0.01])
def test_a_loop_that_repeats_fade_to_arrives_on_time_and_stays(rig, pause):
    dimmer = Dimmer(rig.make(), gamma=1)
    start = rig.mark()
    for seconds, share in ((0.25, 0.5), (0.52, 1), (0.7, 1)):
        while rig.bench.now < start + seconds:
            dimmer.fade_to(1, 0.5)
            dimmer.update()
            rig.bench.advance(pause)
        assert max(rig.chip.currents) == approx(share * rig.full, rel=0.06 if share < 1 else 0)


def test_a_loop_that_retargets_on_every_pass_still_moves(rig):
    """As from a knob that jitters. Two seconds are four time constants."""
    dimmer = Dimmer(rig.make(), gamma=1)
    for count in range(200):
        dimmer.fade_to(1 - count % 2 * 0.001, 0.5)
        dimmer.update()
        rig.bench.advance(0.01)
    assert rig.light() > 0.95 * rig.full


def test_it_reads_what_was_set_behind_its_back(rig):
    light = rig.make()
    dimmer = Dimmer(light, gamma=2)
    dimmer.brightness = 1
    light.brightness = 0.25
    assert dimmer.brightness == approx(0.5, abs=1e-4)
    dimmer.brightness = 1
    assert rig.light() == rig.full


@pytest.mark.parametrize("output", ["plain", "bd9420f"])
def test_a_new_pwm_that_reads_minus_one_is_dark(runtime, load, output):
    module = load("led_dimmer" if output == "plain" else output, runtime)
    with Bench("machine") as bench:
        pwm = bench.pwm("PWMA")
        duty_u16 = pwm.duty_u16
        pwm.duty_u16 = lambda *duty: duty_u16(*duty) if duty else duty_u16() or -1
        if output == "plain":
            light = module.Dimmer(pwm)
        else:
            light = module.BD9420F(pwm, enable=bench.pin("STB"), enabled=False)
        assert (light.brightness, bench.now < 0.1) == (0, True)  # and needs no shutdown time


@pytest.mark.parametrize("target", [0, 0.5])
def test_each_pair_fades_from_its_own_level(bench, target):
    dimmer = Dimmer(W5626(bench.i2c, currents=(20, 5, 0)), gamma=1)
    dimmer.fade_to(target, 1)
    bench.advance(0.5)
    dimmer.update()
    assert bench.w5626.currents[::2] == tuple((first + 20 * target) / 2 for first in (20, 5, 0))
    dimmer.wait()
    assert bench.w5626.currents == (20 * target,) * 6
    assert bench.w5626.peak()[::2] == tuple(max(first, 20 * target) for first in (20, 5, 0))


def test_each_zone_fades_from_its_own_level(bench):
    dimmer = Dimmer(BD9420F(bench.pwm("PWMA"), bench.pwm("PWMC"), zones=(1, 0.25)))
    start = bench.now
    dimmer.fade_to(0, 1)
    dimmer.wait()
    assert bench.bd9420f.peak(start) == approx((100,) * 3 + (25,) * 3, rel=1e-3)
    assert not any(bench.bd9420f.currents)


@pytest.mark.parametrize("first, target", [(0, 1), (1, 0)])
def test_a_fade_takes_over_from_the_chip_s_own_without_a_jump(bench, first, target):
    light = NJW4605(bench.i2c, brightness=first)
    dimmer = Dimmer(light, gamma=1)
    bench.advance(light.fade_to(target, 13) / 2)
    changes = len(bench.njw4605.history)
    dimmer.fade_to(0, 1)
    dimmer.wait()
    bench.advance(0.01)
    lights = [currents[0] for _, currents in bench.njw4605.history[changes - 1 :]]
    assert (max(lights), lights[-1]) == (approx(40, abs=0.5), 0)
    assert max(abs(new - old) for old, new in zip(lights, lights[1:])) < 1


def test_a_fade_starts_from_the_entry_that_the_sensor_chose(bench):
    bench.nju6051.ambient = 3
    rig = Rig(bench, "nju6051")
    dimmer = Dimmer(rig.make(auto=True))
    shown = rig.light(1)
    start = bench.now
    dimmer.fade_to(0, 1)
    dimmer.wait()
    assert (rig.chip.peak(start), rig.light()) == ((shown,), 0)


def keep_updating(bench, dimmer, seconds):
    end = bench.now + seconds
    while bench.now < end:
        dimmer.update()
        bench.advance(0.02)


@pytest.mark.parametrize("seconds", [0, 0.03, 1])
@pytest.mark.parametrize("setting", ["brightness", "duty_cycle"])
def test_an_off_button_ends_a_fade_even_while_it_is_still_dark(rig, seconds, setting):
    light = rig.make()
    dimmer = Dimmer(light)
    dimmer.fade_to(1, 2)
    keep_updating(rig.bench, dimmer, seconds)
    setattr(light, setting, 0)
    assert (dimmer.fading, dimmer.brightness) == (False, 0)
    start = rig.mark()
    keep_updating(rig.bench, dimmer, 2)
    assert max(rig.chip.peak(start)) == 0


def test_a_stair_light_starts_afresh_at_each_press(rig):
    light = rig.make()
    dimmer = Dimmer(light, gamma=1)
    for seconds in (0, 1.5, 0.5):
        light.brightness = 1
        dimmer.fade_to(0, 2)
        keep_updating(rig.bench, dimmer, seconds)
    assert rig.light(0) == approx(0.75 * rig.full, rel=0.04)


@pytest.mark.parametrize(
    "name, output, command, ends",
    [
        ("njw4605", "light", "light.fade_to(0.5)", True),
        ("njw4605", "light", "light.current = 20; light.restore()", False),
        ("njw4605", "light", "light.enabled = False", False),
        ("njw4605", "light", "Dimmer(light).fade_to(0, 1)", True),
        ("w5626", "light", "light.currents = (1, 2, 3)", True),
        ("w5626", "light", "light.pairs[2].deinit()", True),
        ("w5626", "light", "rgb.color = 0xFF", True),
        ("w5626", "light", "light.channels = 'A1'", False),
        ("w5626", "light", "light.refresh()", False),
        ("w5626", "light", "W5626(bench.i2c); light.refresh()", True),
        ("w5626", "light.pairs[0]", "light.brightness = 0", True),
        ("w5626", "light.pairs[0]", "light.pairs[1].brightness = 0", False),
        ("w5626", "rgb", "rgb.color = 0xFF", False),
        ("w5626", "rgb", "rgb.brightness = 0", True),
        ("w5626", "rgb", "light.brightness = 0", True),
        ("nju6051", "light", "light.level = 3", True),
        ("nju6051", "light", "light.auto = True", True),
        ("nju6051", "light", "light.reverse = True", False),
        ("bd9420f", "light", "light.zones = (0,)", True),
    ],
)
def test_only_another_owner_s_level_ends_a_fade(bench, name, output, command, ends):
    light = Rig(bench, name).make(brightness=1)
    names = {**globals(), "bench": bench, "light": light, "rgb": name == "w5626" and RGB(light)}
    dimmer = Dimmer(eval(output, names))
    dimmer.fade_to(0.2, 1)
    keep_updating(bench, dimmer, 0.3)
    exec(command, names)
    assert (dimmer.fading, dimmer.update()) == (not ends, not ends)


@pytest.mark.parametrize("seconds", [0.03, 1])
def test_an_off_button_ends_a_fade_on_a_plain_pwm(plain, seconds):
    bench, pwm, make = plain
    dimmer = make(pwm)
    dimmer.fade_to(1, 2)
    keep_updating(bench, dimmer, seconds)
    make(pwm).brightness = 0
    keep_updating(bench, dimmer, 2)
    assert (dimmer.fading, duty(bench)) == (False, 0)


class CoarsePWM:
    """One of six bits."""

    duty = 0

    def duty_u16(self, duty=None):
        if duty is None:
            return self.duty & ~1023
        self.duty = duty


@pytest.mark.parametrize("pause", [0.003, 0.02, 0.3])
@pytest.mark.parametrize("kind", [LaggingPWM, lambda bench: CoarsePWM()], ids=["late", "coarse"])
def test_a_pwm_s_own_late_or_rounded_reports_do_not_end_a_fade(bench, kind, pause):
    pwm = kind(bench)
    dimmer = Dimmer(pwm)
    for target in (1, 0):
        dimmer.fade_to(target, 2)
        while dimmer.update():
            bench.advance(pause)
        assert pwm.duty == target * 65_535


@pytest.mark.parametrize("name", CHIPS)
def test_a_0_that_the_pin_carried_out_ends_a_fade(bench, name):
    rig = Rig(bench, name)
    dimmer = Dimmer(rig.make(True))
    dimmer.fade_to(1, 2)
    keep_updating(bench, dimmer, 1)
    with dead(bench, WIRES[name]), pytest.raises(OSError):
        dimmer.brightness = 0
    assert (dimmer.fading, dimmer.brightness) == (False, 0)
    keep_updating(bench, dimmer, 2)
    assert rig.light() == 0


def test_a_fade_outlasts_a_write_that_fails(rig):
    dimmer = Dimmer(rig.make())
    dimmer.fade_to(1, 2)
    rig.bench.advance(1)
    with dead(rig.bench, WIRES[rig.name]), pytest.raises(OSError):
        dimmer.update()
    dimmer.wait()
    assert rig.light() == rig.full
