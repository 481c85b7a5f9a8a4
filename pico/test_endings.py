"""The ways in which a script can end, and what a run on firmware makes of each."""

import pytest

from ledchips.sim import BoardError, NotSimulated
from support.pico.boot import Pico
from support.pico.programs import FIRMWARE, on_circuitpython, on_micropython

pytest_plugins = ["support.pico.programs"]

SHOW = "traceback" if FIRMWARE.is_circuitpython else "sys"
PRINT_A_TRACEBACK = f"import {SHOW}\ntry: 1 / 0\nexcept Exception as e: {SHOW}.print_exception(e)\n"


@pytest.mark.parametrize(
    "source, error",
    [
        ("raise ValueError('no level')", "ValueError: no level"),
        ("match 1:\n    case 1:\n        pass", "SyntaxError"),
        ("kept = []\nwhile True: kept.append(bytes(20_000))", "MemoryError"),
        (PRINT_A_TRACEBACK + "raise KeyboardInterrupt", "KeyboardInterrupt"),
        pytest.param(
            "import supervisor\nsupervisor.set_next_code_file(None)\n1 / 0",
            "ZeroDivisionError",
            marks=on_circuitpython,
        ),
    ],
    ids=["raised", "syntax", "memory", "after a printed one", "reload_on_error off"],
)
def test_an_exception_is_the_board_s_own(run, bench, source, error):
    with pytest.raises(BoardError, match=rf'^Traceback.*\n  File "lamp.py", line \d.*\n{error}'):
        run(source)
    assert bench.now < 0.5


def test_a_crash_that_leaves_no_room_for_a_traceback_fails(run, capsys):
    with pytest.raises(BoardError, match="MemoryError"):
        run(
            """
            kept = None
            try:
                while True: kept = (kept, bytes(2000))
            except MemoryError:
                while True: kept = (kept,)
            """
        )
    assert capsys.readouterr().out == ""


def test_the_command_prints_everything_once_and_exits_1(simulate):
    status, out, err = simulate("print('né', 1)\nprint('two', end='')\nimport datetime")
    assert (status, out) == (1, "né 1\ntwo\n")
    assert err.startswith("Traceback") and err.endswith("no module named 'datetime'\n")


def test_a_traceback_that_is_only_printed_is_no_failure(run, bench, write, capsys):
    write(PRINT_A_TRACEBACK, "boot.py")
    took = run(PRINT_A_TRACEBACK)
    assert took < 0.05 and capsys.readouterr().out.count("ZeroDivisionError") == 2
    assert bench.now == pytest.approx(1, abs=1e-3)


@on_micropython
def test_an_exception_in_boot_py_keeps_the_script_from_running(run, write, capsys):
    write("raise ValueError('no level')", "boot.py")
    with pytest.raises(BoardError, match='^Traceback.*\n  File "boot.py", line 1.*\nValueError'):
        run("print('ran')")
    assert capsys.readouterr().out == ""


def test_an_image_whose_answers_are_not_known_fails_in_one_line(simulate, monkeypatch):
    def take_reworded_output(board, take_output=Pico.take_output):
        output = take_output(board)
        return output.replace(b"output:", b"says:") if FIRMWARE.is_circuitpython else output

    monkeypatch.setattr(Pico, "take_output", take_reworded_output)
    if not FIRMWARE.is_circuitpython:
        monkeypatch.setattr(Pico, "start", lambda board, code: None)
    status, _, err = simulate("raise ValueError")
    assert (status, err.count("\n")) == (1, 1) and "cannot tell whether lamp.py" in err


def test_sys_exit_ends_the_script(run, bench, capsys):
    assert run("import sys\nprint('once')\nsys.exit()\nprint('never')") < 0.05
    assert capsys.readouterr().out == "once\n"
    restarts = ["MicroPython restarts and runs lamp.py again" in line for line in bench.warnings]
    assert restarts == ([] if FIRMWARE.is_circuitpython else [True])


def test_a_restart_gets_one_line(simulate):
    restart = "import machine; machine.soft_reset()"
    if FIRMWARE.is_circuitpython:
        restart = "import supervisor; supervisor.reload()"
    status, out, err = simulate(f"print('started')\n{restart}")
    assert (status, out, err.count("\n")) == (1, "started\n", 1) and "restarts the board" in err


@on_circuitpython
def test_waking_from_deep_sleep_is_a_restart(run, bench, write):
    write("import time; time.sleep(4)", "boot.py")  # deep sleep starts 5 s after power-on
    bench.at(0.5, lambda: bench.press("GP15"))
    with pytest.raises(NotSimulated, match="restarts the board"):
        run(
            "import alarm, board\nbutton = alarm.pin.PinAlarm(board.GP15, value=False, pull=True)\n"
            "alarm.exit_and_deep_sleep_until_alarms(button)",
            5,
        )
