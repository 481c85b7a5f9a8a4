"""``run`` and ``load``: what a program imports, how it stops, and what it leaves behind."""

import builtins
import gc
import os
import shutil
import sys
import time
import tracemalloc
from pathlib import Path

import pytest

import w5626
from ledchips.sim import Bench, Breach, NotSimulated

LAMP = "import board, time, w5626\nlamp = w5626.W5626(board.I2C(), brightness=1)\n"


@pytest.mark.parametrize(
    "rest",
    [
        "with lamp: time.sleep(99)",
        "try: time.sleep(99)\nfinally: lamp.brightness = 0; lamp.brightness = 0.5",
        "import signal\ntry: signal.pause()\nexcept: lamp.enabled = False",
        "import asyncio\nasync def main():\n    with lamp: await asyncio.sleep(99)\n"
        "asyncio.run(main())",
        "import nju6051, machine\nwith lamp, nju6051.NJU6051(*map(machine.Pin, 'abc'), level=7):\n"
        "    while True: pass",
    ],
)
def test_what_a_script_does_while_being_stopped_does_not_reach_the_chips(bench, write, rest):
    assert bench.run(write(LAMP + rest), seconds=2) is None
    assert (bench.w5626.currents, bench.now) == ((20,) * 6, pytest.approx(2, abs=0.002))
    assert bench.nju6051.currents == bench.nju6051.peak()
    w5626.W5626(bench.i2c)
    assert bench.w5626.currents == (0,) * 6


def test_run_raises_what_the_script_raised_or_the_rule_that_it_broke(bench, write):
    with pytest.raises(KeyError):
        bench.run(write(LAMP + "with lamp: {}[0]"))
    assert bench.w5626.currents == (0,) * 6
    with pytest.raises(Breach, match="400 kHz"):
        bench.run(write("import machine; machine.I2C(freq=1_000_000).scan()"))


def state():
    hooks = (list(sys.meta_path), w5626.W5626.__init__, dict(vars(time)), dict(vars(builtins)))
    return (
        *hooks,
        dict(vars(os)),
        dict(vars(w5626.W5626)),
        [sys.modules.get(name) for name in ("board", "machine", "utime", "micropython")],
    )


def test_a_plain_bench_touches_no_module_until_run_and_leaves_none_changed(write):
    before = state()
    with Bench() as bench:
        assert (state()[:2], state()[-1]) == (before[:2], before[-1])
        bench.run(write(LAMP + "import utime"))
        assert state() != before
    assert state() == before


def test_each_bench_loads_its_own_modules(write, tmp_path, monkeypatch):
    write("from hardware import lamp\nfrom parts import count", "app.py")
    write(LAMP, "lib/hardware.py")
    write("from . import count", "parts/__init__.py")
    write("presses = 0", "parts/count.py")
    monkeypatch.chdir(tmp_path)
    for name in ("app", "app.py"):
        with Bench() as bench:
            app = bench.load(name)
            app.count.presses += 1
            assert (bench.w5626.currents, app.count.presses) == ((20,) * 6, 1)
            assert bench.load("app") is app
    assert not {"app", "hardware", "parts", "parts.count"} & set(sys.modules)


def test_a_module_may_have_the_name_of_one_of_python_s(write, tmp_path, monkeypatch):
    import code
    import secrets

    write("from secrets import secrets", "code.py")
    write("secrets = {'ssid': 'home'}", "secrets.py")
    monkeypatch.chdir(tmp_path)
    with Bench() as bench:
        assert bench.load("code").secrets == {"ssid": "home"}
    assert (sys.modules["code"], sys.modules["secrets"]) == (code, secrets)


def test_a_script_shares_the_modules_that_the_test_has_loaded(bench, write):
    bench.load(write("LEVEL = 1", "config.py")).LEVEL = 0.5
    bench.run(write(LAMP + "import config; lamp.brightness = config.LEVEL"))
    assert bench.w5626.currents == (10,) * 6


def test_a_folder_without_init_may_hold_a_driver(bench, write, tmp_path):
    shutil.copytree(Path(w5626.__file__).with_name("ledchips_core"), tmp_path / "ledchips_core")
    write(Path(w5626.__file__).read_text("utf-8"), "drivers/w5626.py")
    source = "import machine\nfrom drivers.w5626 import W5626\n"
    bench.run(write(source + "W5626(machine.I2C(), enable=machine.Pin(20), brightness=1)"))
    assert bench.wiring == ["W-5626 wiring: I2C(0), EN on 20"]


def test_loading_a_script_that_never_ends_says_to_run_it(bench, write):
    with pytest.raises(NotSimulated, match="never ends: give such a script to run"):
        bench.load(write(LAMP + "while True: time.sleep(1)", "main.py"))


@pytest.mark.parametrize(
    "name", ["neopixel", "displayio", "rotaryio", "wifi", "pulseio", "network"]
)
def test_other_hardware_needs_a_stub(bench, write, name):
    script = write(LAMP + f"import {name}\nlamp.brightness = {name}.LEVEL")
    with pytest.raises(
        NotSimulated, match=f"{name} is not simulated: put a stub module, {name}.py"
    ):
        bench.run(script)
    write("LEVEL = 0.5", f"{name}.py")
    bench.run(script)
    assert bench.w5626.currents == (10,) * 6


@pytest.mark.parametrize("path, name", [("fonts.mpy", "fonts"), ("fonts/big.mpy", "fonts.big")])
def test_a_compiled_library_is_named(bench, write, path, name):
    write("C", f"lib/{path}")
    with pytest.raises(NotSimulated, match=r"\.mpy is compiled for a board"):
        bench.run(write(f"import {name}"))


def test_what_is_installed_stands_in_for_a_compiled_library_and_for_asyncio(bench, write):
    for path in ("w5626.mpy", "adafruit_bus_device/i2c_device.mpy", "asyncio/__init__.py"):
        write("not Python", f"lib/{path}")
    bench.run(write(LAMP + "import asyncio"))
    assert bench.w5626.currents == (20,) * 6


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("name", ["code.py", "helper.py"])
def test_a_file_saved_as_utf_16_is_named(bench, write, name, encoding):
    script = write("import helper")
    script.with_name(name).write_text("import time\n", encoding)
    with pytest.raises(NotSimulated, match=f"{name} is saved as UTF-16"):
        bench.run(script)


def test_a_long_run_takes_no_more_memory_than_a_short_one(write):
    script = write(LAMP + "while True: lamp.brightness = 1; time.sleep(0.01)")

    def peak(seconds):
        tracemalloc.start()
        Bench().run(script, seconds)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(1)  # it imports what the others need
    short = peak(10)
    # A leak shows in every run. One of CPython's own tables may grow in any, but only once.
    assert any(peak(100) < 1.2 * short for _ in range(2))


@pytest.mark.parametrize(
    "statement, files",
    [
        ("import RPi.GPIO as GPIO", "RPi/__init__.py and RPi/GPIO.py"),
        ("from RPi.GPIO import LEVEL", "RPi/__init__.py and RPi/GPIO.py"),
        ("from RPi import LEVEL", "RPi.py"),
        ("import umqtt.simple", "umqtt/__init__.py and umqtt/simple.py"),
        ("import a.b.c", "a/__init__.py and a/b/__init__.py and a/b/c.py"),
    ],
)
def test_the_advice_for_a_missing_module_works(bench, write, statement, files):
    write(statement, "helper.py")
    script = write(LAMP + "import helper\nlamp.brightness = 0.5")
    with pytest.raises(NotSimulated, match=f", {files}, beside the script"):
        bench.run(script)
    for name in files.split(" and "):
        write("LEVEL = 1", name)
    bench.run(script)
    assert bench.w5626.currents == (10,) * 6


def test_a_stub_package_needs_no_init(bench, write):
    write("LEVEL = 0.5", "RPi/GPIO.py")
    bench.run(write(LAMP + "import RPi.GPIO\nlamp.brightness = RPi.GPIO.LEVEL"))
    assert bench.w5626.currents == (10,) * 6


def test_a_name_that_the_program_s_own_module_lacks_is_its_own_error(bench, write):
    write("", "helper.py")
    with pytest.raises(ImportError, match="cannot import name") as caught:
        bench.run(write("from helper import LEVEL"))
    assert caught.type is ImportError


def test_load_looks_in_lib(bench, write, tmp_path, monkeypatch):
    write("from config import LEVEL", "lib/scenes.py")
    write("LEVEL = 3", "config.py")
    monkeypatch.chdir(tmp_path)
    assert bench.load("scenes").LEVEL == 3


@pytest.mark.parametrize("end", ["import threading; threading.Event().wait()", "input('Enter?')"])
def test_a_linux_program_s_idle_end_lasts_as_long_as_the_run(bench, write, end):
    assert bench.run(write(LAMP + f"with lamp: {end}"), seconds=86400) is None
    assert (bench.w5626.currents, bench.now) == ((20,) * 6, 86400)


def test_an_event_s_wait_is_virtual_and_ends_when_it_is_set(bench, write):
    source = "import threading\nstop = threading.Event()\ndef wait(*t): return stop.wait(*t)"
    program = bench.load(write(source, "waiter.py"))
    bench.at(100, program.stop.set)
    assert (program.wait(60), bench.now) == (False, 60)
    assert (program.wait(), bench.now) == (True, 100)


TASKS = """
import asyncio
async def forever():
    while True:
        try: await asyncio.sleep(0.3)
        except {}: pass
async def main():
    asyncio.create_task(forever())
    await asyncio.gather(forever(), asyncio.wait_for(forever(), 99))
async def brief():
    asyncio.create_task(forever())
    await asyncio.sleep(1)
    asyncio.create_task(forever())
"""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("caught", ["OSError", "BaseException"])
@pytest.mark.parametrize(
    "start",
    [
        "asyncio.run(main())",
        "asyncio.run(brief())",
        "try: asyncio.run(main())\nfinally: asyncio.new_event_loop()",
        "loop = asyncio.new_event_loop(); loop.create_task(main()); loop.run_forever()",
        "loop = asyncio.get_event_loop()\ntry: loop.run_until_complete(main())\n"
        "finally: loop.close()",
    ],
)
def test_stopping_asyncio_is_quiet(write, caplog, capsys, start, caught):
    Bench().run(write(TASKS.format(caught) + start), seconds=2)
    gc.collect()
    assert (caplog.text, *capsys.readouterr()) == ("", "", "")


def test_a_task_s_error_is_raised_unless_the_program_has_seen_it(bench, write):
    source = "import asyncio\nasync def bad(): 1 / 0\ntask = asyncio.create_task(bad())\n"
    with pytest.raises(ZeroDivisionError):
        bench.run(write(source + "asyncio.get_event_loop().run_forever()"))
    assert bench.run(write(source + "asyncio.run(asyncio.sleep(1)); task.exception()")) > 1


@pytest.mark.parametrize("change", ["light.brightness = 0.5", "light.reset()", "light.level"])
@pytest.mark.parametrize("second", ["brightness=0.25", "enabled=False"])
def test_a_run_does_not_answer_for_a_frame_in_which_the_last_was_stopped(write, change, second):
    make = "import machine as m, nju6051\nlight = nju6051.NJU6051(*map(m.Pin, (1, 2, 3)), "
    first = write(f"{make}rst=m.Pin(4), auto=True)\nwhile True: {change}", "first.py")
    then = write(f"{make}rst=m.Pin(4), {second})", "then.py")
    for stop in range(25):
        with Bench() as bench:
            bench.run(first, seconds=0.002 + stop * 1.3e-6)
            bench.run(then)
        assert bench.nju6051.currents == (5 if "brightness" in second else 0,)


def test_a_run_does_not_answer_for_a_shutdown_in_which_the_last_was_stopped(bench, write):
    make = "import board, digitalio, pwmio, bd9420f\npwm = pwmio.PWMOut(board.GP1)\n"
    light = "bd9420f.BD9420F(pwm, enable=digitalio.DigitalInOut(board.GP2), brightness=0.01)"
    assert bench.run(write(f"{make}{light}.deinit()", "first.py"), seconds=0.05) is None
    assert any(bench.bd9420f.currents) and not bench.bd9420f.standby
    bench.run(write(make + "import time; time.sleep(2)", "then.py"))
    assert bench.bd9420f.standby
