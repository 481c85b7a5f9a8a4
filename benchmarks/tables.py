"""The benchmark's tables, as reStructuredText."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from benchmarks import free_memory, lamp, speed, waiting
from benchmarks.cases import ADAFRUIT
from benchmarks.memory import Board
from support import command
from support.cases import OURS, Case
from support.pico import frozen, stack
from support.pico.boot import Firmware
from support.pico.stack_cases import CALLS, Call, Kind
from support.sources import Files

_Item = TypeVar("_Item", Case, Call)
_Figure = TypeVar("_Figure")


@dataclass(frozen=True)
class Subject:
    """What to measure."""

    firmware: Firmware
    files: Files
    against: Files | None
    only: Sequence[str]
    jobs: int | None

    def chosen(self, items: Iterable[_Item]) -> list[_Item]:
        """Return those whose module or name has one of the words in `only`, or else all."""
        words = [word.lower() for word in self.only] or [""]
        return [i for i in items if any(word in f"{i.module} {i.name}".lower() for word in words)]

    def measure(
        self,
        method: Callable[[Firmware, Files, Sequence[_Item]], list[_Figure]],
        files: Files,
        items: Sequence[_Item],
    ) -> dict[_Item, _Figure]:
        """Return each item's figure. Each module has a board of its own."""
        modules = dict.fromkeys(item.module for item in items)
        groups = [[item for item in items if item.module == module] for module in modules]
        with ProcessPoolExecutor(self.jobs) as pool:
            results = pool.map(partial(method, self.firmware, files), groups)
            return {i: f for group, figures in zip(groups, results) for i, f in zip(group, figures)}


def _print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    if not rows:
        return
    widths = [max(map(len, column)) for column in zip(headings, *rows)]
    rule = tuple("=" * width for width in widths)
    for name, *cells in (rule, headings, rule, *rows, rule):
        print("  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip())
    print(flush=True)


def print_speed(subject: Subject) -> None:
    rows = [(case, case.by_brightness()) for case in subject.chosen(OURS)]
    ours = [case for row in rows for case in row] + subject.chosen([speed.DIMMER_UPDATE])
    others = subject.chosen([speed.BARE_WRITE, *ADAFRUIT])
    now = subject.measure(speed.microseconds, subject.files, ours + others)

    def show(title: str, figures: dict[Case, float], digits: int) -> None:
        cells = {case: f"{figure:.{digits}f}" for case, figure in figures.items()}
        lines = [(duty.name, cells.pop(duty), cells.pop(brightness)) for duty, brightness in rows]
        lines += [(case.name, cell, "") for case, cell in cells.items()]
        _print_table((title, "duty_cycle", "brightness"), lines)

    show(f"µs on {subject.firmware}", now, 0)
    if subject.against:
        then = subject.measure(speed.microseconds, subject.against, ours)
        show("µs at the revision", then, 0)
        show("Now, against that", {case: now[case] / then[case] for case in ours}, 2)


def print_stack(subject: Subject) -> None:
    """For each driver and kind of call, the least depth and the first call that has it."""
    if not subject.firmware.is_circuitpython:
        return
    depths = subject.measure(stack.depths, subject.files, subject.chosen(CALLS))
    rows = []
    for module in dict.fromkeys(call.module for call in depths):
        for kind in Kind:
            calls = [call for call in depths if (call.module, call.kind) == (module, kind)]
            if calls:
                deepest = min(calls, key=depths.__getitem__)
                rows.append((f"{module}, {kind.value}", str(depths[deepest]), deepest.name))
    _print_table((f"Call stack on {subject.firmware}", "Nested calls", "Deepest"), rows)


def print_every_call(subject: Subject) -> None:
    if subject.firmware.is_circuitpython:
        depths = subject.measure(stack.depths, subject.files, subject.chosen(CALLS))
        rows = [(f"{c.module}: {c.name}", c.kind.value, str(n)) for c, n in depths.items()]
        _print_table((f"Call stack on {subject.firmware}", "Among the", "Nested calls"), rows)


def print_free_memory(subject: Subject, from_source: bool) -> None:
    files = subject.files if from_source else free_memory.compiled(subject.firmware, subject.files)
    if files is None:
        print("For the free memory from .mpy, give MPY_CROSS=path/to/CircuitPython's/mpy-cross\n")
        return
    cases = list({case.module: case for case in subject.chosen(OURS)}.values())
    least = subject.measure(free_memory.least_bytes, files, cases)
    form = "source" if from_source else ".mpy"
    rows = [(case.module, f"{free / 1000:.0f}") for case, free in least.items()]
    _print_table((f"From {form} on {subject.firmware}", "Free kB needed"), rows)


def print_memory(subject: Subject) -> None:
    with tempfile.TemporaryDirectory() as folder:
        board = Board(Path(folder), subject.files)
        rows = [
            (case.name, str(board.size(case)), str(board.heap(case)), f"{board.garbage(case):g}")
            for case in subject.chosen((*OURS, *ADAFRUIT))
        ]
    _print_table(("Driver", ".mpy bytes", "Heap bytes", "Garbage bytes"), rows)


def print_frozen(subject: Subject) -> None:
    board = frozen.frozen_board()
    if board is None:
        print("For the heap of frozen drivers, give FROZEN=file.uf2, an image that has them\n")
        return
    rows = [(case.name, str(frozen.heap(board, case))) for case in subject.chosen(OURS)]
    _print_table((f"Frozen into {board.firmware}", "Heap bytes"), rows)


def print_files(subject: Subject) -> None:
    with tempfile.TemporaryDirectory() as folder:
        board = Board(Path(folder), subject.files)
        rows = [(name, *map(str, board.file_costs(name))) for name in subject.files]
    _print_table(("File", ".mpy bytes", "Heap bytes"), rows)


def print_lamp(subject: Subject) -> None:
    runs = {"CPython": (), str(subject.firmware): ("--firmware", os.environ["FIRMWARE"])}
    rows = [
        (name, *(f"{seconds:.1f}" for seconds in lamp.seconds(subject.firmware, *options)))
        for name, options in runs.items()
    ]
    _print_table(("The lamp's 10 s on", "Wall s", "Processor s"), rows)


def print_waiting(subject: Subject) -> None:
    rows = []
    for name, programs in waiting.PROGRAMS.items():
        waits, sleeps = (waiting.processor_seconds(subject.firmware, each) for each in programs)
        if waits and sleeps:
            rows.append((name, f"{waits:.1f}", f"{sleeps:.1f}", f"{waits / sleeps:.1f}"))
    headings = (f"3 s on {subject.firmware}", "Processor s", "With a sleep", "Ratio")
    _print_table(headings, rows)


def print_command(subject: Subject) -> None:
    blinka, ledchips = command.milliseconds()
    rows = [
        ("Two lines of Blinka", f"{blinka:.0f}", "1.00"),
        ("ledchips w5626 set 50%", f"{ledchips:.0f}", f"{ledchips / blinka:.2f}"),
    ]
    _print_table(("From a shell", "ms", "Ratio"), rows)
