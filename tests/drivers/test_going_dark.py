"""Dark always wins: each way to ask for it, with each part that it could use broken."""

from contextlib import suppress

import pytest

from support.rig import CHIPS, POWER_PINS, WIRES, dead, net

WAYS = {
    "deinit": lambda light: light.deinit(),
    "disable": lambda light: setattr(light, "enabled", False),
    "brightness": lambda light: setattr(light, "brightness", 0),
    "duty_u16": lambda light: light.duty_u16(0),
}
LEVELS_OF_0 = ("brightness", "duty_u16")
each_way = pytest.mark.parametrize("way", WAYS)


@pytest.fixture(params=CHIPS)
def name(request):
    return request.param


def power_pin_is_high(rig):
    return net(rig.bench, POWER_PINS[rig.name][1]).level


@pytest.mark.parametrize("way", ["deinit", "disable"])
def test_the_power_pin_puts_the_light_out_when_the_wires_cannot(rig, way):
    light = rig.make(True, brightness=1)
    rig.mark()
    with dead(rig.bench, WIRES[rig.name]), suppress(OSError):
        WAYS[way](light)
    assert (rig.light(), light.enabled) == (0, False)

    start = rig.mark()
    with suppress(ValueError):  # after deinit()
        light.brightness = 0.5
        light.restore()
    assert max(rig.chip.peak(start)) == 0
    if way != "deinit":
        light.enabled = True
        assert rig.light() == pytest.approx(rig.full / 2, rel=1e-3)


@pytest.mark.parametrize("way", LEVELS_OF_0)
@pytest.mark.parametrize("after_a_fault", [False, True])
def test_a_level_of_0_that_needs_the_power_pin_is_no_more_than_a_level(rig, way, after_a_fault):
    light = rig.make(True, brightness=1)
    rig.mark()
    with dead(rig.bench, WIRES[rig.name]):
        if after_a_fault:
            with pytest.raises(OSError, match=rig.chip.name):
                light.restore()
        with pytest.raises(OSError, match=rig.chip.name):
            WAYS[way](light)
        assert (rig.light(), light.brightness, light.enabled) == (0, 0, True)
        start = rig.mark()
        with suppress(OSError):
            WAYS[way](light)
        assert (power_pin_is_high(rig), max(rig.chip.peak(start))) == (False, 0)
    light.brightness = 0.5
    assert rig.light() == max(rig.chip.peak(start)) == pytest.approx(rig.full / 2, rel=1e-3)
    if rig.name == "njw4605":
        assert light.faults == ()  # EN rose, so false flags were latched (9.9)


@pytest.mark.parametrize("way", LEVELS_OF_0)
@pytest.mark.parametrize("power_pin", [False, True])
def test_a_level_of_0_tries_the_wires_again_first(rig, way, power_pin):
    light = rig.make(power_pin, brightness=1)
    rig.mark()
    rig.bench.interrupt(1, OSError(5, "Input/output error"))
    WAYS[way](light)
    assert (rig.light(), light.brightness, light.enabled) == (0, 0, True)
    assert power_pin_is_high(rig)


@pytest.mark.parametrize("runtime", ["circuitpython", "machine"])
@each_way
def test_the_power_pin_puts_the_light_out_whatever_the_wires_raise(rig, way):
    light = rig.make(True, brightness=1)
    rig.mark()
    rig.bench.interrupt(1, LookupError("a backend's own class"))
    with pytest.raises(LookupError):
        WAYS[way](light)
    assert rig.light(2) == 0


@each_way
@pytest.mark.parametrize("after_a_fault", [False, True])
def test_the_wires_put_the_light_out_when_the_power_pin_cannot(rig, way, after_a_fault):
    light = rig.make(True, brightness=1)
    rig.mark()
    with dead(rig.bench, POWER_PINS[rig.name][1]):
        if after_a_fault:
            with pytest.raises(OSError, match=rig.chip.name):
                light.restore()
        with suppress(OSError):
            WAYS[way](light)
        assert rig.light() == 0


@pytest.mark.parametrize("name", ["njw4605"])
@pytest.mark.parametrize("part", ["bus", "NJW4605_EN"])
@pytest.mark.parametrize("target, light_left", [(0, 0), (0.5, 80)])
def test_only_a_fade_to_dark_that_cannot_start_puts_the_light_out(rig, part, target, light_left):
    light = rig.make(True, brightness=1)
    rig.mark()
    with dead(rig.bench, part):
        with pytest.raises(OSError, match="NJW4605"):
            light.restore()
        with pytest.raises(OSError, match="NJW4605"):
            light.fade_to(target)
        assert rig.light() == light_left


def test_a_deinit_that_failed_has_closed_the_driver_and_tries_again(rig):
    light = rig.make(brightness=1)
    with dead(rig.bench, WIRES[rig.name]), pytest.raises(OSError, match=rig.chip.name):
        light.deinit()
    with pytest.raises(ValueError, match="shut down by deinit"):
        light.brightness = 0.5
    assert rig.light() == rig.full
    light.deinit()
    assert rig.light() == 0


def test_a_construction_or_waking_that_fails_leaves_the_power_pin_low(rig):
    with dead(rig.bench, WIRES[rig.name]), pytest.raises((OSError, ValueError)):
        rig.make(True, brightness=1)
    assert not power_pin_is_high(rig)
    light = rig.make(True, brightness=1, enabled=False)
    with dead(rig.bench, WIRES[rig.name]), pytest.raises(OSError):
        light.enabled = True
    assert (power_pin_is_high(rig), light.enabled, max(rig.chip.peak())) == (False, False, 0)


@pytest.mark.parametrize("name", ["njw4605", "w5626", "bd9420f"])
@pytest.mark.parametrize("runtime", ["circuitpython", "machine"])
def test_a_construction_interrupted_anywhere_leaves_enable_low(rig):
    point = 0
    while True:
        point += 1
        rig.bench.interrupt(point)
        try:
            rig.make(True, brightness=0.5)
            break
        except KeyboardInterrupt:
            assert not power_pin_is_high(rig), point
    rig.bench.mend_bus()
    assert point > 3


@pytest.mark.parametrize("name", ["bd9420f"])
class TestBD9420F:
    @each_way
    @pytest.mark.parametrize("part", ["VREF", "SEL"])
    def test_going_dark_needs_neither_vref_nor_select(self, rig, way, part):
        bench = rig.bench
        light = rig.make(vref=bench.analog_out(), select=bench.pin("SEL"), r_cl=3, brightness=1)
        with dead(bench, part):
            with pytest.raises(OSError, match="BD9420F"):
                light.restore()
            WAYS[way](light)
        assert rig.light() == 0

    @each_way
    def test_one_dead_pwm_does_not_keep_the_other_zone_lit(self, rig, way):
        rig.wires.append(rig.bench.pwm("PWMC"))
        light = rig.make(brightness=1)
        with dead(rig.bench, "PWMA"), pytest.raises(OSError):
            WAYS[way](light)
        assert rig.chip.currents == (100, 100, 100, 0, 0, 0)


@pytest.mark.parametrize("name, read", [("njw4605", "light.faults"), ("w5626", "light.refresh()")])
@pytest.mark.parametrize(
    "way, advice",
    [("disable", "set enabled = True"), ("brightness", "call restore()"), ("deinit", "make a new")],
)
def test_a_read_while_the_pin_is_low_gets_advice_that_works(rig, read, way, advice):
    light = rig.make(True, brightness=1)
    with dead(rig.bench, "bus"), suppress(OSError):
        WAYS[way](light)
    with pytest.raises((RuntimeError, ValueError)) as caught:
        eval(read)
    assert advice in str(caught.value)
    assert ("enabled = True" in str(caught.value)) == (way == "disable")
    if way != "deinit":
        exec("light." + advice.partition(" ")[2])
        eval(read)
