"""The processor's time for one change of level, on real firmware on an emulated Pico."""

from __future__ import annotations

import subprocess

from benchmarks.cases import ADAFRUIT, AW9523_ID, BUS_DEVICE, ROOT, Case, source_of
from pico.board import Pico

BARE_WRITE = Case(
    "bare writeto", "machine", "light = I2C()", "light.writeto(0x40, value)", (b"\0\0", b"\0\1")
)

_CHANGES = 100
_SET_UP = """
import gc, machine, time
I2C = lambda: machine.I2C(1, sda=machine.Pin(2), scl=machine.Pin(3))
DigitalInOut = machine.Pin
PWMOut = lambda number: machine.PWM(machine.Pin(number), freq=500)
"""
_ADAPT = """
from busio_adapter import Adapter
I2C = lambda bus=I2C: Adapter(bus())
"""
# A program that has run for a while: it has freed every second one of many small objects.
_USE_THE_HEAP = """
kept = [count + 0.5 for count in range(200)][::2]
"""
_LOOP = """
def loop(light, values):
    gc.collect()
    start = time.ticks_us()
    for count in range({changes}):
        value = values[count & 1]
        {change}
    return time.ticks_diff(time.ticks_us(), start)
"""


class _AnyChip:
    """Acknowledges everything."""

    def start(self, address: int, reading: bool) -> bool:
        return True

    def write(self, byte: int) -> bool:
        return True

    def read(self) -> int:
        return AW9523_ID

    def stop(self) -> None:
        pass


def _files(case: Case, revision: str | None) -> dict[str, bytes]:
    if revision:
        command = ["git", "show", f"{revision}:{case.module}.py"]
        return {f"{case.module}.py": subprocess.check_output(command, cwd=ROOT)}
    modules = [] if case == BARE_WRITE else [case.module]
    files = {}
    if case in ADAFRUIT:
        modules += [*case.needs, BUS_DEVICE]
        files["busio_adapter.py"] = (ROOT / "benchmarks" / "busio_adapter.py").read_bytes()
        files["digitalio.py"] = b""  # adafruit_aw9523 imports it and does not use it here
    for source, name in map(source_of, modules):
        files[f"{name}.py"] = source.read_bytes()
    return files


def _time(board: Pico, case: Case, change: str) -> float:
    board.run(_LOOP.format(changes=_CHANGES, change=change))
    board.run(f"loop(light, {case.values})")  # the first change lights it, and fills the caches
    return float(board.value(f"loop(light, {case.values})")) / _CHANGES


def microseconds(case: Case, revision: str | None = None) -> float:
    """Return the worse of the times on a fresh and a well-used heap. `revision` is git's."""
    board = Pico(_files(case, revision))
    board.connect(_AnyChip())
    board.run(_SET_UP + _ADAPT * (case in ADAFRUIT) + f"import {case.module}\n{case.setup}")
    empty_loop = _time(board, case, "pass")
    fresh = _time(board, case, case.change)
    board.run(_USE_THE_HEAP)
    return max(fresh, _time(board, case, case.change)) - empty_loop
