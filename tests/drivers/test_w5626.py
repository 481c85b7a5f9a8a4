"""Expected values are from the W-5626's datasheet, Tables 6 and 7."""

import pytest


@pytest.fixture
def name():
    return "w5626"


def test_all_64_currents(rig):
    light = rig.make(max_current=32, currents=(1, 1, 1))
    for code in range(64):
        milliamps = 0.5 + code / 2
        rig.sent()
        light.pairs[1].current = min(milliamps + 0.49, 32)
        assert rig.sent() == [f"01 {code:02x}"]
        assert rig.chip.currents == (1, 1, milliamps, milliamps, 1, 1)
        assert light.currents == (1, milliamps, 1)


def test_currents_go_before_regen_which_is_written_only_when_it_changes(rig):
    light = rig.make()
    rig.sent()
    light.currents = (20, 0, 0.5)
    assert rig.sent() == ["00 27", "02 00", "03 33"]
    light.currents = (10, 0.4, 1)
    assert rig.sent() == ["00 13", "02 01"]
    light.currents = (0, 5, 0)
    assert rig.sent() == ["01 09", "03 0c"]


def test_a_brightness_change_while_lit_is_three_bytes_a_pair(rig):
    light = rig.make(brightness=1)
    rig.sent()
    light.duty_cycle = 32_768
    light.pairs[2].duty_cycle = 16_384
    assert len(rig.bench.transfers) == 4
    assert rig.sent() == ["00 13", "01 13", "02 13", "02 09"]


def test_a_pair_passes_for_a_pwm(rig):
    light = rig.make(channels=("A1", "B1", "B2"))
    pair = light.pairs[0]
    rig.sent()
    pair.duty_cycle = 1
    pair.duty_cycle = 50_000
    assert (pair.duty_cycle, pair.current, light.duty_cycle) == (50_000, 15.5, 50_000)
    pair.deinit()
    assert rig.sent() == ["00 00", "03 01", "00 1e", "03 00"]
    light.deinit()
    pair.deinit()
    with pytest.raises(ValueError, match="was shut down by deinit"):
        pair.duty_cycle = 50_000


def test_a_pair_has_the_driver_s_ways_to_set_a_level(rig):
    light = rig.make(max_current=10)
    a, b = light.pairs[0], light.pairs[1]
    a.brightness = 0.31
    b.duty_u16(65_535)
    assert rig.chip.currents == (3, 3, 10, 10, 0, 0)
    assert (a.brightness, a.steps, b.duty_u16(), b.brightness) == (0.31, 20, 65_535, 1)
    with pytest.raises(ValueError, match="brightness"):
        a.brightness = 2


def test_one_channel_may_be_named_alone(rig):
    assert rig.make(channels="B2", brightness=1).channels == ("B2",)
    assert rig.chip.currents == (0, 0, 0, 20, 0, 0)


def test_attach_cannot_start_disabled(rig):
    with pytest.raises(ValueError, match="attach writes nothing.*enabled=False"):
        rig.make(attach=True, enabled=False)
    assert rig.bench.transfers == []


def test_each_channel_has_its_bit(rig):
    light = rig.make(brightness=1)
    for bit, channel in enumerate(("A1", "A2", "B1", "B2", "C1", "C2")):
        rig.sent()
        light.channels = [channel]
        assert rig.sent() == [f"03 {1 << bit:02x}"]
        assert light.channels == (channel,)


def test_channels_left_out_never_show_the_new_current(rig):
    rig.make(currents=(1, 1, 1))
    rig.make(brightness=1, channels=("A1",))
    assert rig.chip.peak() == (20, 1, 1, 1, 1, 1)


def test_no_path_passes_max_current(rig):
    light = rig.make(max_current=10.4, brightness=1)
    light.duty_cycle = light.pairs[0].duty_cycle = 65_535
    light.pairs[1].current = 10.4
    rig.module.RGB(light).color = 0xFFFFFF
    assert rig.chip.currents == rig.chip.peak() == (10,) * 6
    assert light.max_current == 10


@pytest.mark.parametrize(
    "setting, value, error",
    [
        *[("currents", value, ValueError) for value in ((1, 1, 20.5), (-1, 1, 1), (1, 1))],
        ("currents", ("1", 1, 1), TypeError),
        *[("channels", value, ValueError) for value in (("A3",), "A3")],
        ("channels", 1, TypeError),
        ("channels", (1,), TypeError),
    ],
)
def test_bad_settings(rig, setting, value, error):
    light = rig.make(brightness=0.5)
    before = rig.traffic(), getattr(light, setting)
    with pytest.raises(error, match=setting):
        setattr(light, setting, value)
    assert (rig.traffic(), getattr(light, setting)) == before


@pytest.mark.parametrize("value", [0, 0.4, 32.5])
def test_max_current_is_checked(rig, value):
    with pytest.raises(ValueError, match="max_current must be 0.5 to 32"):
        rig.make(max_current=value)


@pytest.mark.parametrize("undefined_bits", range(4))
def test_refresh_adopts_lit_pairs_and_keeps_our_channels_for_dark_ones(rig, undefined_bits):
    rig.chip.undefined_bits = undefined_bits
    light = rig.make(max_current=32, channels=("A1", "A2", "B1"))
    rig.make(max_current=32, currents=(32, 0, 0.5), channels=("A2", "B2", "C1"))
    light.refresh()
    assert (light.currents, light.brightness) == ((32, 0, 0.5), 1)
    assert light.channels == ("A2", "B1", "C1")
    light.enabled = False
    with pytest.raises(RuntimeError, match="enabled"):
        light.refresh()


@pytest.mark.parametrize("resend", ["restore", "channels", "waking"])
def test_a_current_found_above_the_cap_is_capped_when_sent_again(rig, resend):
    rig.make(max_current=32, currents=(30, 0, 0), channels=("A1",))
    light = rig.make(attach=True)
    light.pairs[1].current = 5
    assert (light.currents, light.brightness) == ((30, 5, 0), 1)
    assert rig.chip.currents[0] == 30
    if resend == "restore":
        light.restore()
    elif resend == "channels":
        light.channels = ("A1", "A2", "B1")
    else:
        light.enabled = False
        light.enabled = True
    assert light.currents == (20, 5, 0)
    assert rig.chip.currents[0] == 20
    assert rig.chip.peak()[1] <= 20


def test_en_falls_even_if_the_bus_is_dead(rig):
    light = rig.make(True, brightness=1)
    rig.bench.cut_bus()
    with pytest.raises(OSError, match="0x66"):
        light.deinit()
    assert rig.light() == 0


def test_a_regen_that_outlasts_en_is_cleared_first_on_waking(rig):
    rig.chip.keeps_registers = True
    rig.chip.wake_time = 0
    light = rig.make(True, brightness=1)
    rig.bench.cut_bus()
    with pytest.raises(OSError, match="0x66"):
        light.enabled = False
    rig.bench.mend_bus()
    light.brightness = 0
    rig.sent()
    start = rig.mark()
    light.enabled = True
    assert rig.sent()[0] == "03 00"
    assert rig.chip.peak(start + 0.002) == (0,) * 6  # three transfers at 100 kHz


@pytest.mark.parametrize("color", [0xFF8000, (255, 128, 0), [255, 128, 0]])
@pytest.mark.parametrize("order, currents", [("RGB", (20, 10, 0)), ("GBR", (10, 0, 20))])
def test_rgb(rig, color, order, currents):
    light = rig.make()
    led = rig.module.RGB(light, order=order)
    led.color = color
    assert rig.chip.currents[::2] == currents
    led.brightness = 0.5
    assert rig.chip.currents[::2] == tuple(current / 2 for current in currents)
    assert (led.color, led.brightness) == (0xFF8000, 0.5)


@pytest.mark.parametrize(
    "color, brightness, currents",
    [(0xFF2008, 0.03, (0.5, 0, 0)), (0xFF2008, 0.001, (0.5, 0, 0)), (0x010101, 1, (0.5,) * 3)],
)
def test_only_the_brightest_part_of_a_colour_is_held_above_dark(rig, color, brightness, currents):
    led = rig.module.RGB(rig.make())
    led.brightness = brightness
    led.color = color
    assert rig.chip.currents[::2] == currents


def test_rgb_duty_cycle_scales_the_colour(rig):
    led = rig.module.RGB(rig.make(currents=(20, 10, 0)))
    led.duty_cycle = 32_768
    assert (rig.chip.currents[::2], led.duty_cycle) == ((10, 5, 0), 32_768)


@pytest.mark.parametrize("runtime", ["circuitpython"])
def test_rgb_is_a_strip_of_one_pixel(rig):
    led = rig.module.RGB(rig.make())
    led[0] = 0xFF0000
    assert (len(led), led[-1], led[:], list(led)) == (1, (255, 0, 0), *[[(255, 0, 0)]] * 2)
    led.auto_write = False
    led[0:1] = [(0, 0, 255)]
    assert rig.chip.currents[::2] == (20, 0, 0)
    led.show()
    assert rig.chip.currents[::2] == (0, 0, 20)
    with pytest.raises(IndexError):
        led[1] = 0
    with pytest.raises(ValueError, match="one pixel"):
        led[:] = [0, 0]


def test_rgb_starts_from_the_chip_s_colour(rig):
    assert rig.module.RGB(rig.make(currents=(0, 20, 10)), order="BRG").color == 0xFF8000


def test_rgb_refuses_bad_values(rig):
    light = rig.make()
    led = rig.module.RGB(light)
    led.color = 0x010203
    before = rig.traffic()
    for value in (-1, 0x1000000, (1, 2), (256, 0, 0)):
        with pytest.raises(ValueError, match="color"):
            led.color = value
    for value in (0.5, "#ff8000", None, {1, 2, 3}):
        with pytest.raises(TypeError, match="color"):
            led.color = value
    with pytest.raises(ValueError, match="brightness"):
        led.brightness = 2
    with pytest.raises(ValueError, match="order"):
        rig.module.RGB(light, order="RGG")
    assert (rig.traffic(), led.color) == (before, 0x010203)


@pytest.mark.parametrize("change", ["enabled = True", "channels = 'A1'", "pairs[1].current = 1"])
def test_keywords_of_an_attach_never_bring_a_found_current_back(rig, change):
    other = rig.make(max_current=32, brightness=1)
    light = rig.make(attach=True, max_current=10, currents=(5, 5, 5))
    other.currents = (2, 2, 2)
    start = rig.mark()
    exec(f"light.{change}", {"light": light})
    assert max(rig.chip.peak(start)) <= 10


def test_setting_currents_writes_them_whatever_was_last_sent(rig):
    light = rig.make(currents=(1, 2, 3))
    rig.make(currents=(9, 9, 9))
    light.currents = (1, 2, 3)
    assert rig.chip.currents[::2] == (1, 2, 3)


def test_rgb_takes_a_strip_s_keywords_and_with(rig):
    light = rig.make()
    with rig.module.RGB(light, brightness=0.5, auto_write=False) as pixels:
        pixels.fill((255, 0, 0))
        assert (rig.light(), pixels.brightness, pixels.auto_write) == (0, 0.5, False)
        pixels.show()
        assert rig.chip.currents[::2] == (10, 0, 0)
    assert (rig.light(), pixels.color) == (0, 0)
    light.brightness = 1  # the chip is still the program's
    assert rig.light() == 20
    light.deinit()
    pixels.deinit()


@pytest.mark.parametrize("keywords", [{"brightness": 2}, {"auto_write": 2}])
def test_rgb_checks_its_keywords(rig, keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        rig.module.RGB(rig.make(), **keywords)


@pytest.mark.parametrize("setting", ["color", "brightness", "duty_cycle"])
@pytest.mark.parametrize("power_pin", [False, True])
def test_rgb_keeps_a_failed_0_only_if_the_pin_carried_it_out(rig, setting, power_pin):
    led = rig.module.RGB(rig.make(power_pin, brightness=1))
    before = getattr(led, setting)
    rig.bench.cut_bus()
    with pytest.raises(OSError):
        setattr(led, setting, 0)
    rig.bench.mend_bus()
    led.show()
    assert (getattr(led, setting), rig.light()) == ((0, 0) if power_pin else (before, 20))
