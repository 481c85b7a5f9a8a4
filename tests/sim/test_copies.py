"""Drivers and their core in a script's ``lib``, and what the installed ones keep of a bench."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from ledchips.sim import Bench, NotSimulated
from support import ROOT, needs
from support.sources import compile_mpy

OURS = ("bd9420f", "led_dimmer", "ledchips_core", "nju6051", "njw4605", "w5626")

LAMP = """
import time, board, digitalio, sys
from led_dimmer import Dimmer
from w5626 import RGB, W5626
light = W5626(board.I2C(), enable=digitalio.DigitalInOut(board.GP20))
light.a = light.pairs[0].a = RGB(light).a = Dimmer(light).a = 1
light.brightness = 0.5
time.sleep(99)
"""


def copy_drivers(lib):
    shutil.copytree(
        ROOT / "ledchips_core", lib / "ledchips_core", ignore=shutil.ignore_patterns("__pycache__")
    )
    for name in set(OURS) - {"ledchips_core"}:
        shutil.copy(ROOT / f"{name}.py", lib)


def our_modules():
    return {name: module for name, module in sys.modules.items() if name.startswith(OURS)}


def assert_the_lamp_runs(script):
    bench = Bench()
    bench.run(script)
    assert bench.w5626.currents == (10,) * 6
    assert bench.wiring == ["W-5626 wiring: I2C on SCL and SDA, EN on GP20"]
    assert [line.split()[3] for line in bench.warnings] == ["W5626", "Pair", "RGB", "Dimmer"]


def test_copies_are_wired_and_watched_and_leave_nothing_behind(write, tmp_path):
    assert_the_lamp_runs(write(LAMP))
    before = our_modules()
    copy_drivers(tmp_path / "lib")
    check = f"import ledchips_core; assert ledchips_core.__file__.startswith({str(tmp_path)!r})"
    for _ in range(2):
        assert_the_lamp_runs(write(check + LAMP))
        assert our_modules() == before
    assert not list(tmp_path.rglob("__pycache__"))


def test_copies_take_the_same_virtual_time_as_the_installed_ones(write, tmp_path):
    """Were the drivers' loops paced, these would be far more than the passes that are free."""
    script = write(
        "import board, w5626\nlight = w5626.W5626(board.I2C())\n"
        + "light.brightness = 0.5; light.brightness = 1\n" * 500
    )
    installed = Bench().run(script)
    copy_drivers(tmp_path / "lib")
    assert Bench().run(script) == pytest.approx(installed, rel=1e-3)


def test_a_driver_of_release_0_2_is_wired_and_watched(write):
    command = ["git", "-C", ROOT, "show"]
    for name in ("w5626.py", "led_dimmer.py"):
        try:
            source = subprocess.check_output([*command, f"f9cc59c:{name}"], encoding="utf-8")
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("needs git, and the project's history")
        write(source, f"lib/{name}")
    assert_the_lamp_runs(write("import w5626; assert w5626.__version__ == '0.2.0'" + LAMP))


@pytest.mark.parametrize("drivers", ["source", "compiled"])
def test_the_installed_core_stands_in_for_a_compiled_one(write, tmp_path, drivers):
    lib = tmp_path / "lib"
    copy_drivers(lib)
    for path in list(lib.rglob("*.py") if drivers == "compiled" else lib.glob("*/*.py")):
        path.rename(path.with_suffix(".mpy"))
    script = write(LAMP)
    assert_the_lamp_runs(script)
    before = our_modules()
    assert_the_lamp_runs(script)
    assert our_modules() == before


@pytest.mark.parametrize("way", ["run", "load"])
@pytest.mark.parametrize("place", ["{}.py", "lib/{}.py", "lib/{}.mpy", "drivers/{}.py"])
@pytest.mark.parametrize("name", sorted(set(OURS) - {"ledchips_core"}))
def test_a_copy_without_its_core_fails_as_on_a_board(bench, write, tmp_path, name, place, way):
    copy = write((ROOT / f"{name}.py").read_text("utf-8"), place.format(name))
    if copy.suffix == ".mpy":
        needs.package("mpy_cross", "mpy-cross")
        compile_mpy(ROOT / f"{name}.py", copy)
    module = f"drivers.{name}" if place.startswith("drivers") else name
    script = write(f"import {module}", "lamp.py")
    with pytest.raises(ImportError, match="copy the whole ledchips_core folder .* into lib"):
        getattr(bench, way)(script)
    shutil.copytree(ROOT / "ledchips_core", tmp_path / "lib" / "ledchips_core")
    getattr(bench, way)(script)


def test_a_copy_without_its_core_is_harmless_until_it_is_imported(write):
    write((ROOT / "njw4605.py").read_text("utf-8"), "lib/njw4605.py")
    assert_the_lamp_runs(write(LAMP))


def test_a_file_that_the_copy_of_the_core_lacks_is_named(write, tmp_path):
    script = write("import w5626")
    copy_drivers(tmp_path / "lib")
    needed = re.search(r"^from ledchips_core\.(\w+)", (ROOT / "w5626.py").read_text("utf-8"), re.M)
    (tmp_path / "lib" / "ledchips_core" / f"{needed[1]}.py").unlink()
    with pytest.raises(NotSimulated, match=f"need ledchips_core.{needed[1]}: copy the whole"):
        Bench().run(script)


FADE = """
import board, digitalio, led_dimmer, nju6051, njw4605, pwmio, bd9420f
nju6051.NJU6051(*map(digitalio.DigitalInOut, (board.D11, board.D10, board.D9)))
bd9420f.BD9420F(pwmio.PWMOut(board.D12))
dimmer = led_dimmer.Dimmer(njw4605.NJW4605(board.I2C()))
dimmer.fade_to(1, 2)
dimmer.wait()
"""

# In a process of its own, so that a bench is the first to import the core.
BENCHES = f"""
import sys, time
from ledchips.sim import Bench

for head_start in (500, 0):
    bench = Bench()
    bench.advance(head_start)
    print(round(bench.run(sys.argv[1])))

for name in [name for name in sys.modules if name.startswith({OURS})]:
    for value in vars(sys.modules[name]).values():
        home = str(getattr(value, "__module__", getattr(value, "__name__", "")))
        assert not home.startswith(("ledchips.", "supervisor", "microcontroller")), (name, value)

from ledchips_core.clock import ticks_ms
time.monotonic_ns = lambda: 7_000_000
print(ticks_ms())
"""


@pytest.mark.parametrize("copied", [False, True])
def test_the_installed_core_keeps_nothing_of_a_bench(write, tmp_path, copied):
    if copied:
        copy_drivers(tmp_path / "lib")
    command = [sys.executable, "-c", BENCHES, write(FADE)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout.split(), done.stderr) == (["2", "2", "7"], "")


def test_the_manual_s_lines_let_mypy_see_the_drivers(write, tmp_path):
    pytest.importorskip("mypy")
    page = (ROOT / "docs" / "testing.rst").read_text("utf-8")
    settings = page.partition("code-block:: toml\n\n")[2].partition("\n\n")[0]
    copy_drivers(tmp_path / "site")
    write(f"{settings}\n    [tool.mypy]\n", "user/pyproject.toml")
    write("import w5626\ndef dim(it: w5626.W5626) -> None: it.brightness = 'low'", "user/app.py")
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "app.py"],
        cwd=tmp_path / "user",
        env={**os.environ, "PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert "[assignment]" in done.stdout and "Found 1 error" in done.stdout, done.stdout
