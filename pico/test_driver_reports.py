"""The board reports what each driver is given, and the bench wires the chip accordingly."""

import os
import re

import pytest
from pytest import approx

from ledchips.sim import Bench, BoardError, NotSimulated
from ledchips.sim._firmware import runner
from support import sources
from support.pico.programs import FIRMWARE, IMAGE, named, on_circuitpython, on_micropython

pytest_plugins = ["support.pico.programs"]

START = "import time\nfrom hardware import *\nfrom bd9420f import BD9420F\n"
HALF_ON_7 = "light = BD9420F(PWMOut(7, 200), r_cl=6, brightness=0.5)\n"
SLEEP = "time.sleep(9)\n"
HALF = approx((25,) * 6, rel=1e-3)  # of 0.9 V / 3 / 6 ohms
RELEASES = {"0.1.0": "261d23f", "0.2.0": "f9cc59c", "0.3.0": "745af20", "0.4.0": "a008a58"}


@pytest.fixture
def copy(write, tmp_path):
    """Return a function that puts board files into ``lib``, as source or compiled."""

    def copy(files, compiled=False):
        for name, content in files.items():
            source = write(content.decode(), f"lib/{name}")
            if compiled:
                sources.compile_mpy(source, source.with_suffix(".mpy"))
                source.unlink()

    return copy


@pytest.fixture(params=["source", "compiled", "frozen"])
def image(request, copy):
    """Return the image to run on, with the drivers in each of their forms."""
    if request.param != "source" and FIRMWARE.is_circuitpython:
        pytest.skip("needs CircuitPython's own compiler")
    if request.param == "frozen":
        return os.environ.get("FROZEN") or pytest.skip("needs FROZEN=file.uf2")
    copy(sources.in_folder(), compiled=request.param == "compiled")
    return IMAGE


@pytest.fixture
def without_reports(monkeypatch):
    """Return a function after which the board runs the drivers as they are shipped."""
    return lambda: monkeypatch.setattr(runner, "with_hooks", lambda files, *_: files)


# Where the driver comes from


def test_a_driver_in_any_form_is_reported_and_is_the_same_module(bench, write, image, capsys):
    source = (
        "import bd9420f\n" + START + HALF_ON_7
        + "print(type(light) is bd9420f.BD9420F, BD9420F.__module__, bool(bd9420f.__version__))\n"
    )  # fmt: skip
    bench.run(write(source + SLEEP), 1.5, image)
    assert (bench.bd9420f.currents, bench.warnings) == (HALF, [])
    assert capsys.readouterr().out == "True bd9420f True\n"


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=on_micropython)])
@pytest.mark.parametrize("release", RELEASES)
def test_a_copy_of_each_release(run, bench, copy, release, compiled):
    if (release, FIRMWARE.version[0]) == ("0.1.0", "8"):
        pytest.skip("0.1.0 has a const() that CircuitPython 8 refuses")
    try:
        copy(sources.at_revision(RELEASES[release]), compiled)
    except FileNotFoundError as error:
        pytest.skip(str(error))
    run(START + HALF_ON_7 + SLEEP, 1.5)
    assert bench.bd9420f.currents == HALF


def test_a_driver_that_boot_py_makes(run, bench, write):
    write(
        "import w5626\nfrom hardware import *\n"
        + "w5626.W5626(I2C(), enable=DigitalInOut(7), brightness=0.5)",
        "boot.py",
    )
    run("pass", 3)
    assert max(currents for _, currents in bench.w5626.history) == (10,) * 6
    assert bench.wiring == [f"W-5626 wiring: I2C on {named(3)} and {named(2)}, EN on {named(7)}"]


# What the driver is given


def test_a_resistor_that_a_jumper_chooses(run, bench):
    bench.drive("GP14", True)
    run(
        "import njw4605, time\nfrom hardware import *\n"
        "ohms = 20e3 if level(DigitalInOut(14)) else 10_000\n"
        "njw4605.NJW4605(i2c=I2C(), r_iset=ohms, brightness=1)\n" + SLEEP,
        2,
    )
    assert bench.njw4605.currents == approx((40,) * 3)  # 800 V / 20k


def test_a_subclass_is_wired_by_what_it_passes_on(run, bench):
    run(
        START + "class Lamp(BD9420F):\n"
        "    def __init__(self, number, r_cl):\n"
        "        super().__init__(PWMOut(number, 200), r_cl=2 * r_cl, brightness=0.5)\n"
        "class Same(BD9420F): pass\n"
        "pwm = PWMOut(7, 200); BD9420F(pwm); Same(pwm); release()\n"
        "Lamp(7, r_cl=3)\n" + SLEEP,
        1.5,
    )
    assert bench.bd9420f.currents == HALF


def test_a_program_may_replace_the_constructor(run, bench):
    run(
        START + "construct = BD9420F.__init__\n"
        "BD9420F.__init__ = lambda self, pwm: construct(self, pwm, r_cl=6, brightness=0.5)\n"
        "BD9420F(PWMOut(7, 200))\n" + SLEEP,
        1.5,
    )
    assert bench.bd9420f.currents == HALF


@pytest.mark.parametrize(
    "dac, volts",
    [("lambda volts: setattr(own, 'value', volts)", "own.value"), ("own", "own.value * 5 / 65535")],
    ids=["function", "value"],
)
def test_vref_follows_the_program_s_own_dac(run, bench, capsys, dac, volts):
    run(
        START + "class DAC: value = 0\nown = DAC()\n"
        f"light = BD9420F(PWMOut(7, 200), vref={dac}, vref_full_scale=5, r_cl=2, current=200)\n"
        f"light.brightness = 1; time.sleep(0.2); light.current = 300; print({volts})\n" + SLEEP,
        1.7,
    )
    lights = [currents[0] for _, currents in bench.bd9420f.history if currents[0]]
    assert (lights, bench.warnings) == (approx([200, 300], rel=1e-3), [])
    assert float(capsys.readouterr().out) == approx(1.8, rel=1e-3)  # 3 × 300 mA × 2 ohms


def test_a_pin_for_vref_is_still_refused_with_the_driver_s_own_line_numbers(run, without_reports):
    def traceback():
        with pytest.raises(BoardError, match="TypeError: vref must be") as raised:
            run(START + "BD9420F(PWMOut(7), vref=DigitalInOut(8))", 2)
        return str(raised.value)

    reported = traceback()
    without_reports()
    assert re.search(r'bd9420f.py", line \d+, in __init__', reported) and reported == traceback()


def test_a_pin_of_the_program_s_own_class_gets_one_line_and_the_advice_works(simulate):
    source = START + (
        "class PWMOut:\n"
        "    real = __import__('hardware').PWMOut(16, 200)\n"
        "    def duty_u16(self, duty=0):\n"
        "        if hasattr(self.real, 'duty_u16'): self.real.duty_u16(duty)\n"
        "        else: self.real.duty_cycle = duty\n"
        "        return 0\n"
        "    def __repr__(self): raise RuntimeError\n"
        "BD9420F(PWMOut(), brightness=0.5)\n" + SLEEP
    )
    status, out, err = simulate(source)
    assert (status, out, err.count("\n")) == (1, "", 1) and "--wire PWMA=PIN" in err
    status, out, _ = simulate(source, "--wire", "PWMA=GP16")
    assert status == 0 and "peak 50 mA" in out and "--wire" not in out


OTHER_BUS = "busio.I2C(board.GP5, board.GP4)" if FIRMWARE.is_circuitpython else "machine.I2C(0)"


@pytest.mark.parametrize(
    "driver, first, second",
    [("BD9420F", "PWMOut(7)", "PWMOut(8)"), ("W5626", "I2C()", OTHER_BUS)],
    ids=["pins", "buses"],
)
def test_a_second_chip_is_refused_and_a_second_driver_is_not(run, capsys, driver, first, second):
    with pytest.raises(NotSimulated, match="a second .* is not simulated"):
        run(
            f"import time\nfrom hardware import *\nfrom {driver.lower()} import {driver}\n"
            f"first = {first}; {driver}(first); {driver}(first); print('same'); time.sleep(0.1)\n"
            f"try: {driver}({second})\nexcept Exception: pass",
            2,
        )
    assert capsys.readouterr().out == "same\n"


def test_a_later_run_may_use_other_pins(run, bench):
    for number in (7, 9):
        run(START + HALF_ON_7.replace("7", str(number)) + SLEEP, 1.2)
    assert bench.bd9420f.currents == HALF and f"PWMA on {named(9)}" in bench.wiring[0]


@on_micropython
def test_two_pins_on_one_pwm_channel_are_named(run, bench):
    run(START + "PWMOut(23)\n" + HALF_ON_7 + SLEEP, 1.5)
    (line,) = bench.warnings
    assert bench.bd9420f.currents == HALF and "Pins 7 and 23 share one PWM channel" in line


# What does not reach a chip


@on_circuitpython
@pytest.mark.parametrize("wire", [{}, {"PWMA": "GP25"}], ids=["reported", "named"])
def test_the_status_blinks_are_not_the_program_s_light(run, bench, wire):
    bench.wire(**wire)
    run(START + HALF_ON_7.replace("7", "25") + "time.sleep(0.1)", 2)
    assert max(currents for _, currents in bench.bd9420f.history) == HALF
    assert "releases GP25 when lamp.py ends" in bench.warnings[0]


def test_switches_may_be_on_the_pins_of_the_default_wires(run, bench, capsys):
    bench.drive("GP10", True)
    bench.drive("GP11", True)
    run("from hardware import *\nprint(level(DigitalInOut(10)), level(DigitalInOut(11)))", 0.3)
    assert (capsys.readouterr().out, bench.used_chips, bench.warnings) == ("True True\n", [], [])


def test_a_run_that_ends_during_the_imports_says_so(run, bench):
    run(START + HALF_ON_7, 0.1)
    (line,) = bench.warnings
    assert line.startswith("No chip was reached")


# What it costs the program


@pytest.mark.parametrize(
    "module, arguments, ceiling",
    [
        ("bd9420f", "PWMOut(7)", 1024),
        ("njw4605", "I2C()", 1024),
        ("bd9420f", "PWMOut(7), vref=abs", 1536),
    ],
    ids=["bd9420f", "njw4605", "with a DAC"],
)
def test_the_report_takes_little_heap(
    write, image, without_reports, capsys, module, arguments, ceiling
):
    script = write(
        f"import gc, {module}\nfrom hardware import *\n"
        f"light = {module}.{module.upper()}({arguments})\ngc.collect()\nprint(gc.mem_alloc())"
    )
    Bench().run(script, 2, image)
    without_reports()
    Bench().run(script, 2, image)
    reported, shipped = map(int, capsys.readouterr().out.split())
    print(f"{module} {arguments} on {FIRMWARE}: {reported - shipped} bytes")
    assert 0 < reported - shipped < ceiling


@on_circuitpython
def test_the_constructor_has_all_of_the_call_stack(run, without_reports, capsys):
    source = START + (
        "def room():\n"
        "    try: return room() + 1\n"
        "    except RuntimeError: return 0\n"
        "class PWM:\n"
        "    def duty_u16(self, duty=0): print(room()); return 0\n"
        "BD9420F(PWM())"
    )
    with pytest.raises(NotSimulated, match="--wire PWMA"):
        run(source, 1.5)
    reported = capsys.readouterr().out
    without_reports()
    run(source, 1.5)
    assert reported == capsys.readouterr().out != ""
