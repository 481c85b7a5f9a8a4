"""The processor's time for one change of level, on real firmware on an emulated Pico."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from benchmarks.cases import ADAFRUIT, BUS_DEVICE
from support import ROOT, sources
from support.cases import Case
from support.pico.any_chip import AnyChip
from support.pico.boot import Firmware, Pico, boot
from support.pico.fork import in_a_copy

BARE_WRITE = Case(
    "bare writeto",
    "hardware",
    "light = I2C()\nif hasattr(light, 'try_lock'): light.try_lock()",
    "light.writeto(0x40, value)",
    (b"\0\0", b"\0\1"),
)
# The output is an NJW4605. Its fade moves two steps or more in each pause, so every update writes.
DIMMER_UPDATE = Case(
    "Dimmer.update(), NJW4605",
    "led_dimmer",
    "import njw4605\nlight = led_dimmer.Dimmer(njw4605.NJW4605(I2C()))",
    "light.update()",
    before_all="light.brightness = 0.5; light.fade_to(1, 1)",
    before_each="time.sleep(0.005)",
)

_CHANGES = 100
_STOPWATCH_PIN = 22
_SET_UP = f"import gc, time\nfrom hardware import *\nstopwatch = output({_STOPWATCH_PIN})"
_ADAPT = "from busio_adapter import Adapter\nI2C = lambda bus=I2C: Adapter(bus())"
# A program that has run for a while: it has freed every second one of many small objects.
_USE_THE_HEAP = "kept = [(count,) for count in range(200)][::2]"
_LOOP = """
def loop(light, values, changes, stopwatch):
    {case.before_all}
    gc.collect()
    for count in range(changes):
        value = values[count & 1]
        {case.before_each}
        stopwatch(True)
        {change}
        stopwatch(False)
"""


class _Timer:
    """A board, and the time for which it holds a pin high. Its own clocks are too coarse."""

    def __init__(self, board: Pico) -> None:
        self._board = board
        self._chip = AnyChip()
        self._edges: list[int] = []
        board.connect(self._chip)
        board.run(_SET_UP)
        board.mcu.gpio[_STOPWATCH_PIN].add_listener(self._on_edge)

    def _on_edge(self, *states: object) -> None:
        self._edges.append(self._board.nanoseconds)

    def _mean(self, case: Case, change: str) -> float:
        self._board.run(_LOOP.format(case=case, change=change))
        self._board.run(f"loop(light, {case.values}, 2, stopwatch)")  # the first change lights it
        self._edges.clear()
        self._chip.transfers = 0
        self._board.run(f"loop(light, {case.values}, {_CHANGES}, stopwatch)")
        return (sum(self._edges[1::2]) - sum(self._edges[::2])) / 1000 / _CHANGES

    def microseconds(self, case: Case) -> float:
        self._board.run(case.setup)
        empty = self._mean(case, "pass")
        fresh = self._mean(case, case.change)
        self._board.run(_USE_THE_HEAP)
        used = self._mean(case, case.change)
        if "I2C" in case.setup and self._chip.transfers < _CHANGES:
            raise RuntimeError(f"{case.name}: only {self._chip.transfers} of the changes wrote")
        return max(fresh, used) - empty


def _boot(firmware: Firmware, files: sources.Files, case: Case) -> Pico:
    if case not in ADAFRUIT:
        return boot(firmware, files)
    files = sources.installed(case.module, *case.needs)
    if firmware.is_circuitpython:
        return boot(firmware, files)
    files |= sources.installed(BUS_DEVICE)
    files["busio_adapter.py"] = (ROOT / "benchmarks" / "busio_adapter.py").read_bytes()
    files["digitalio.py"] = b""  # adafruit_aw9523 imports it and does not use it here
    return boot(firmware, files)


def microseconds(firmware: Firmware, files: sources.Files, cases: Sequence[Case]) -> list[float]:
    """Time cases of one module: each on a fresh heap or a well-used one, whichever is worse."""
    board = _boot(firmware, files, cases[0])
    timer = _Timer(board)
    if cases[0] in ADAFRUIT and not firmware.is_circuitpython:
        board.run(_ADAPT)
    board.run(f"import {cases[0].module}")
    return [in_a_copy(partial(timer.microseconds, case)) for case in cases]
