"""Expected values are from the BD9420F's datasheet. The bench's r_cl is 3 ohms."""

import pytest
from pytest import approx

from support.rig import dead, net


@pytest.fixture
def name():
    return "bd9420f"


@pytest.mark.parametrize(
    "inputs, zones, currents",
    [  # Pin 5, SEL
        (["PWMA"], (0.2,), (20,) * 6),
        (["PWMA", "PWMC"], (0.2, 0.6), (20, 20, 20, 60, 60, 60)),
        (["PWMA", "PWMB", "PWMC"], (0.2, 1, 0.6), (20, 20, 100, 100, 60, 60)),
    ],
)
def test_zones(rig, inputs, zones, currents):
    rig.wires = [rig.bench.pwm(signal) for signal in inputs]
    light = rig.make(select=rig.bench.pin("SEL"), zones=zones)
    assert rig.chip.currents == rig.chip.peak() == approx(currents)
    assert (light.zones, light.brightness) == (zones, max(zones))
    with pytest.raises(ValueError, match="zones"):
        light.zones = (*zones, 0)
    light.brightness = 0.4
    assert light.zones == (0.4,) * len(zones)
    assert rig.chip.currents == approx((40,) * 6)


@pytest.mark.parametrize("count", [0, 4])
def test_it_takes_one_to_three_pwms(rig, count):
    rig.wires *= count
    with pytest.raises(ValueError, match="pwms must be 1 to 3"):
        rig.make()


def test_current_sets_vref(rig):  # VREF = 3 x I x RCL
    light = rig.make(vref=rig.bench.analog_out(), r_cl=3, brightness=1)
    assert (light.current, rig.light()) == (100, approx(100, abs=0.01))
    for milliamps in (200 / 3, 150, 1000 / 3):
        light.current = milliamps
        assert light.current == milliamps
        assert milliamps - 0.01 < rig.light() <= milliamps + 1e-9


def test_vref_is_in_force_before_the_light(rig):
    rig.make(vref=rig.bench.analog_out(), r_cl=3, current=70, brightness=1)
    assert max(rig.chip.peak()) == approx(70, abs=0.01)


def test_the_default_current_is_500_ma_at_most(rig):  # 0.9 V would give 600 mA
    rig.chip.r_cl = 0.5
    light = rig.make(vref=rig.bench.analog_out(), r_cl=0.5, brightness=1)
    assert (light.current, rig.light()) == (500, approx(500, abs=0.05))


def test_a_higher_current_does_not_meet_an_earlier_program_s_duty(rig):
    rig.make(vref=rig.bench.analog_out(), r_cl=3, current=70, brightness=1)
    rig.make(vref=rig.bench.analog_out(), r_cl=3, current=300, brightness=0.1)
    assert max(rig.chip.peak()) == approx(70, abs=0.01)


@pytest.mark.parametrize("runtime", ["circuitpython", "machine"])
def test_one_pin_given_twice_is_refused(rig):
    pin = rig.bench.pin("STB")
    with pytest.raises(ValueError, match="different pins"):
        rig.make(enable=pin, select=pin)
    rig.wires *= 2
    with pytest.raises(ValueError, match="different pins"):
        rig.make()


def test_vref_without_r_cl_gets_its_default(rig):
    rig.make(vref=rig.bench.analog_out(), brightness=1)
    assert net(rig.bench, "VREF").volts == approx(0.9, abs=1e-4)


@pytest.mark.parametrize(
    "keywords",
    [
        {"r_cl": 3, "current": 66},  # under 0.6 V
        {"r_cl": 3, "current": 334},  # over 3.0 V
        {"r_cl": 1, "current": 501},
        {"r_cl": 3, "current": 250, "vref_full_scale": 2.048},
    ],
)
def test_current_is_checked(rig, keywords):
    before = rig.traffic()
    with pytest.raises(ValueError, match="current must be"):
        rig.make(vref=rig.bench.analog_out(), **keywords)
    assert rig.traffic() == before


@pytest.mark.parametrize("keywords", [{"r_rt": 18e3}, {"r_rt": 151e3}, {"c_reg": 1}, {"r_cl": 0}])
def test_parts_are_checked(rig, keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        rig.make(**keywords)


def test_missing_pins_are_named(rig):
    light = rig.make(r_cl=3)
    with pytest.raises(RuntimeError, match="vref and r_cl"):
        light.current = 100
    with pytest.raises(RuntimeError, match="enable"):
        light.clear_faults()
    for wrong in (rig.bench.pin("VREF"), 0.9):
        with pytest.raises(TypeError, match="AnalogOut or a function"):
            rig.make(vref=wrong)


@pytest.mark.parametrize("factor, latches", [(0.95, False), (1.05, True)])
def test_protection_floor_is_four_clocks(rig, factor, latches):
    rig.chip.r_rt = 75_000  # 200 kHz
    light = rig.make(r_rt=75_000)
    assert light.protection_floor == approx(4 * 200 / 200_000)
    light.brightness = light.protection_floor * factor
    rig.chip.inject("led1_short")
    rig.bench.advance(1)
    assert bool(rig.chip.latched) == latches


@pytest.mark.parametrize("c_reg", [1e-6, 4.7e-6])
def test_going_off_keeps_the_pwm_running_for_the_shutdown_time(rig, c_reg):
    rig.chip.c_reg = c_reg
    light = rig.make(True, c_reg=c_reg, brightness=1)
    start, seen = rig.mark(), []
    pwm, stb = net(rig.bench, "PWMA"), net(rig.bench, "STB")
    rig.bench.at(start + 1e6 * c_reg, lambda: seen.append((stb.level, pwm.duty)))
    light.enabled = False
    assert rig.bench.now - start == approx(628_600 * c_reg * 1.6, abs=0.001)
    assert (seen, pwm.duty, rig.chip.standby) == ([(False, 1)], 0, True)
    start = rig.bench.now
    light.deinit()
    assert rig.bench.now == start


@pytest.mark.parametrize("earlier, seconds", [(1, 0.6286 * 1.6), (0, 0)])
def test_constructing_disabled_shuts_a_running_chip_down_properly(rig, earlier, seconds):
    rig.make(brightness=earlier)
    start = rig.mark()
    rig.make(True, enabled=False)
    assert rig.bench.now - start == approx(seconds, abs=0.001)
    assert rig.light(2) == 0


@pytest.mark.parametrize("fault", ["led4_open", "led1_short", "over_voltage", "output_short"])
def test_clear_faults_releases_a_latch(rig, fault):
    light = rig.make(True, brightness=1)
    rig.chip.inject(fault)
    rig.bench.advance(2)
    rig.chip.repair(fault)
    assert 0 in rig.chip.currents
    light.clear_faults()
    assert rig.chip.currents == (100,) * 6


def test_clear_faults_while_disabled_stays_dark(rig):
    rig.make(True, brightness=1, enabled=False).clear_faults()
    assert max(rig.chip.peak()) == 0


@pytest.mark.parametrize("zones", [None, (0.5,)])
def test_current_leaves_the_pwms_alone(rig, zones):
    light = rig.make(vref=rig.bench.analog_out(), r_cl=3, brightness=0.5, zones=zones)
    with dead(rig.bench, "PWMA"):
        light.current = 200
    assert rig.light() == approx(100, abs=0.01)


@pytest.mark.parametrize("call", ["deinit()", "enabled = False", "clear_faults()"])
def test_ctrl_c_does_not_start_the_shutdown_time_again(rig, call):
    def ctrl_c():
        raise KeyboardInterrupt

    light = rig.make(True, brightness=0.5)
    start = rig.mark()
    rig.bench.at(start + 0.9, ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        exec(f"light.{call}", {"light": light})
    assert 0.6286 * 1.6 <= rig.bench.now - start < 1.1
    assert rig.light(0) == 0
