"""``ledchips njw4605 | w5626 | nju6051``, through Blinka's Linux layers."""

import json
import subprocess
import sys

import pytest
from Adafruit_PureIO import smbus

from ledchips.cli import _runner
from ledchips.cli._values import quantity
from support import ROOT, command


@pytest.mark.parametrize(
    "level, milliamps",
    [
        *[(half, 40) for half in ("50%", "0.5", ".5", "0,5", "50 %", "' 50,0 % '")],
        *[(full, 80) for full in ("on", "ON", "1", "100%")],
        *[(dark, 0) for dark in ("off", "Off", "0", "0%")],
    ],
)
def test_levels_as_people_type_them(bench, shell, level, milliamps):
    shell("njw4605 set 25%")
    assert shell(f"njw4605 set {level} --bus 1") == ""
    assert bench.njw4605.currents == (milliamps,) * 3


@pytest.mark.parametrize(
    "color", ["'#ff8000'", "ff8000", "FF8000", "0xff8000", "255,128,0", "255, 128, 0", "'ff 80 00'"]
)
def test_colours_as_people_type_them(bench, shell, color):
    shell(f"w5626 color {color}")
    assert bench.w5626.currents == (20, 20, 10, 10, 0, 0)


@pytest.mark.parametrize(
    "color, currents",
    [  # CSS has orange as ffa500, and darkorange as ff8c00
        ("orange", (20, 13, 0)),
        ("'Dark Orange'", (20, 11, 0)),
        ("'#f80'", (20, 10.5, 0)),
    ],
)
def test_css_colours(bench, shell, color, currents):
    shell(f"w5626 color {color}")
    assert bench.w5626.currents[::2] == currents


@pytest.mark.parametrize(
    "unit, value, spellings",
    [
        ("ohms", 47_000, "47000|47k|47K|47kΩ|47 k\u2126|47kohm|0.047M|47e3|47000R"),
        ("ohms", 4700, "4k7|4K7|4.7k|4,7k|4k7Ω"),
        ("mA", 20, "20|20mA|20 ma|0.02A|20m|20000uA|20000µA"),
        ("Hz", 1_000_000, "1MHz|1Mhz|1M|1000kHz|1E6"),
        ("V", 34.2, "34.2|34.2V|34,2 v|34V2"),
        ("V", 0.35, "350mV|.35"),
    ],
)
def test_numbers_as_on_a_schematic(unit, value, spellings):
    assert {quantity(unit)(text) for text in spellings.split("|")} == {value}


def test_units_reach_the_driver(bench, shell):
    shell("njw4605 set on --r-iset 20k --current 20mA --ovp-voltage 38V --frequency 0.2kHz")
    assert bench.njw4605.registers[1:4] == bytes([2, 7, 2])


@pytest.mark.parametrize(
    "line, hint",
    [
        ("njw4605 set on --r-iset 4k7", "--r-iset must be 10000 to 80000 ohms, not 4700"),
        ("njw4605 set on --r-iset 10mA", "--r-iset: '10mA' is not a number of ohms"),
        ("njw4605 set on --r-iset 4.7k7", "not a number"),
        ("njw4605 set on --current 20V", "--current: '20V' is not a number of mA"),
        ("njw4605 set on --frequency 1mHz", "--frequency must be 1 to"),
        ("njw4605 set on --ovp-voltage 38Hz", "--ovp-voltage: '38Hz' is not a number of V"),
        ("njw4605 set on --strings 1,4", "each of --strings must be 1 to 3"),
        ("njw4605 faults --ocp-latch-cycles 7", "--ocp-latch-cycles must be one of"),
        ("w5626 get --max-current 40mA", "--max-current must be"),
        ("w5626 color blurple", "a CSS name"),
        ("w5626 color f80", "'#f80'"),
        ("w5626 set 50", "did you mean 50%"),
        ("w5626 set +10", "did you mean +10%"),
        ("w5626 set -10%", "10%-"),
        ("w5626 set 101%", "0% to 100%"),
        ("w5626 set nan", "50%, 0.5, on or off"),
        ("w5626 set +10% --enable D4", "resets"),
        ("w5626 set 10%- --min 5", "--min: a bare number is a fraction from 0 to 1: did you mean"),
        ("w5626 set 10%- --min 5 %", "did you mean 5%"),
        ("w5626 set 10%- --min 101%", "--min: '101%' is out of range"),
        ("w5626 set 10%- --min dim", "--min: 'dim' is not a level"),
        ("w5626 set 10%- --min +5%", "--min: takes a plain level"),
        ("w5626 set 10%- --min 5%-", "--min: takes a plain level"),
        ("w5626 set 10%- --min -5%", "--min: takes a plain level"),
        ("w5626 set on --max-current 40", "0.5 to 32"),
        ("w5626 set on --channels A1,D1", "C2"),
        ("w5626 set on --fade 2 --enable D4", "no light to fade from"),
        ("w5626 set on --fade -1", "--fade: must be 0 to 86400 seconds, not -1"),
        ("w5626 set on --fade 86401", "--fade: must be 0 to 86400 seconds"),
        ("w5626 set on --fade nan", "--fade: 'nan' is not a number"),
        ("w5626 set on --fade 2mA", "--fade: '2mA' is not a number"),
        ("w5626 set on --fade 10m", "write 600 for ten minutes"),
        ("njw4605 set on --fade 2", "--fade: the NJW4605 cannot be read back"),
        ("nju6051 set on --fade 2 --pins D11,D10,D9", "--fade: the NJU6051 cannot be read back"),
        ("nju6051 auto --fade 2 --pins D11,D10,D9", "--fade: the NJU6051 cannot be read back"),
        ("w5626 color", "quote"),
        ("w5626 color 256,0,0", "255 at most"),
        ("w5626 color 10 20 30", "10,20,30"),
        ("w5626 color ff8000 --order RGX", "order"),
        ("njw4605 set +10%", "cannot be read back"),
        ("njw4605 set on --current 81 --enable D5", "current must be 5 to 80 mA"),
        ("njw4605 set on --r-iset 20,000", "ambiguous"),
        ("njw4605 set on --slope steep", "1.48"),
        ("njw4605 set 50% --clock-mode pwm", "on or off"),
        ("nju6051 set on", "SCK,DATA,REQ"),
        ("nju6051 auto --pins D9,D9,D10", "three different"),
        ("nju6051 auto --pins D11,D10,D9 --duty-table 0.5", "8 values"),
        ("w5626 --bus 1 get", "options follow the verb"),
        ("njw4605", "required"),
        ("", "required"),
    ],
)
def test_bad_usage_gets_a_hint_and_makes_no_traffic(bench, shell, monkeypatch, line, hint):
    monkeypatch.setattr(_runner, "BlinkaHost", lambda turn: pytest.fail("the hardware was opened"))
    assert hint in shell(line, 2)
    assert (bench.transfers, bench.nju6051.clocks) == ([], 0)


def test_njw4605_keywords_are_flags(bench, shell):
    shell(
        "njw4605 set on --enable gpio5 --current 10,5 --strings 1,3 --r-iset 20000 --r-t 47000"
        " --frequency 200 --fault-pin-mode Low-On-Fault --ovp-voltage 34,2 --ocp-voltage 0.25"
        " --ocp-latch-cycles none --slope 1.48 --clock-mode external --clock-frequency 1e6"
    )
    assert bench.njw4605.registers[:4] == bytes([0x2D, 4, 3, 0x65])


def test_njw4605_faults_never_change_the_light(bench, shell):
    shell("njw4605 set 50% --current 20")
    assert (shell("njw4605 faults"), shell("njw4605 faults --json")) == ("no faults\n", "[]\n")
    bench.njw4605.inject("thermal_shutdown")
    bench.njw4605.repair("thermal_shutdown")
    history = list(bench.njw4605.history)
    assert json.loads(shell("njw4605 faults --json", 3)) == ["thermal_shutdown"]
    assert shell("njw4605 faults --clear", 3) == "thermal_shutdown\n"
    assert shell("njw4605 faults") == "no faults\n"
    assert bench.njw4605.history == history


def test_w5626_get_never_changes_the_light(bench, shell):
    shell("w5626 color 0,255,128 --order GRB --channels a1,c1,c2 --max-current 10")
    history = list(bench.w5626.history)
    assert json.loads(shell("w5626 get --json")) == {
        "brightness": 0.5,
        "currents": [10, 0, 5],
        "channels": ["A1", "B1", "B2", "C1", "C2"],
    }
    assert "A 10 mA, B 0 mA, C 5 mA" in shell("w5626 get")
    assert bench.w5626.history == history


@pytest.mark.parametrize(
    "first, step, currents",
    [
        ("set 50%", "+10%", (12, 12, 12)),
        ("set 50%", "10%-", (8, 8, 8)),
        ("set 50%", "+0,1%", (10.5, 10.5, 10.5)),
        ("set 50%", "0.1%-", (9.5, 9.5, 9.5)),
        ("set 95%", "+10%", (20, 20, 20)),
        ("set 5%", "10%-", (0, 0, 0)),
        ("set off", "+10%", (2, 2, 2)),
        ("color ff8000", "50%-", (10, 5, 0)),
        ("set on --max-current 30", "+10%", (20, 20, 20)),
    ],
)
def test_w5626_steps(bench, shell, first, step, currents):
    shell(f"w5626 {first}")
    shell(f"w5626 set {step}")
    assert bench.w5626.currents[::2] == currents


@pytest.mark.parametrize(
    "floor, milliamps",
    [
        *[(floor, 1) for floor in ("5%", "0.05", ".05", "0,05", "' 5,0 % '")],
        *[(floor, 0) for floor in ("0", "0%", "OFF")],
        *[(floor, 10) for floor in ("50%", "on", "1")],
        ("5.1%", 1.5),  # between two steps of 0.5 mA: never below it
        ("0.001%", 0.5),
        ("28% --max-current 12.5", 3.5),
    ],
)
def test_a_held_key_stops_at_the_floor(bench, shell, floor, milliamps):
    shell("w5626 set 50%")
    for _ in range(4):
        shell(f"w5626 set 20%- --min {floor}")
    assert bench.w5626.currents == (milliamps,) * 6


@pytest.mark.parametrize(
    "first, then, currents",
    [
        ("set 50%", "10%- --min 25%", (8, 8, 8)),
        ("set 50%", "--min 45% 10%-", (9, 9, 9)),
        ("set 10%", "10%- --min 25%", (2, 2, 2)),
        ("set off", "10%- --min 25%", (0, 0, 0)),
        ("color ff8000", "90%- --min 20%", (4, 2, 0)),
        ("color ff0800", "100%- --min 5%", (1, 0.5, 0)),
        ("color 331a00", "10%- --min 50%", (4, 2, 0)),
        ("set on --max-current 30", "10%- --min on", (20, 20, 20)),
        ("set off", "+10% --min 25%", (2, 2, 2)),
        ("set 50%", "10% --min 25%", (2, 2, 2)),
        ("set 50%", "off --min 25%", (0, 0, 0)),
    ],
)
def test_the_floor_stops_a_step_down_and_raises_nothing(bench, shell, first, then, currents):
    shell(f"w5626 {first}")
    shell(f"w5626 set {then}")
    assert bench.w5626.currents[::2] == currents


def test_w5626_neither_blinks_nor_flashes_between_calls(bench, shell):
    shell("w5626 set on --channels A1 --enable D4")
    restarts = bench.w5626.pump_restarts
    shell("w5626 set 90% --channels A1")
    assert bench.w5626.pump_restarts == restarts
    shell("w5626 set 10% --channels A2")
    assert bench.w5626.peak() == (20, 2, 0, 0, 0, 0)


def test_w5626_set_off_forgets_the_channels(bench, shell):
    shell("w5626 set on --channels A1")
    shell("w5626 set off")
    shell("w5626 set on")
    assert bench.w5626.currents == (20,) * 6


def test_nju6051(bench, shell):
    shell("nju6051 set 25% --pins d11,10,GPIO9 --frequency 250 --rst D25")
    assert (bench.nju6051.currents, bench.nju6051.divide) == ((5,), 2)
    shell("nju6051 set off --pins D11,D10,D9")
    assert bench.nju6051.standby
    shell("nju6051 auto --pins D11,D10,D9 --reverse --duty-table 0,0,0,12.5%,0,0,0,25%")
    bench.advance(1)
    assert (bench.nju6051.currents, bench.nju6051.peak()) == ((2.5,), (5,))


@pytest.mark.parametrize(
    "line, hint",
    [
        ("w5626 get --bus 7", "/dev/i2c-7: check that I2C is enabled"),
        ("w5626 get", "0x66"),
        ("njw4605 set on", "0x31"),
        ("njw4605 faults", "check its power"),
        ("nju6051 auto --pins D11,D10,D9", "check the DATA"),
        ("nju6051 set on --pins D11,D10,D99", "no pin D99"),
        ("nju6051 set on --pins D11,D10,D99 --simulate", "no pin D99"),
        ("w5626 set on --enable P1", "the board has A0, D4, D5"),
    ],
)
def test_hardware_trouble_gets_one_line(bench, shell, line, hint):
    bench.njw4605.powered = bench.w5626.powered = bench.nju6051.powered = False
    assert hint in shell(line, 1)


@pytest.mark.parametrize("bus", ["", "--bus 1"])
def test_no_permission_gets_one_line(shell, monkeypatch, bus):
    def refuse(*args, **options):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(smbus, "open", refuse)
    assert "i2c group" in shell(f"w5626 get {bus}", 1)


def test_simulate_prints_the_traffic_and_leaves_the_hardware_alone(bench, shell, ledchips):
    assert "I2C 0x31 write 05 20 80 83\n" in shell("njw4605 set 50% --simulate")
    assert shell("nju6051 set 50% --simulate").endswith("light LED 10 mA\n")
    _, out, err = ledchips("w5626", "get", "--json", "--simulate")
    assert (json.loads(out)["brightness"], "I2C 0x66 read" in err) == (0, True)
    assert (bench.transfers, bench.nju6051.clocks) == ([], 0)


@pytest.mark.parametrize("chip", ["njw4605", "nju6051"])
def test_help_loads_no_blinka_and_says_that_every_setting_is_sent(chip):
    words = [sys.executable, "-X", "importtime", "-m", "ledchips", chip, "set", "--help"]
    done = subprocess.run(words, capture_output=True, text=True, cwd=ROOT, check=True)
    assert "each call sends all" in done.stdout
    assert "blinka" not in done.stderr
    assert all(line.startswith("import time:") for line in done.stderr.splitlines())


@pytest.mark.parametrize(
    "words",
    "|repl|njw4605|njw4605 set|njw4605 faults|w5626|w5626 set|w5626 color|w5626 get|nju6051"
    "|nju6051 set|nju6051 auto".split("|"),
)
def test_every_help_page_fits_80_columns(ledchips, words):
    status, out, _ = ledchips(*words.split(), "--help")
    assert status == 0 and max(map(len, out.splitlines())) <= 80 and "%%" not in out


def test_a_hardware_verb_imports_neither_the_simulator_nor_the_colour_names():
    words = [sys.executable, "-X", "importtime", "-c", command.BUS + command.COMMAND]
    imported = subprocess.run(words, capture_output=True, text=True, cwd=ROOT, check=True).stderr
    assert " w5626\n" in imported
    assert "ledchips.sim" not in imported and "webcolors" not in imported
    assert "led_dimmer" not in imported
