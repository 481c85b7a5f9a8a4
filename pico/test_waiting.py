"""A program that only waits is not emulated in full, and keeps a Pico's timing all the same.

A wait's cost is counted in the processor's cycles, which stand still while time is skipped.
"""

import os

import pytest
from pytest import approx

from ledchips.sim._firmware.waits import WaitSkipper
from support import sources
from support.pico.boot import Pico, boot, hardware, named_firmware
from support.pico.fork import in_a_copy
from support.pico.probe import BUTTON, MARKER, MS, Probe

FIRMWARE = named_firmware()
on_circuitpython = pytest.mark.only_on("CircuitPython", lacking="such modules")
on_micropython = pytest.mark.only_on("MicroPython", lacking="such modules")

if FIRMWARE.is_circuitpython:
    CLOCKS = "from supervisor import ticks_ms\nfrom microcontroller import delay_us"
else:
    CLOCKS = "from time import ticks_ms, sleep_us as delay_us"
START = f"""
import time
from hardware import *
{CLOCKS}
button, mark = DigitalInOut({BUTTON}, pull_up=True), output({MARKER})
def large(a=0, b=0, c=0, d=0, e=0, f=0, g=0, h=0, i=0, j=0, k=0, l=0):
    return level(button)
"""
LIGHT_SLEEP = f"""
import alarm, board
button.deinit()
alarm.light_sleep_until_alarms(alarm.pin.PinAlarm(board.GP{BUTTON}, value=False, pull=True))
"""
DORMANT = """
import machine
machine.mem32[0x40014164] |= 1 << 28  # DORMANT_WAKE_INTE1: GP15 is low
machine.lightsleep()
"""


@pytest.fixture(scope="module")
def probe():
    files = sources.circuitpython_asyncio() if FIRMWARE.is_circuitpython else {}
    board = boot(FIRMWARE, files)
    board.run(START)
    return Probe(board)


@pytest.fixture
def run(probe, monkeypatch):
    """Return a function that gives a program's marks and its share, with or without skipping."""

    def trial(program, skips):
        probe.start(program)
        if not skips:
            monkeypatch.setattr(WaitSkipper, "_skip", lambda self, nanoseconds: None)
        return probe.finish()

    return lambda program, skips=True: in_a_copy(lambda: trial(program, skips))


@pytest.fixture(scope="module")
def with_asyncio(probe):
    if FIRMWARE.version.startswith("8."):  # the library is too new for its built-in part
        probe.board.run("import sys\nsys.modules['_asyncio'] = sys")
    probe.board.run("import asyncio")


def gaps(marks):
    return [later - earlier for earlier, later in zip(marks, marks[1:])]


def wait_for_a_press(probe, program, at):
    """Return how many ms late the program saw a press, and the share of its wait that it ran."""

    def trial():
        probe.start(f"{program}\nmark(False)")
        probe.run_until(10)
        cycles = probe.board.cycles
        probe.run_until(at)
        share = (probe.board.cycles - cycles) / (125_000 * (at - 10))
        probe.board.pins.show(BUTTON, False)
        probe.run_until(at + 10)
        (seen,) = probe.marks
        return seen - at, share

    return in_a_copy(trial)


@pytest.mark.parametrize("at", [50.1, 50.45, 50.8])
@pytest.mark.parametrize(
    "program",
    [
        "while level(button): pass",
        "while large(): pass",
        "while level(button) and ticks_ms() != 1 << 29: pass",
        "while level(button): now = ticks_ms()",
        pytest.param("while level(button): now = time.monotonic()", marks=on_circuitpython),
        pytest.param(LIGHT_SLEEP, marks=on_circuitpython),
        pytest.param(DORMANT, marks=on_micropython),
        pytest.param(
            "import machine\nmachine.freq(200_000_000)\nwhile level(button): ticks_ms()",
            marks=on_micropython,
        ),
    ],
)
def test_a_wait_is_skipped_and_its_press_is_seen_at_once(probe, program, at):
    late, share = wait_for_a_press(probe, program, at)
    assert 0 < late < 1 and share < 0.2


def test_a_bench_s_press_is_seen_at_once(bench, tmp_path):
    (tmp_path / "hardware.py").write_bytes(hardware(FIRMWARE))
    (tmp_path / "lamp.py").write_text(f"{START}while level(button): ticks_ms()")
    bench.at(0.5, lambda: bench.press(BUTTON))
    took = bench.run(tmp_path / "lamp.py", 0.7, os.environ["FIRMWARE"])
    assert 0.5 < took < 0.51  # with what the firmware does after the script's last line


@on_circuitpython
def test_deep_sleep_is_skipped_until_its_press():
    deep_sleep = LIGHT_SLEEP.replace("light_sleep", "exit_and_deep_sleep")
    board = boot(FIRMWARE, {"lamp.py": f"{START}{deep_sleep}".encode()})
    board.run("import supervisor\nsupervisor.set_next_code_file('lamp.py')")
    board.exchange(b"\x02", b">>> ", 1)
    board.exchange(b"\x04", b"to reload.\r\n", 1)
    cycles = board.cycles
    board.advance(50 * MS)
    assert (board.cycles - cycles) * 8 < 10 * MS
    # It waits until 5 s after power-on, and then only pretends to sleep, to keep USB alive.
    board.exchange(b"", b"or file write.\r\n", 5)
    board.advance(50 * MS)
    assert b"Woken" not in board.take_output()
    board.pins.show(BUTTON, False)
    board.advance(5 * MS)
    assert b"Woken up by alarm" in board.take_output()


def test_a_press_shorter_than_a_skip_is_seen(probe):
    def trial():
        probe.start("while level(button): pass\nmark(False)")
        for at, level in ((20.3, False), (20.4, None), (30, None)):
            probe.run_until(at)
            probe.board.pins.show(BUTTON, level)
        return probe.marks

    assert in_a_copy(trial) == [approx(20.35, abs=0.1)]


def test_deadlines_do_not_drift(run):
    """Each is counted from when the last was seen, so any lateness would add up."""
    program = """
for count in range(12):
    last = ticks_ms()
    while ticks_ms() - last < 10: pass
    mark(count & 1)
"""
    marks, share = run(program)
    assert marks == approx([10 * count for count in range(1, 13)], abs=1.1) and share < 0.2
    assert gaps(marks) == approx(gaps(run(program, skips=False)[0]), abs=0.1)


def test_an_await_is_skipped_and_ends_on_time(run, with_asyncio):
    program = "async def main():\n    mark(False)\n    await asyncio.sleep(0.125)\n    mark(True)\n"
    (start, end), share = run(f"{program}asyncio.run(main())")
    assert end - start == approx(125, abs=2) and share < 0.2


@pytest.mark.parametrize(
    "program",
    [
        "while True: pass",
        pytest.param("import machine\nmachine.lightsleep()", marks=on_micropython),
    ],
)
def test_an_endless_wait_is_skipped(probe, program):
    def trial():
        probe.start(program)
        cycles = probe.board.cycles
        probe.run_until(500)
        return (probe.board.cycles - cycles) * 8 / MS

    assert in_a_copy(trial) < 10  # ms of work


@on_micropython
def test_a_timer_keeps_its_period_in_an_empty_loop(run):
    program = """
import machine
left = [0, 1, 0, 1]
timer = machine.Timer(period=7300, tick_hz=1_000_000, callback=lambda _: left and mark(left.pop(0)))
while left: pass
"""
    assert gaps(run(program)[0]) == approx([7.3] * 3, abs=0.05)


@on_micropython
def test_the_board_s_clock_stands_still_in_an_untimed_lightsleep(probe):
    def trial():
        probe.start(f"before = ticks_ms()\n{DORMANT}print('slept', ticks_ms() - before)")
        probe.run_until(500)
        probe.board.pins.show(BUTTON, False)
        probe.run_until(510)
        return int(probe.board.take_output().split()[1])

    assert in_a_copy(trial) < 2  # RP2040 datasheet, 2.11.3: every clock stops


@pytest.mark.parametrize(
    "program",
    [
        "n = 0\nwhile level(button) and n < 200: n += 1",
        "def count(n=0):\n    while level(button) and n < 200: n += 1; ticks_ms()\ncount()",
        "x = 0.0\nwhile x < 300 and ticks_ms() != 1 << 29: x += 1",
        "for _ in range(9): bytearray(40_000)",
        "pow(7, 5000)",
        pytest.param(
            "@micropython.viper\ndef spin():\n"  # reads of the ADC's status, and no calls
            "    for _ in range(90_000): status = ptr32(0x4004C000)[0]\nspin()",
            marks=on_micropython,
        ),
        "for _ in range(3): delay_us(730)",
        "delay_us(9300)",
        "for _ in range(9): time.sleep(0.001)",
        "end = ticks_ms() + 5\nwhile ticks_ms() < end: mark(False); mark(True)",
        pytest.param(
            "end = time.ticks_us() + 4300\nwhile time.ticks_diff(end, time.ticks_us()) > 0: pass",
            marks=on_micropython,
        ),
        pytest.param(
            "while time.ticks_us() % 5000 < 4300: pass\nwhile time.ticks_us() % 5000 > 300: pass",
            marks=on_micropython,
        ),
    ],
)
def test_other_loops_run_in_full_and_take_exactly_their_own_time(run, program):
    program = f"{program}\nmark(False)"
    assert run(program) == run(program, skips=False)


def test_a_slow_instruction_is_not_taken_for_a_loop():
    board = Pico(FIRMWARE, {})
    board.mcu.sram[:200_000] = b"\xff\xb4\xff\xbc" * 50_000  # PUSH and POP, of nine cycles each
    board.mcu.core.pc, board.mcu.core.sp = 0x20000000, 0x20042000
    board.advance(6 * MS)
    assert board.cycles * 8 == board.nanoseconds


def test_the_same_wait_gives_the_same_times():
    def marks():
        board = boot(FIRMWARE, {})
        board.run(START)
        probe = Probe(board)
        probe.start("end = ticks_ms() + 30\nwhile ticks_ms() < end: pass\nmark(False)")
        return probe.finish()

    assert marks() == marks()
