"""Expected values are from the NJW4605's application manual, by section."""

import pytest
from pytest import approx

from support.rig import dead, net

SKIP_READINGS = ("pass_through", "on_start", "next_frame")
FRAME = 1024 / 650_000


@pytest.fixture
def name():
    return "njw4605"


@pytest.fixture(params=SKIP_READINGS)
def skip(request, rig):
    rig.chip.skip = request.param


def write(register, *values):
    with_parity = [value | (0 if f"{value:b}".count("1") % 2 else 0x80) for value in values]
    return bytes([register, *with_parity]).hex(" ")


def test_data_bytes_carry_odd_parity(rig):  # section 9: 1Bh is sent as 9Bh, and 6Eh as it is
    light = rig.make(strings=(1, 2), ovp_voltage=38, ocp_voltage=0.25, slope=1.48)
    rig.sent()
    light.fault_pin_mode = "high"
    light.ocp_latch_cycles = 2048
    assert rig.sent() == ["00 9b", "03 ea"]


def test_all_1025_steps_are_one_burst_each(rig, skip):  # 9.7
    light = rig.make()
    for step in range(1025):
        rig.bench.advance(FRAME)
        rig.sent()
        light.brightness = step / 1024
        assert len(rig.bench.transfers) == 1
        assert rig.sent() == [write(5, step // 16, step % 16, 0b11)]
        assert rig.light(FRAME) == 80 * step / 1024


def test_changes_in_quick_succession_all_land(rig, skip):
    light = rig.make(frequency=20)
    for brightness in (0.25, 0.5, 0.75):
        light.brightness = brightness
    light.frequency = 600
    light.brightness = 1
    light.current = 40
    assert rig.light() == 40


def test_the_strings_are_written_last(rig, skip):
    rig.make(current=20, brightness=0.5, strings=[3, 1])
    assert rig.sent()[-1] == "00 85"
    assert rig.chip.currents == (10, 0, 10)


def test_all_16_currents(rig):  # 9.4
    light = rig.make(brightness=1)
    for code, milliamps in enumerate(range(5, 85, 5)):
        rig.sent()
        light.current = min(milliamps + 4.9, 80)
        assert rig.sent() == [write(2, code)]
        assert light.current == rig.light() == milliamps


@pytest.mark.parametrize(
    "r_iset, most", [(10_000, 80), (20_000, 40), (33_000, 24.24), (80_000, 10)]
)
def test_r_iset_sets_the_most_current(rig, r_iset, most):  # 2.1
    light = rig.make(r_iset=r_iset)
    assert light.max_current == light.current == approx(most, abs=0.01)
    for code in range(16):
        light.current = light.max_current * (code + 1) / 16
        assert rig.chip.registers[2] == code


TABLE_9_3_1 = {
    800_000: "781 391 260 195 156 130 112 98 87 78 71 65 60 56 52 49 46 43 41 39 37 36 34 33 31 30 "
    "29 28 27 26 25 24",
    1_000_000: "977 488 326 244 195 163 140 122 109 98 89 81 75 70 65 61 57 54 51 49 47 44 42 41 "
    "39 38 36 35 34 33 32 31",
    1_500_000: "1465 732 488 366 293 244 209 183 163 146 133 122 113 105 98 92 86 81 77 73 70 67 "
    "64 61 59 56 54 52 51 49 47 46",
}


@pytest.mark.parametrize("clock", TABLE_9_3_1)
def test_all_32_dividers(rig, clock):
    light = rig.make(clock_frequency=clock, clock_mode="external", frequency=1)
    for code, hertz in enumerate(map(int, TABLE_9_3_1[clock].split())):
        rig.sent()
        light.frequency = hertz
        assert rig.sent() == [write(1, code)]
        assert light.frequency == hertz


@pytest.mark.parametrize(
    "asked, real", [(10_000, 635), (477, 635), (475, 317), (200, 212), (1, 20)]
)
def test_frequency_takes_the_nearest(rig, asked, real):
    assert rig.make(frequency=asked).frequency == real


def test_r_t_sets_the_clock(rig):  # section 7
    assert rig.make().clock_frequency == 650_000
    alphas = (1057, 1046, 1036, 1028, 1022, 1015, 1008, 1000, 993, 988, 983, 978, 973, 965, 957)
    for kilohertz, alpha in zip(range(300, 1001, 50), alphas):
        light = rig.make(r_t=30_550 * alpha / kilohertz)
        assert light.clock_frequency == approx(kilohertz * 1000, rel=0.008)


@pytest.mark.parametrize(
    "setting, register, codes",
    [  # 9.2.2, 9.2.3 and 9.5; the first of each is the default
        ("clock_mode", 0, {"internal": 0x07, "external": 0x27, "pwm_retimed": 0x47, "pwm": 0x67}),
        ("fault_pin_mode", 0, {"high_on_fault": 7, "low_on_fault": 15, "low": 23, "high": 31}),
        ("strings", 0, {(1, 2, 3): 7, (1,): 1, (2,): 2, (3,): 4, (): 0}),
        ("ovp_voltage", 3, {30.4: 0, 34.2: 1, 38: 2, "discharge": 3}),
        ("ocp_voltage", 3, {0.35: 0, 0.25: 0x20}),
        ("ocp_latch_cycles", 3, {1024: 0, 2048: 0x08, 4096: 0x10, 8192: 0x18, None: 0x04}),
        ("slope", 3, {1: 0, 1.48: 0x40}),
    ],
)
def test_each_option_as_a_property_and_as_a_keyword(rig, setting, register, codes):
    light = rig.make()
    assert getattr(light, setting) == next(iter(codes))
    for value, code in codes.items():
        setattr(light, setting, value)
        assert (rig.chip.registers[register], getattr(light, setting)) == (code, value)
    for value, code in codes.items():
        rig.make(**{setting: value})
        assert rig.chip.registers[register] == code


@pytest.mark.parametrize(
    "setting, value, error",
    [
        *[("current", value, ValueError) for value in (0, 4.9, 80.1)],
        *[("strings", value, ValueError) for value in ((0,), (1, 4))],
        ("strings", "12", TypeError),
        ("frequency", 0, ValueError),
        ("clock_frequency", 650, ValueError),
        ("clock_mode", "PWM", ValueError),
        ("clock_mode", 3, TypeError),
        ("ovp_voltage", 30, ValueError),
        ("ocp_voltage", "0.25", TypeError),
        ("ocp_latch_cycles", 1000, ValueError),
        ("slope", float("nan"), ValueError),
        ("slope", None, TypeError),
    ],
)
def test_bad_settings(rig, setting, value, error):
    light = rig.make()
    before = rig.traffic(), getattr(light, setting)
    with pytest.raises(error, match=setting):
        setattr(light, setting, value)
    assert (rig.traffic(), getattr(light, setting)) == before


@pytest.mark.parametrize(
    "keywords", [{"r_iset": 9900}, {"r_iset": 81e3}, {"r_t": 47}, {"r_t": 11e4}]
)
def test_resistors_are_checked(rig, keywords):
    with pytest.raises(ValueError, match=next(iter(keywords))):
        rig.make(**keywords)
    assert rig.bench.transfers == []


@pytest.mark.parametrize("mode", ["pwm", "pwm_retimed"])
def test_clk_dims_in_the_pwm_modes(rig, skip, mode):
    rig.chip.clk_duty = 0.125
    with pytest.raises(RuntimeError, match="clock_mode"):
        rig.make(clock_mode=mode, brightness=1)
    light = rig.make()
    light.fade_to(0.0625, 10)
    light.clock_mode = mode
    assert rig.light() == 10
    with pytest.raises(RuntimeError, match="clock_mode"):
        light.brightness = 0
    with pytest.raises(RuntimeError, match="clock_mode"):
        light.fade_to(0)
    light.enabled = False
    assert rig.light() == 0
    light.enabled = True
    light.clock_mode = "internal"
    assert rig.light() == 5
    assert max(rig.chip.peak()) == 10


@pytest.mark.parametrize("brightness", [0, 0.03125])
def test_taking_over_a_low_current_does_not_flash_at_full_current(rig, skip, brightness):
    rig.make(current=5, brightness=1)
    rig.make(brightness=brightness)
    assert rig.light() == 80 * brightness
    assert max(rig.chip.peak()) == 5


def test_taking_over_a_dark_chip_does_not_flash_at_its_old_current(rig, skip):
    rig.make()
    rig.make(current=5, brightness=1)
    assert rig.light() == max(rig.chip.peak()) == 5


@pytest.mark.parametrize("mode", ["pwm", "pwm_retimed"])
@pytest.mark.parametrize("keywords", [{}, {"brightness": 0.03125}, {"enabled": False}])
def test_taking_over_from_clk_dimming_does_not_flash(rig, skip, mode, keywords):
    rig.make(clock_mode=mode, current=5)
    rig.make(**keywords)
    assert rig.light() == 80 * keywords.get("brightness", 0)
    assert max(rig.chip.peak()) == 5


def test_handing_a_low_current_over_to_clk_does_not_flash(rig, skip):
    rig.chip.clk_duty = 0.03125
    rig.make(current=5, brightness=1)
    rig.make(clock_mode="pwm")
    assert (rig.light(), max(rig.chip.peak())) == (2.5, 5)


@pytest.mark.parametrize("brightness", [0, 0.25])
@pytest.mark.parametrize("current", [40, 80])
def test_a_chip_whose_external_clock_has_stopped_is_taken_back(rig, skip, brightness, current):
    rig.make(clock_mode="external", current=40, brightness=1).fade_to(0.9)
    rig.chip.clk_frequency = 0
    rig.make(brightness=brightness, current=current)
    assert (rig.light(), max(rig.chip.peak())) == (brightness * current, 40)


def test_leaving_a_stopped_clock_lands_the_level_that_was_waiting(rig, skip):
    light = rig.make(clock_mode="external")
    rig.chip.clk_frequency = 0
    light.brightness = 0.5
    light.clock_mode = "internal"
    assert rig.light() == 40


def test_an_external_clock_frequency_ends_with_its_mode(rig):
    light = rig.make(clock_mode="external", clock_frequency=1_000_000)
    assert (light.clock_frequency, light.frequency) == (1_000_000, 977)
    for mode in ("internal", "external"):
        light.clock_mode = mode
        assert (light.clock_frequency, light.frequency) == (650_000, 635)


def test_a_clock_frequency_set_before_the_external_mode_is_in_force_there(rig):
    light = rig.make(clock_frequency=1_000_000)
    light.clock_mode = "external"
    assert light.frequency == 977


# 9.6: the frames of a whole fade at FRM 1, and the COEF bits.
CURVES = {"table1": (128 * 16, 0b00), "table2": (128 * 19, 0b01), "linear": (1024, 0b10)}


@pytest.mark.parametrize("curve", CURVES)
def test_fades_follow_the_tables(rig, skip, curve):
    frames, coef = CURVES[curve]
    for frm in range(1, 9):
        light = rig.make()
        rig.sent()
        seconds = light.fade_to(1, (frm + 0.4) * frames * FRAME, curve=curve)
        assert seconds == approx(frm * frames * FRAME)
        assert rig.sent()[-3:] == [write(4, coef << 3 | frm - 1), "07 80", write(5, 64, 0, 1)]
        assert rig.light(seconds - 2 * FRAME) < 80
        assert (light.fading, light.brightness, light.frequency) == (True, 1, 635)
        assert rig.light(3 * FRAME) == 80
        assert not light.fading


@pytest.mark.parametrize(
    "curve, holds",
    [("table1", (4, 4, 2, 2, 1, 1, 1, 1)), ("table2", (8, 4, 2, 1, 1, 1, 1, 1))],
)
def test_each_range_of_a_fade_table(rig, curve, holds):
    light = rig.make()
    for row, hold in enumerate(holds):
        light.brightness = (128 * row + 127) / 1024
        assert light.fade_to(row / 8, curve=curve) == approx(127 * hold * FRAME)


@pytest.mark.parametrize("duration, frm", [(None, 1), (0, 1), (1000, 8)])
def test_a_duration_out_of_reach_takes_the_nearest(rig, duration, frm):
    assert rig.make().fade_to(1, duration) == approx(frm * 1024 * FRAME)


@pytest.mark.parametrize("arguments", [{"brightness": 2}, {"duration": -1}, {"curve": "gamma"}])
def test_a_bad_fade_is_refused(rig, arguments):
    light = rig.make()
    before = rig.traffic()
    with pytest.raises(ValueError, match=next(iter(arguments))):
        light.fade_to(**{"brightness": 1, **arguments})
    assert (rig.traffic(), light.brightness) == (before, 0)


def test_a_fade_starts_from_a_level_that_was_still_pending(rig, skip):
    light = rig.make(frequency=20)
    light.brightness = 0.5
    light.stop_fade()
    light.fade_to(1)
    assert rig.light(0.06) == approx(40, abs=0.2)


def test_setting_brightness_cancels_a_fade(rig, skip):
    light = rig.make()
    light.fade_to(1)
    rig.bench.advance(0.4)
    light.brightness = 0.125
    assert rig.light() == rig.light(5) == 10
    assert not light.fading


@pytest.mark.parametrize("change", ["current", "restore"])
def test_another_change_pauses_and_resumes_a_fade(rig, skip, change):
    light = rig.make(current=40)
    seconds = light.fade_to(1, 3.2)
    halfway = rig.light(seconds / 2)
    if change == "current":
        light.current = 80
    else:
        light.restore()
    assert rig.light(FRAME) == approx(halfway * light.current / 40, rel=0.02)
    light.wait()
    assert rig.light(0) == light.current
    assert rig.bench.now == approx(seconds, abs=0.05)


@pytest.mark.parametrize(
    "setting",
    "current strings enabled frequency clock_frequency clock_mode fault_pin_mode slope".split(),
)
def test_repeating_a_setting_does_not_hold_up_a_fade(rig, setting):
    light = rig.make()
    seconds = light.fade_to(1, 13)
    rig.sent()
    for _ in range(20):
        setattr(light, setting, getattr(light, setting))
        rig.bench.advance(seconds / 40)
    assert rig.sent() == []
    light.stop_fade()
    light.restore()
    assert (rig.light(), light.brightness) == approx((40, 0.5), rel=0.01)


@pytest.mark.parametrize("runtime", ["circuitpython"])
def test_settings_that_change_all_the_time_keep_the_estimate_with_the_chip(rig):
    light = rig.make()
    light.fade_to(1, 13)
    for count in range(300):
        light.slope = (1, 1.48)[count % 2]
        rig.bench.advance((0.005, 0.01, 0.02)[count % 3])
    light.stop_fade()
    assert light.brightness == approx(rig.light() / 80, abs=0.01)


@pytest.mark.parametrize("change", ["fading", "restore", "current", "fade_to", "stop_fade"])
@pytest.mark.parametrize("extra", [0, 0.5])
def test_a_fade_that_nobody_polled_stays_over_when_the_ticks_wrap(rig, change, extra):
    light = rig.make()
    light.fade_to(1)
    rig.bench.advance(2**30 / 1000 + extra)
    start = len(rig.chip.history)
    if change == "fading":
        assert not light.fading
    elif change == "current":
        light.current = 80
    elif change == "fade_to":
        assert light.fade_to(1) == 0
    else:
        getattr(light, change)()
    assert (rig.light(), light.brightness, rig.chip.history[start:]) == (80, 1, [])


def test_a_fade_is_seen_although_busy_waits_for_a_frame_begun_at_a_lower_frequency(rig):
    rig.chip.late_busy, rig.chip.skip = True, "on_start"
    light = rig.make(frequency=20)
    light.frequency = 600
    light.fade_to(1)
    rig.bench.advance(0.005)
    assert light.fading


def test_stop_fade_after_a_failed_read_keeps_a_pending_level(rig, skip):
    light = rig.make(frequency=20)
    rig.mark()
    light.brightness = 0.5
    with dead(rig.bench, "bus"), pytest.raises(OSError):
        light.faults  # noqa: B018
    light.stop_fade()
    assert rig.light() == 40


def test_a_second_program_stops_a_fade_but_not_a_pending_level(rig, skip):
    light, watcher = rig.make(), rig.make(attach=True)
    light.brightness = 0.5
    watcher.stop_fade()
    assert rig.light() == 40
    rig.bench.advance(light.fade_to(1) / 2)
    watcher.stop_fade()
    assert rig.light(5) == approx(60, abs=0.3)


@pytest.mark.parametrize("curve", ["linear", "table2"])
@pytest.mark.parametrize("duration", [None, 3.2])
def test_repeating_fade_to_leaves_the_fade_alone(rig, skip, duration, curve):
    light = rig.make()
    seconds = light.fade_to(1, duration, curve=curve)
    rig.sent()
    for tenth in range(1, 10):
        rig.bench.advance(seconds / 10)
        left = light.fade_to(1, duration, curve=curve)
        assert left == approx(seconds * (1 - tenth / 10), abs=0.02)
    assert (rig.light(seconds / 10 + FRAME), rig.sent()) == (80, [])
    for _ in range(3):  # and once it has arrived
        assert (light.fade_to(1, duration, curve=curve), light.fading) == (0, False)
    assert min(currents[0] for when, currents in rig.chip.history if when > seconds - 0.01) > 79


def test_a_loop_that_passes_the_time_left_to_fade_to_arrives_on_time(rig):
    light = rig.make()
    end = rig.bench.now + 2 * 1024 * FRAME
    while rig.bench.now < end:
        light.fade_to(1, end - rig.bench.now)
        rig.bench.advance(0.02)
    assert rig.light(0.05) == 80


@pytest.mark.parametrize("attach", [False, True])
def test_a_plain_change_is_not_a_fade(rig, skip, attach):
    rig.make(frequency=20)
    light = rig.make(frequency=20, attach=attach)
    for level in (0.5, 1):
        light.brightness = level
        assert not light.fading


def test_a_fade_can_be_retargeted_without_a_jump(rig, skip):
    light = rig.make()
    halfway = rig.light(light.fade_to(1) / 2)
    assert light.fade_to(0) == approx(512 * FRAME, rel=0.01)
    assert rig.light(0) == approx(halfway, abs=0.3)
    light.wait()
    assert rig.light(0) == 0


def test_stop_fade_freezes_the_light_for_later_settings(rig, skip):
    rig.chip.oscillator *= 0.9
    light = rig.make()
    rig.bench.advance(light.fade_to(1) / 2)
    light.stop_fade()
    frozen = rig.light()
    assert frozen == approx(36, abs=0.3)
    assert light.brightness == approx(0.5, abs=0.005)
    light.current = 40
    light.frequency = 100
    assert rig.light(5) == frozen / 2


def test_stop_fade_after_the_end_keeps_the_exact_target(rig):
    light = rig.make()
    rig.bench.advance(light.fade_to(0.3) + 1)
    light.stop_fade()
    assert light.brightness == 0.3


@pytest.mark.parametrize("late_busy", [False, True])
@pytest.mark.parametrize("oscillator", [585_000, 715_000])
def test_wait_allows_for_the_oscillator_and_for_busy_rising_late(rig, oscillator, late_busy):
    rig.chip.oscillator, rig.chip.late_busy = oscillator, late_busy
    light = rig.make(frequency=20)
    light.fade_to(0.0625)
    light.wait()
    assert rig.light(0) == 5


def test_wait_allows_for_a_wrong_estimate_of_where_a_fade_stopped(rig):
    rig.chip.oscillator = 585_000
    light = rig.make()
    rig.bench.advance(light.fade_to(1) * 0.9)
    light.stop_fade()
    light.fade_to(0.9, 10)
    light.wait()
    assert rig.light(0) == approx(72, abs=0.1)


def test_wait_gives_up_once_half_overdue(rig):
    rig.chip.clk_frequency = 200_000
    light = rig.make(clock_mode="external")
    seconds = light.fade_to(1)
    with pytest.raises(RuntimeError, match="overdue"):
        light.wait()
    assert 1.5 * seconds < rig.bench.now < 1.6 * seconds


def test_a_fade_while_disabled_only_sets_the_level(rig):
    light = rig.make(True, enabled=False)
    assert (light.fade_to(0.5), light.fading) == (0, False)
    light.enabled = True
    assert rig.light() == 40


def test_attach_joins_a_fade_and_its_first_change_sends_everything(rig, skip):
    rig.make(current=40, ovp_voltage=38).fade_to(1)
    watcher = rig.make(attach=True)
    watcher.wait()
    assert rig.light(0) == 40
    rig.make(current=40, brightness=1).fade_to(0)
    watcher.brightness = 0.25
    assert rig.light() == rig.light(5) == 20
    assert rig.chip.registers[3] == 0


FAULTS = ["over_voltage", "iset_short", "thermal_shutdown", "over_current"] + [
    f"led{string}_{kind}" for string in "123" for kind in ("open", "short")
]


@pytest.mark.parametrize("fault", FAULTS)
def test_each_fault_is_named_and_stays_until_cleared(rig, fault):  # 9.9
    light = rig.make(True, brightness=1)
    rig.chip.inject(fault)
    rig.mark()
    rig.chip.repair(fault)
    expected = ("over_voltage", fault) if fault.endswith("open") else (fault,)  # 8.2
    assert light.faults == light.faults == expected
    light.restore()
    rig.sent()
    assert light.clear_faults() == expected
    assert rig.sent() == (["03 04", "03 80"] if fault == "over_current" else [])
    if fault.startswith("led") and fault.endswith("short"):  # 8.1
        assert rig.chip.currents.count(0) == 1
        light.enabled = False
        light.enabled = True
    rig.mark()
    assert (light.faults, rig.chip.currents) == ((), (80, 80, 80))


def test_a_fault_that_comes_as_the_flags_are_cleared_is_not_lost(rig):
    light = rig.make(brightness=1)
    start = rig.mark()
    light.faults  # noqa: B018
    rig.bench.at(2 * rig.bench.now - start, lambda: rig.chip.inject("iset_short"))
    rig.bench.at(2 * rig.bench.now - start, lambda: rig.chip.repair("iset_short"))
    assert light.clear_faults() == ("iset_short",)


@pytest.mark.parametrize("attach", [False, True])
def test_releasing_the_over_current_latch_leaves_a_fade_running(rig, skip, attach):
    light = rig.make(current=40, brightness=0.5)
    light.fade_to(1)
    rig.chip.inject("over_current")
    assert rig.light() == 0
    rig.chip.repair("over_current")
    assert (rig.make(attach=True) if attach else light).clear_faults() == ("over_current",)
    assert 20 < rig.light(0) < 25
    assert rig.light(1) == 40


def test_false_flags_are_cleared_by_construction_and_waking_alone(rig):
    rig.chip.brown_out()
    assert rig.make(attach=True).faults == rig.chip.false_flags
    assert rig.make().faults == ()
    light = rig.make(True)
    light.enabled = False
    with pytest.raises(RuntimeError, match="enabled"):
        light.faults  # noqa: B018
    light.enabled = True
    assert light.faults == ()


def test_disabled_without_en_stops_the_converter(rig):  # IQ2: no switching at duty 0
    light = rig.make(brightness=1)
    light.enabled = False
    rig.mark()
    assert (rig.chip.step, rig.chip.registers[0], light.faults) == (0, 0, ())


@pytest.mark.parametrize("enabled", [True, False])
def test_en_is_low_for_5_ms_before_it_rises(rig, enabled):  # 8.6
    en, edges = net(rig.bench, "NJW4605_EN"), []
    en.listeners.append(lambda: edges.append((en.level, rig.bench.now)))
    rig.make(True, enabled=enabled)
    (first, fell), (second, rose) = edges[:2]
    assert (first, second) == (False, True) and rose - fell >= 0.005


def test_a_level_that_meets_busy_is_all_that_is_sent_again(rig):
    light = rig.make(frequency=20)
    light.brightness = 0.25
    rig.sent()
    light.brightness = 0.5
    assert (rig.sent(), rig.light()) == ([write(5, 32, 0, 0b11)], 40)


@pytest.mark.parametrize("frequency, pause", [(635, 0), (635, 0.0007), (100, 0), (100, 0.009)])
def test_a_tight_loop_sends_only_levels_once_the_chip_has_refused_one(rig, frequency, pause):
    light = rig.make(frequency=frequency)
    for step in range(40):
        if step == 10:
            rig.bench.transfers.clear()
            start = rig.bench.now
        light.brightness = step / 1024
        rig.bench.advance(pause)
    assert rig.bench.now - start < 30 * 1.4 / light.frequency
    assert not any(transfer.refused for transfer in rig.bench.transfers)
    assert rig.sent() == [write(5, step // 16, step % 16, 0b11) for step in range(10, 40)]


def test_after_a_tight_loop_a_level_is_one_transfer_again(rig):
    light = rig.make(frequency=100)
    for brightness in (0.25, 0.5, 0.75):
        light.brightness = brightness
    rig.bench.advance(0.015)
    rig.bench.transfers.clear()
    light.brightness = 1
    assert len(rig.bench.transfers) == 1


@pytest.mark.parametrize("runtime", ["circuitpython", "machine"])
@pytest.mark.parametrize("microseconds", range(0, 1600, 200))
def test_a_power_dip_in_a_tight_loop_is_noticed(rig, skip, microseconds):
    light = rig.make(current=40)
    dip = rig.bench.now + 0.008 + microseconds / 1e6
    for when, powered in ((dip, False), (dip + 0.0007, True)):
        rig.bench.at(when, lambda powered=powered: setattr(rig.chip, "powered", powered))
    while rig.bench.now < dip + 0.002:
        light.brightness = 0.5
    assert rig.light() == 20


@pytest.mark.parametrize("current", [40, 80])
def test_sending_everything_at_level_0_does_not_restart_the_converter(rig, skip, current):  # 9.2.1
    light = rig.make(current=current, brightness=0.5)
    soft_starts = rig.chip.soft_starts
    rig.mark()
    rig.bench.interrupt(1, OSError(5, "Input/output error"))
    light.brightness = 0
    light.restore()
    assert (rig.light(), rig.chip.soft_starts) == (0, soft_starts)


def test_restore_at_level_0_does_not_flash_over_another_program_s_low_current(rig, skip):
    light = rig.make(current=40)
    rig.make(current=5, brightness=1)
    light.restore()
    assert (rig.light(), max(rig.chip.peak())) == (0, 5)


@pytest.mark.parametrize("first, target", [(0, 1), (1, 0)])
@pytest.mark.parametrize("call", ["light.restore()", "light.current = 80", "light.fading"])
def test_sending_everything_after_a_fade_has_ended_starts_none(rig, first, target, call):
    light = rig.make(brightness=first, frequency=100)
    rig.bench.advance(light.fade_to(target) + 600)
    rig.bench.interrupt(1)
    with pytest.raises(KeyboardInterrupt):
        light.faults  # noqa: B018
    exec(call)
    assert (light.fading, rig.light()) == (False, 80 * target)


@pytest.mark.parametrize("enabled", [True, False])
@pytest.mark.parametrize("read", ["light.faults", "light.clear_faults()", "light.stop_fade()"])
@pytest.mark.parametrize("error", [OSError(5, "Input/output error"), KeyboardInterrupt()])
def test_an_attached_driver_writes_nothing_after_a_read_that_fails(rig, enabled, read, error):
    rig.make(brightness=0.5)
    light = rig.make(attach=True, enabled=enabled)
    rig.sent()
    rig.bench.interrupt(2, error)
    with pytest.raises(type(error)):
        exec(read)
    assert (light.faults, rig.sent(), rig.light()) == ((), [], 40)
    light.deinit()
    assert rig.light() == 0


def test_a_silence_soon_after_a_level_is_not_taken_for_busy(rig, skip):
    light = rig.make(frequency=20)
    light.brightness = 0.25
    rig.chip.powered = False
    rig.bench.at(rig.bench.now + 0.00015, lambda: setattr(rig.chip, "powered", True))
    light.brightness = 0.5
    assert rig.light() == 40


@pytest.mark.parametrize("milliseconds", range(1, 30, 4))
def test_a_power_dip_in_the_wait_for_a_slow_frame_is_noticed(rig, milliseconds):
    light = rig.make(frequency=20)
    rig.bench.advance(0.01)
    light.brightness = 0.5
    for delay, powered in ((0, False), (3, True)):
        when = rig.bench.now + (milliseconds + delay) / 1000
        rig.bench.at(when, lambda powered=powered: setattr(rig.chip, "powered", powered))
    light.current = 40
    assert rig.light() == 20


def test_a_stop_that_fails_does_not_wait_for_the_fade(rig, skip):
    light = rig.make()
    light.fade_to(1, 13)
    start = rig.mark()
    rig.bench.interrupt(1, OSError(5, "Input/output error"))
    light.brightness = 0.125
    assert rig.bench.now - start < 0.02
    assert rig.light() == 10


@pytest.mark.parametrize("first, target", [(0, 1), (1, 0)])
def test_restore_after_a_brown_out_takes_a_fade_up_where_it_was(rig, skip, first, target):
    light = rig.make(brightness=first)
    seconds = light.fade_to(target, 13)
    rig.bench.advance(seconds / 2)
    rig.chip.brown_out()
    light.restore()
    assert (rig.light(0), light.fading) == (approx(40, abs=0.3), True)
    assert rig.light(seconds / 2 + 0.1) == 80 * target


def test_restore_does_not_relight_a_fade_that_a_fast_oscillator_has_ended(rig):
    rig.chip.oscillator = 715_000
    light = rig.make(brightness=1)
    rig.bench.advance(0.92 * light.fade_to(0))
    start = rig.mark() - 0.1
    light.restore()
    assert (rig.light(), max(rig.chip.peak(start))) == (0, 0)


def test_a_fade_that_fails_to_start_does_not_replay_the_one_before(rig):
    light = rig.make(brightness=1)
    rig.bench.advance(light.fade_to(0) + 1)
    start = rig.mark()
    rig.bench.cut_bus(after=6)  # the read that finds the first one over
    with pytest.raises(OSError):
        light.fade_to(0.5)
    rig.bench.mend_bus()
    light.restore()
    assert (rig.light(), max(rig.chip.peak(start))) == (0, 0)


@pytest.mark.parametrize(
    "ending", ["brightness = 0", "stop_fade(); light.duty_cycle = 0", "fade_to(0)"]
)
def test_cancelled_fades_do_not_add_to_the_patience_of_wait(rig, ending):
    light = rig.make(clock_mode="external")
    for _ in range(10):
        light.fade_to(1)
        exec(f"light.{ending}", {"light": light})
    seconds = light.fade_to(1)
    rig.chip.clk_frequency = 0
    start = rig.bench.now
    with pytest.raises(RuntimeError, match="overdue"):
        light.wait()
    assert rig.bench.now - start < 1.6 * seconds
