"""What every driver promises, on every runtime."""

import inspect

import numpy
import pytest
from pytest import approx

from ledchips.sim import Bench
from support.rig import CHIPS, POWER_PINS, STEPS, Rig, net

NAN, INF = float("nan"), float("inf")
either_wiring = pytest.mark.parametrize("power_pin", [False, True], ids=["tied", "power pin"])


@pytest.fixture(params=CHIPS)
def name(request):
    return request.param


@either_wiring
def test_starts_dark(rig, power_pin):
    light = rig.make(power_pin)
    assert rig.light() == 0
    assert max(rig.chip.peak()) == 0
    assert (light.brightness, light.duty_cycle, light.enabled) == (0, 0, True)


@pytest.mark.parametrize("value", [0.25, 0.3, 0.4999, 0.777, 1, 1.0])
def test_brightness_takes_the_nearest_step_and_reads_back_as_set(rig, value):
    light = rig.make()
    light.brightness = value
    assert rig.light() == approx(value * rig.full, abs=rig.step * 0.50001)
    assert light.brightness == value
    assert light.duty_cycle == approx(value * 65535, abs=0.5)


@pytest.mark.parametrize("value", [4097, 20_000, 32_768, 65_534, 65_535])
def test_duty_cycle_is_the_same_setting(rig, value):
    light = rig.make(brightness=0.9)
    light.duty_cycle = value
    assert rig.light() == approx(value / 65535 * rig.full, abs=rig.step * 0.50001)
    assert light.duty_cycle == value
    assert light.brightness == approx(value / 65535)


def test_duty_u16_is_the_same_setting(rig):
    light = rig.make()
    assert light.duty_u16(49_151) is None
    assert rig.light() == approx(0.75 * rig.full, rel=1e-3)
    assert (light.duty_u16(), light.duty_cycle) == (49_151, 49_151)


def test_steps_is_read_only(rig):
    light = rig.make()
    with pytest.raises(AttributeError):
        light.steps = 5
    assert light.steps == STEPS[rig.name]


@pytest.mark.parametrize("count", [3, 7, 10, 20, 100])
def test_steps_that_add_up_to_an_end_reach_it(rig, count):
    light = rig.make()
    for sign, end in ((1, 1), (-1, 0)):
        for _ in range(count):
            light.brightness += sign / count
        assert (rig.light(), light.brightness) == (end * rig.full, approx(end, abs=1e-12))


@pytest.mark.parametrize("value, end", [(-0.0001, 0), (9e-7, 0), (1.0001, 1)])
def test_rounding_error_at_an_end_counts_as_that_end(rig, value, end):
    light = rig.make(brightness=0.5)
    light.brightness = value
    assert (rig.light(), light.brightness) == (end * rig.full, end)


@pytest.mark.parametrize("setting, least", [("brightness", 1e-6), ("duty_cycle", 1)])
def test_only_zero_is_dark(rig, setting, least):
    light = rig.make()
    setattr(light, setting, least)
    assert 0 < rig.light() <= 2 * rig.step
    assert light.duty_cycle == 1
    setattr(light, setting, 0)
    assert rig.light() == 0


@either_wiring
@pytest.mark.parametrize("keywords", [{"brightness": 0.25}, {"duty_cycle": 16_384}])
def test_construction_never_passes_through_a_brighter_level(rig, power_pin, keywords):
    rig.make(power_pin, **keywords)
    assert rig.light() == approx(rig.full / 4, rel=1e-3)
    assert max(rig.chip.peak()) == rig.light()


@either_wiring
@pytest.mark.parametrize("darken", [{"brightness": 0}, {"enabled": False}])
def test_construction_does_not_revive_an_earlier_program_s_level(rig, power_pin, darken):
    earlier = rig.make(power_pin, brightness=1)
    setattr(earlier, *next(iter(darken.items())))
    start = rig.mark()
    rig.make(power_pin, brightness=0.25)
    assert rig.light() == approx(rig.full / 4, rel=1e-3)
    assert max(rig.chip.peak(start)) == rig.light()


def test_constructing_over_a_running_chip_does_not_blink(rig):
    rig.bench.w5626.low_supply = True
    rig.make(brightness=0.5)
    rig.mark()
    history = list(rig.chip.history)
    rig.make(brightness=0.5)
    rig.mark()
    assert rig.chip.history == history


@either_wiring
def test_constructed_disabled_it_stays_dark_until_woken(rig, power_pin):
    light = rig.make(power_pin, brightness=0.5, enabled=False)
    assert light.enabled is False
    assert rig.light() == max(rig.chip.peak()) == 0
    light.enabled = True
    assert rig.light() == approx(rig.full / 2, rel=1e-3)


@either_wiring
def test_settings_changed_while_disabled_apply_on_waking(rig, power_pin):
    rig.bench.w5626.keeps_registers = True
    light = rig.make(power_pin, brightness=1)
    light.enabled = False
    start = rig.mark()
    light.brightness = 0.25
    light.restore()
    assert (light.enabled, light.brightness) == (False, 0.25)
    assert max(rig.chip.peak(start)) == 0
    light.enabled = True
    assert rig.light() == approx(rig.full / 4, rel=1e-3)
    assert max(rig.chip.peak(start)) == rig.light()


def test_disabled_is_the_lowest_power_state(rig):
    rig.make(True, brightness=1).enabled = False
    if rig.name == "nju6051":
        assert rig.chip.standby
    else:
        assert not net(rig.bench, POWER_PINS[rig.name][1]).level


@either_wiring
def test_restore_after_a_brown_out(rig, power_pin):
    light = rig.make(power_pin, brightness=0.25)
    rig.chip.brown_out()
    light.restore()
    assert rig.light() == approx(rig.full / 4, rel=1e-3)
    assert max(rig.chip.peak()) == rig.light()


@either_wiring
def test_deinit_goes_dark_and_refuses_later_changes(rig, power_pin):
    with rig.make(power_pin, brightness=1) as light:
        assert rig.light() == rig.full
    assert rig.light() == 0
    before = rig.traffic()
    light.deinit()
    for setting, value in (("brightness", 0.5), ("duty_cycle", 5), ("enabled", True)):
        with pytest.raises(ValueError, match="was shut down by deinit"):
            setattr(light, setting, value)
    with pytest.raises(ValueError, match="was shut down by deinit"):
        light.restore()
    assert rig.traffic() == before


def test_the_wires_stay_the_caller_s(rig):
    rig.make(brightness=1).deinit()
    rig.make(brightness=0.5)
    assert rig.light() == approx(rig.full / 2, rel=1e-3)


BAD_VALUES = [
    *[("brightness", value, ValueError) for value in (-0.001, 1.001, 50, NAN, INF)],
    *[("brightness", value, TypeError) for value in ("0.5", None, (1,))],
    *[("duty_cycle", value, ValueError) for value in (-1, 65_536, 2**40, NAN)],
    *[("duty_cycle", value, TypeError) for value in (0.5, 100.0, "1")],
    ("enabled", "off", TypeError),
    ("enabled", 2, ValueError),
]


@pytest.mark.parametrize("setting, value, error", BAD_VALUES)
def test_a_bad_value_is_refused_before_any_traffic(rig, setting, value, error):
    light = rig.make(brightness=0.5)
    before = rig.traffic()
    with pytest.raises(error, match=f"{setting} must be (0 to|True or False)"):
        setattr(light, setting, value)
    with pytest.raises(error, match=setting):
        rig.make(True, **{setting: value})
    assert rig.traffic() == before
    assert (light.brightness, light.enabled) == (0.5, True)


def test_an_unknown_keyword_is_refused(rig):
    with pytest.raises(TypeError, match="brigthness"):
        rig.make(brigthness=1)
    with pytest.raises(TypeError, match="steps"):
        rig.make(steps=1)


@pytest.mark.parametrize("runtime", ["circuitpython"])
def test_every_setting_is_a_keyword_in_the_signature(rig):
    driver = type(rig.make())
    members = inspect.getmembers(driver)
    settings = {name for name, member in members if isinstance(member, property) and member.fset}
    parameters = inspect.signature(driver).parameters
    assert {"brightness", "enabled"} < settings <= set(parameters)
    assert all(parameter.kind != parameter.VAR_KEYWORD for parameter in parameters.values())


@pytest.mark.parametrize(
    "name, setting, example",
    [
        ("njw4605", "strings", "(1, 3)"),
        ("w5626", "currents", "(20.0, 0.5, 0)"),
        ("nju6051", "duty_table", "(0.05, 0.1, "),
        ("bd9420f", "zones", "(1.0,)"),
    ],
)
def test_a_bare_number_for_several_values_is_shown_what_to_write(rig, setting, example):
    with pytest.raises(TypeError) as caught:
        rig.make(**{setting: 1})
    message = str(caught.value)
    assert message.startswith(setting) and f"such as {example}" in message
    assert message.endswith("not 1")


@pytest.mark.parametrize("kind", [set, dict.fromkeys])
@pytest.mark.parametrize(
    "name, setting, count",
    [("w5626", "currents", 3), ("nju6051", "duty_table", 8), ("bd9420f", "zones", 1)],
)
def test_where_order_matters_a_set_or_a_dict_is_refused(rig, setting, count, kind):
    with pytest.raises(TypeError, match=f"{setting} must be a tuple of length {count}"):
        rig.make(**{setting: kind(index / 8 for index in range(count))})


@pytest.mark.parametrize("wrong", ["D5", 5, object()], ids=["name", "number", "board pin"])
def test_anything_but_a_bus_or_pin_is_told_what_to_pass(rig, wrong):
    before = rig.traffic()
    with pytest.raises(TypeError, match="DigitalInOut or machine.Pin"):
        rig.make(**{POWER_PINS[rig.name][0]: wrong})
    rig.wires[-1] = wrong
    with pytest.raises(TypeError, match="pass a .* or machine"):
        rig.make(True)
    assert rig.traffic() == before


@pytest.mark.parametrize("error", [OSError, RuntimeError, KeyboardInterrupt])
def test_after_a_failed_change_the_next_sends_everything(rig, error):
    light = rig.make(brightness=0.25)
    rig.mark()
    rig.bench.cut_bus()
    rig.bench.interrupt(1, error("backend"))
    surfaced = KeyboardInterrupt if error is KeyboardInterrupt else OSError
    with pytest.raises(surfaced) as caught:
        light.brightness = 1
    assert surfaced is KeyboardInterrupt or rig.chip.name in str(caught.value)
    assert "Error(" not in str(caught.value)
    assert light.brightness == 0.25
    rig.bench.mend_bus()
    rig.chip.brown_out()
    light.enabled = True
    assert rig.light() == approx(rig.full / 4, rel=1e-3)


@pytest.mark.parametrize("name, address", [("njw4605", "0x31"), ("w5626", "0x66")])
class TestI2C:
    @either_wiring
    @pytest.mark.parametrize("enabled", [True, False])
    def test_an_absent_chip_is_named_by_address(self, rig, address, power_pin, enabled):
        rig.chip.powered = False
        with pytest.raises(ValueError, match=address):
            rig.make(power_pin, enabled=enabled)
        assert rig.bench.now < 1

    def test_a_short_count_is_a_bus_fault(self, rig, address):
        light = rig.make(brightness=0.25)
        rig.mark()
        rig.bench.cut_bus(after=2)
        with pytest.raises(OSError, match=f"{rig.chip.name} at {address}"):
            light.brightness = 1

    def test_attach_writes_nothing(self, rig, address):
        rig.make(brightness=0.5)
        rig.sent()
        rig.make(attach=True)
        assert rig.sent() == []
        assert rig.light() == rig.full / 2
        with pytest.raises(ValueError, match="attach refuses enable"):
            rig.make(True, attach=True)
        assert rig.light() == rig.full / 2

    @pytest.mark.parametrize("seconds", [0, 0.004, 0.1])
    def test_waking_allows_for_an_unknown_delay(self, rig, address, seconds):
        rig.chip.wake_time = seconds
        light = rig.make(True, brightness=0.5)
        light.enabled = False
        light.enabled = True
        assert rig.light() == rig.full / 2


@pytest.mark.parametrize("runtime", ["circuitpython"])
def test_numpy_scalars_work(rig):
    light = rig.make(brightness=numpy.float32(0.5), enabled=numpy.True_)
    assert rig.light() == approx(rig.full / 2, rel=1e-3)
    for duty in (numpy.uint16(65_535), numpy.int64(65_535)):
        light.duty_cycle = numpy.uint8(200)
        light.duty_cycle = duty
        assert rig.light() == rig.full
        assert type(light.duty_cycle) is int


def test_instances_share_no_state(name):
    one, other = Rig(Bench(), name), Rig(Bench(), name)
    with one.bench:
        first = one.make(brightness=0.5)
    with other.bench:
        second = other.make()
        second.duty_cycle = 65_535
    with one.bench:
        first.restore()
    assert (first.brightness, second.brightness) == (0.5, 1)
    assert (one.light(), other.light()) == approx((one.full / 2, other.full), rel=1e-3)
