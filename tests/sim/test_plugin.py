"""The ``bench`` fixture, in a user's project with no conftest."""

import subprocess
import sys

import pytest

LAMP = """
import time, board, digitalio, w5626
from adafruit_debouncer import Debouncer
light = w5626.W5626(board.I2C(), enable=digitalio.DigitalInOut(board.GP20))
pin = digitalio.DigitalInOut(board.GP15)
pin.pull = digitalio.Pull.UP
button = Debouncer(pin)

def poll(seconds):
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        button.update()
        light.brightness = 0 if button.value else 1
"""


@pytest.fixture
def run_pytest(tmp_path):
    def run(*options):
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout

    return run


def test_each_test_gets_its_own_bench_and_modules(write, run_pytest):
    write(LAMP, "project/lamp.py")
    write("import lamp\nlamp.poll(99)", "project/code.py")
    write(
        """
        import sys
        import adafruit_debouncer  # on the real clock, which must not reach the program
        import pytest

        @pytest.mark.parametrize("how", ["load", "import", "load", "import"])
        def test_the_button(bench, how):
            lamp = bench.load("lamp") if how == "load" else __import__("lamp")
            bench.press("GP15", 1)
            lamp.poll(0.5)
            assert bench.w5626.currents == (20,) * 6

        def test_the_script(bench):
            bench.at(1, lambda: bench.press("GP15", 5))
            bench.run("code.py", seconds=2)
            assert bench.w5626.currents == (20,) * 6

        def test_without_the_fixture():
            assert not {"lamp", "board", "machine"} & set(sys.modules)
            assert sys.modules["adafruit_debouncer"] is adafruit_debouncer
        """,
        "project/test_lamp.py",
    )
    output = run_pytest()
    assert "6 passed in" in output, output


def test_python_m_pytest_works_beside_a_board_s_code_py(write, run_pytest):
    write("import board, w5626\nw5626.W5626(board.I2C(), brightness=1)")
    source = (
        "def test_it(bench):\n    bench.run('code.py')\n    assert bench.w5626.currents[0] == 20"
    )
    write(source, "test_code.py")
    assert "1 passed" in run_pytest()


def test_a_breach_fails_the_test_and_a_default_wire_warns(write, run_pytest):
    write(
        """
        def test_breach(bench):
            import machine
            machine.I2C(freq=1_000_000).scan()

        def test_wire(bench):
            import machine
            machine.Pin(4, machine.Pin.OUT)
        """,
        "test_rules.py",
    )
    output = run_pytest()
    assert "1 failed, 1 passed, 1 warning in" in output, output
    assert "400 kHz at most" in output and "bench.wire(W5626_EN=None)" in output


def test_warnings_have_a_class_of_their_own_that_can_fail_the_test(write, run_pytest):
    write(LAMP + "light.value = light.on = True", "lamp.py")
    write("def test_it(bench):\n    bench.load('lamp')", "test_lamp.py")
    output = run_pytest()
    assert "1 passed, 2 warnings in" in output, output
    assert "test_lamp.py:1: BenchWarning: lamp.py line 14: W5626 has no setting value" in output
    for rule in ("error", "error::ledchips.sim.BenchWarning"):
        assert "1 failed in" in run_pytest("-W", rule)


def test_a_test_that_fails_shows_its_warnings_too(write, run_pytest):
    write("def test_it(bench):\n    bench.at(5, print)\n    assert bench.now", "test_lamp.py")
    assert "1 failed, 1 warning in" in run_pytest()


def test_other_suites_do_not_import_the_simulator(write, run_pytest):
    write(
        """
        import sys

        def test_it():
            ours = {name for name in sys.modules if name.startswith("ledchips")}
            assert ours == {"ledchips", "ledchips._pytest_plugin"}
        """,
        "test_other.py",
    )
    assert "1 passed" in run_pytest()
