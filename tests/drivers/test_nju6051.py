"""Expected values are from the NJU6051's datasheet."""

import pytest
from pytest import approx

# Table 1, in percent, by code.
DUTIES = [
    float(duty)
    for duty in """
    0 3.13 4.69 6.25 7.81 9.38 10.94 12.50 14.06 15.63 17.19 18.75 20.31 21.88 23.44 25.00
    26.56 28.13 29.69 31.25 32.81 34.38 35.94 37.50 39.06 40.63 42.19 43.75 45.31 46.88 48.44 50.00
    51.56 53.13 54.69 56.25 57.81 59.38 60.94 62.50 64.06 65.63 67.19 68.75 70.31 71.88 73.44 75.00
    76.56 78.13 79.69 81.25 82.81 84.38 85.94 87.50 89.06 90.63 92.19 93.75 95.31 96.88 98.44 100.00
    """.split()
]
TABLE = tuple(eighths / 8 for eighths in range(1, 9))  # 2.5 mA an entry
SAMPLE = 2**17 / 500_000


@pytest.fixture
def name():
    return "nju6051"


@pytest.fixture(params=["falling", "rising"])
def edge(request, rig):
    rig.chip.shift_edge = request.param
    rig.chip.answers_after_duty = request.param == "rising"


def test_all_64_duties_are_eight_clocks_each(rig, edge):
    light = rig.make()
    for code, percent in enumerate(DUTIES):
        rig.sent()
        clocks = rig.chip.clocks
        light.brightness = percent / 100
        assert (rig.sent(), rig.chip.clocks - clocks) == ([f"{0x80 | code:02x}"], 8)
        assert rig.light(0) == approx(percent / 5, abs=0.002)


def test_one_64th_does_not_exist(rig):
    light = rig.make(brightness=1 / 64, duty_table=[0, 1 / 64, 0.03, 0.04, 0.5, 0.5, 0.995, 1])
    assert rig.light() == 20 * 2 / 64
    assert light.duty_table == (0, 2 / 64, 2 / 64, 3 / 64, 0.5, 0.5, 1, 1)


def test_the_default_table_looks_even(rig):
    looks = [duty ** (1 / 2.2) for duty in rig.make().duty_table]
    assert (looks[0] > 0, looks[-1]) == (True, 1)
    assert [high - low for low, high in zip(looks, looks[1:])] == approx([0.113] * 7, abs=0.01)


def test_commands_are_exact(rig):  # Tables 3-1 and 3-2
    light = rig.make(level=0)
    for setting, value, frame in [
        ("level", 5, "68 00"),
        ("reverse", True, "69 00"),
        ("frequency", 250, "69 02"),
        ("auto", True, "01 02"),
        ("hold", True, "03 02"),
    ]:
        rig.sent()
        setattr(light, setting, value)
        assert set(rig.sent()) == {frame}
        assert getattr(light, setting) == approx(value, abs=6)


def test_borrowing_register_0_leaves_the_table_alone(rig):
    light = rig.make(duty_table=TABLE, level=7)
    light.brightness = 0.75
    assert (rig.light(), light.level, light.duty_table) == (15, None, TABLE)
    light.duty_table = TABLE[::-1]
    assert (rig.light(), light.brightness) == (15, 0.75)
    for level in range(8):
        light.level = level
        assert rig.light() == 20 - 2.5 * level
        assert (light.level, light.brightness) == (level, TABLE[7 - level])


def test_giving_register_0_back_does_not_show_it(rig):
    light = rig.make(duty_table=TABLE[::-1], brightness=0.125)
    light.level = 7
    light.brightness = 0.125
    assert rig.chip.peak() == (2.5,)


@pytest.mark.parametrize("reverse", [False, True])
def test_the_sensor_picks_the_entry(rig, edge, reverse):  # 5-2, 5-6
    light = rig.make(duty_table=TABLE, auto=True, reverse=reverse)
    for zone in range(8):
        rig.chip.ambient = zone
        entry = 7 - zone if reverse else zone
        assert rig.light(light.sample_interval) == 20 * TABLE[entry]
        start = rig.bench.now
        assert (light.ambient, light.level, light.brightness) == (zone, entry, TABLE[entry])
        assert rig.bench.now - start < 0.001


def test_a_reversed_table_never_shows_unreversed(rig):
    rig.chip.ambient = 7
    rig.bench.advance(SAMPLE)
    rig.make(duty_table=TABLE, auto=True, reverse=True)
    assert rig.light(1) == 2.5
    assert rig.chip.peak() == (2.5,)


@pytest.mark.parametrize("mode", [{"level": 3}, {"auto": True}, {"auto": True, "reverse": True}])
def test_constructing_over_a_running_table_mode_does_not_blink(rig, mode):
    rig.make(**mode)
    rig.bench.advance(1)
    history = list(rig.chip.history)
    rig.make(**mode)
    rig.bench.advance(1)
    assert rig.chip.history == history


def test_a_fixed_level_does_not_show_the_sensor_s_entry_first(rig):
    rig.chip.ambient = 7
    rig.bench.advance(SAMPLE)
    rig.make(duty_table=TABLE, level=1)
    assert rig.chip.peak() == (5,)


@pytest.fixture
def sensing(rig):
    """A driver whose sensor has chosen entry 4, just before the room goes bright."""
    light = rig.make(True, duty_table=TABLE, auto=True)
    rig.bench.advance(SAMPLE)
    rig.chip.ambient = 7
    return light


def test_auto_off_keeps_the_entry_in_use(rig, edge, sensing):
    sensing.auto = False
    assert (rig.light(1), sensing.level, sensing.auto) == (12.5, 4, False)


def test_hold_freezes_the_entry(rig, edge, sensing):
    sensing.hold = True
    assert (rig.light(1), sensing.level) == (12.5, 4)
    sensing.hold = False
    assert rig.light(SAMPLE) == 20


@pytest.mark.parametrize("oscillator", [350_000, 650_000])
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("how", ["keywords", "set in standby", "after waking", "auto comes last"])
def test_hold_keeps_only_what_the_sensor_chose(rig, oscillator, reverse, how):  # 5-5
    rig.chip.oscillator, rig.chip.ambient = oscillator, 5 if reverse else 2
    settings = {"duty_table": TABLE, "reverse": reverse}
    if how == "keywords":
        light = rig.make(auto=True, hold=True, **settings)
    elif how == "auto comes last":
        light = rig.make(hold=True, **settings)
        light.auto = True
    else:
        light = rig.make(auto=True, enabled=False, **settings)
        for setting in ("hold", "enabled")[:: 1 if how == "set in standby" else -1]:
            setattr(light, setting, True)
    rig.chip.ambient = 7
    assert (rig.light(10), light.level, light.hold) == (7.5, 2, True)
    if how in ("keywords", "set in standby"):
        assert rig.chip.peak() == (7.5,)


def test_hold_does_not_wait_for_a_sensor_that_has_been_running(rig, sensing):
    rig.bench.advance(1)
    start = rig.bench.now
    sensing.hold = True
    assert rig.bench.now - start < 0.001


@pytest.mark.parametrize("runtime", ["circuitpython", "machine"])
@pytest.mark.parametrize("first, second", [(0, 1), (0, 2), (1, 2), (1, 3)])
def test_one_pin_given_twice_is_refused(rig, first, second):
    pins = [*rig.wires, rig.bench.pin("RSTb")]
    pins[second] = pins[first]
    before = rig.traffic()
    with pytest.raises(ValueError, match="different pins"):
        rig.module.NJU6051(*pins[:3], rst=pins[3])
    assert rig.traffic() == before


def test_disabling_turns_a_held_entry_into_a_level(rig, sensing):  # 5-5
    sensing.hold = True
    sensing.enabled = False
    sensing.enabled = True
    assert (rig.light(1), sensing.level, sensing.auto, sensing.hold) == (12.5, 4, False, False)


def test_a_held_entry_outlasts_a_reset(rig, sensing):
    sensing.hold = True
    sensing.reset()
    assert (rig.light(1), sensing.level, sensing.auto, sensing.hold) == (12.5, 4, True, True)
    sensing.hold = False
    assert rig.light(SAMPLE) == 20


@pytest.mark.parametrize("setting, value", [("hold", 1), ("enabled", 0), ("level", 2), ("auto", 0)])
def test_ambient_needs_a_running_sensor(sensing, setting, value):
    setattr(sensing, setting, value)
    with pytest.raises(RuntimeError, match="auto"):
        sensing.ambient  # noqa: B018


def test_a_bad_reply_points_at_the_wiring(rig, sensing):
    rig.chip.inject("no_reply")
    with pytest.raises(OSError, match="NJU6051.*check the DATA"):
        sensing.ambient  # noqa: B018


def test_reset_pulses_rstb_then_restores(rig):
    with pytest.raises(RuntimeError, match="rst"):
        rig.make().reset()
    rig.make(True, brightness=0.5, frequency=100).reset()
    assert [currents for _, currents in rig.chip.history[-3:]] == [(10,), (0,), (10,)]
    assert rig.chip.divide == 3


@pytest.mark.parametrize("mode", [{"brightness": 1}, {"level": 7}, {"auto": True}])
@pytest.mark.parametrize("how", ["reset", "restore"])
def test_a_chip_reset_while_disabled_stays_dark(rig, mode, how):
    light = rig.make(True, enabled=False, **mode)
    rig.chip.brown_out()
    getattr(light, how)()
    assert (rig.chip.peak(), rig.chip.standby) == ((0,), True)


@pytest.mark.parametrize(
    "clock, rates, intervals",
    [  # Tables 6 and 7
        (100_000, (195.3, 97.7, 48.8, 24.4), (1.311, 2.621, 5.243, 10.486)),
        (400_000, (781.3, 390.6, 195.3, 97.7), (0.328, 0.655, 1.311, 2.621)),
    ],
)
def test_the_four_dividers(rig, clock, rates, intervals):
    light = rig.make(clock_frequency=clock)
    for divide, (rate, interval) in enumerate(zip(rates, intervals)):
        for asked in (rate * 0.76, rate * 1.49):
            light.frequency = asked
            assert (rig.chip.divide, light.frequency) == (divide, round(rate))
        assert light.sample_interval == approx(interval, abs=0.001)


@pytest.mark.parametrize(
    "setting, value, error",
    [
        *[("duty_table", value, ValueError) for value in ([0.5] * 7, [0.5] * 9, [2] * 8, [])],
        *[("level", value, ValueError) for value in (-1, 8)],
        *[("level", value, TypeError) for value in (1.5, None)],
        *[(flag, "no", TypeError) for flag in ("auto", "hold", "reverse")],
        ("frequency", -1, ValueError),
    ],
)
def test_bad_settings(rig, setting, value, error):
    light = rig.make(level=2)
    before = rig.traffic(), getattr(light, setting)
    with pytest.raises(error, match=setting):
        setattr(light, setting, value)
    assert (rig.traffic(), getattr(light, setting)) == before
