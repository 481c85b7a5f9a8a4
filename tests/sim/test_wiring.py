"""The board is the program's."""

import pytest
from pytest import approx

from ledchips.sim import Bench, NotSimulated
from support import ROOT
from support.rig import BOARD_PATHS

IMPORTS = """
import time, analogio, board, busio, machine, pwmio
from digitalio import DigitalInOut, Pull
from machine import I2C, PWM, Pin
from bd9420f import BD9420F
from nju6051 import NJU6051
from njw4605 import NJW4605
from w5626 import W5626
"""


@pytest.fixture
def run(bench, write):
    return lambda *lines: bench.run(write(IMPORTS + "\n".join(lines)), seconds=5)


def used(bench):
    return {chip.name: max(chip.currents) for chip in bench.used_chips}


@pytest.mark.parametrize("copied", [False, True], ids=["installed", "copied into lib"])
@pytest.mark.parametrize(
    "line, light, wiring",
    [
        (
            "NJW4605(I2C(0, scl=Pin(5), sda=Pin(4)), enable=Pin(33), r_iset=40_000, brightness=1)",
            {"NJW4605": 20},
            "NJW4605 wiring: I2C on 5 and 4, EN on 33, FLT on no pin, r_iset 40k",
        ),
        (
            "W5626(busio.I2C(board.IO9, board.IO8), enable=DigitalInOut(board.D5), brightness=1)",
            {"W-5626": 20},
            "W-5626 wiring: I2C on IO9 and IO8, EN on D5",
        ),
        (
            "NJU6051(*map(DigitalInOut, (board.D4, board.D5, board.D6)), brightness=0.5)",
            {"NJU6051": 10},
            "NJU6051 wiring: SCK on D4, DATA on D5, REQ on D6, RSTb high, r_led 30",
        ),
        (
            "NJU6051(req=Pin(11, Pin.OUT), data=Pin(10), sck=Pin(9, Pin.OUT, value=1), level=7)",
            {"NJU6051": 20},
            "NJU6051 wiring: SCK on 9, DATA on 10, REQ on 11, RSTb high, r_led 30",
        ),
        (
            "BD9420F(pwmio.PWMOut(board.D13), r_cl=1.5, brightness=1)",
            {"BD9420F": 200},
            "BD9420F wiring: PWMA on D13, STB high, VREF 0.9 V, r_cl 1.5",
        ),
        (
            "BD9420F(PWM(Pin('X1')), vref=analogio.AnalogOut(board.DAC), vref_full_scale=5,"
            " r_cl=2, current=150, brightness=1)",
            {"BD9420F": 150},
            "BD9420F wiring: PWMA on X1, STB high, VREF on DAC, r_cl 2",
        ),
        (
            "BD9420F(PWM(Pin(12)), vref=lambda volts: None, r_cl=2, current=150, brightness=1)",
            {"BD9420F": 150},
            "BD9420F wiring: PWMA on 12, STB high, VREF on its own vref, r_cl 2",
        ),
    ],
)
def test_each_chip_is_wired_as_its_driver_is_told(bench, run, write, copied, line, light, wiring):
    for path in BOARD_PATHS if copied else ():
        write((ROOT / path).read_text("utf-8"), f"lib/{path}")
    run(line, "time.sleep(9)")
    assert used(bench) == approx(light, abs=0.02)
    assert (bench.wiring, bench.warnings) == ([wiring], [])


def test_a_converter_of_the_program_s_own_is_set_and_followed(bench, run, capsys):
    run(
        "class Dac: value = 0",
        "dac = Dac()",
        "BD9420F(PWM(Pin(12)), vref=dac, r_cl=3, current=220, brightness=1)",
        "print(dac.value)",
    )
    assert (used(bench), capsys.readouterr().out) == (approx({"BD9420F": 220}, abs=0.02), "39321\n")


def test_the_clocks_and_the_capacitor_are_the_program_s(bench, run):
    run(
        "NJW4605(board.I2C(), r_t=30.55 * 1.022 / 500 * 1e6)",  # section 7's row for 500 kHz
        "NJU6051(*map(Pin, (11, 10, 9)), clock_frequency=100_000)",
        "BD9420F(PWM(Pin(12)), r_rt=75_000, c_reg=4.7e-6)",
    )
    assert (bench.njw4605.oscillator, bench.nju6051.oscillator) == approx((500_000, 100_000))
    assert (bench.bd9420f.r_rt, bench.bd9420f.c_reg) == (75_000, 4.7e-6)
    run("NJW4605(board.I2C(), clock_mode='external', clock_frequency=800_000)")
    assert bench.njw4605.frame_rate == 781.25


def test_a_part_that_the_test_has_set_wins(bench, run):
    bench.njw4605.r_iset = 10_000
    run("NJW4605(board.I2C(), r_iset=40_000, brightness=1)")
    assert used(bench) == {"NJW4605": 80}


def test_one_pin_may_enable_two_chips(bench, run):
    run(
        "en = Pin(7)",
        "NJW4605(board.I2C(), enable=en, brightness=1)",
        "lamp = W5626(board.I2C(), enable=en, brightness=1)",
        "lamp.enabled = False",
    )
    assert used(bench) == {"NJW4605": 0, "W-5626": 0}


@pytest.mark.parametrize(
    "first, then",
    [
        ("DigitalInOut(board.D13).switch_to_output(True)", ""),  # a plain output for a PWM
        ("DigitalInOut(board.D4).switch_to_input(Pull.DOWN)", ""),  # an input for an output
        ("pwmio.PWMOut(board.D12, duty_cycle=65535); time.sleep(1)", "DigitalInOut(board.LED)"),
        ("Pin(11, Pin.OUT).on(); Pin(11).off()", "Pin(20)"),  # too short a pulse for SCK
        ("Pin(4, Pin.OUT).off()", "Pin('GP4')"),
    ],
)
def test_another_pin_or_role_ends_the_default_wires_and_what_they_did(bench, run, first, then):
    run(first, then, "W5626(board.I2C(), brightness=1)")
    assert (used(bench), bench.warnings) == ({"W-5626": 20}, [])
    assert max(bench.bd9420f.peak()) == 0


def test_a_wire_that_a_driver_was_given_outlasts_the_default_ones(bench, run):
    run("light = BD9420F(PWM(Pin(12)))", "Pin(20)", "light.brightness = 0.5")
    assert used(bench) == approx({"BD9420F": 50}, abs=0.01)


@pytest.mark.parametrize(
    "line, number, signal",
    [
        ("Pin(4, Pin.OUT).off()", 4, "W5626_EN"),
        ("Pin(15, Pin.IN, Pin.PULL_UP).value()", 15, "FLT"),
        ("PWM(Pin(13), duty_u16=100)", 13, "PWMC"),
    ],
)
def test_a_default_wire_that_no_driver_was_given_is_named(
    bench, run, tmp_path, line, number, signal
):
    run("W5626(I2C(1, scl=Pin(3), sda=Pin(2)), brightness=1)", line)
    (warning,) = bench.warnings
    assert warning.startswith(f"Pin {number} ") and f"--wire {signal}=none" in warning
    with Bench() as other:
        other.wire(**{signal: None})
        other.run(tmp_path / "code.py")
    assert (used(other), other.warnings) == ({"W-5626": 20}, [])


def test_wire_overrides_the_program(bench, run, capsys):
    bench.wire(FLT="GP7", NJW4605_EN=None)
    bench.at(1, lambda: bench.njw4605.inject("thermal_shutdown"))
    run(
        "light = NJW4605(board.I2C(), enable=Pin(20), brightness=1)",
        "Pin(20).off()",
        "flt = Pin(7, Pin.IN, Pin.PULL_UP)",
        "flt.irq(lambda pin: print(round(time.monotonic(), 2), pin.value(), light.faults))",
    )
    assert capsys.readouterr().out == "1.0 1 ('thermal_shutdown',)\n"
    with pytest.raises(ValueError, match="no signal EN; there are NJW4605_EN, FLT"):
        bench.wire(EN=3)


def test_clk_dims_once_it_is_wired(bench, run):
    program = ("PWM(Pin(8), freq=200, duty_u16=16384)", "NJW4605(board.I2C(), clock_mode='pwm')")
    run(*program)
    assert "--wire CLK=PIN" in bench.warnings[0]
    bench.wire(CLK=8)
    assert (used(bench), bench.warnings) == (approx({"NJW4605": 20}, abs=0.01), [])


def test_a_plain_bench_keeps_its_default_wires(bench):
    bench.pin("D13").switch_to_output(True)
    bench.press("GP20")
    assert bench.bd9420f.currents == (0, 0, 0, 100, 100, 100)


@pytest.mark.parametrize(
    "one, other",
    [
        ("W5626(I2C(0))", "W5626(I2C(1))"),
        ("W5626(board.I2C(), enable=Pin(20))", "W5626(board.I2C(), enable=Pin(21))"),
        ("NJU6051(*map(Pin, (1, 2, 3)))", "NJU6051(*map(Pin, (1, 2, 4)))"),
        ("BD9420F(PWM(Pin(1)))", "BD9420F(PWM(Pin(2)))"),
    ],
)
def test_a_second_chip_of_one_kind_is_refused_even_if_the_program_catches_it(run, one, other):
    run(one, one)
    with pytest.raises(NotSimulated, match="a second .* is not simulated"):
        run("try:", f"    {other}", "except Exception: pass")


def test_a_part_that_is_not_the_board_s_is_named(bench, run):
    program = (
        "class Channel:",
        "    def duty_u16(self, *duty): return pwm.duty_u16(*duty)",
        "pwm = PWM(Pin(20))",
        "BD9420F(Channel(), brightness=1)",
    )
    with pytest.raises(NotSimulated, match="Channel given for PWMA.*--wire PWMA=PIN"):
        run(*program)
    bench.wire(PWMA=20)
    run(*program)
    assert used(bench) == {"BD9420F": 100}


def test_a_driver_s_own_errors_come_through(run):
    with pytest.raises(TypeError, match="pass a DigitalInOut"):
        run("W5626(board.I2C(), enable=board.D4)")
    with pytest.raises(ValueError, match="r_iset must be"):
        run("NJW4605(board.I2C(), r_iset=0)")
    with pytest.raises(ValueError, match="different pins"):
        run("NJU6051(*map(DigitalInOut, (board.D1, board.D7, board.D7)))")
