"""Prints the tables of docs/performance.rst. A git revision as argument adds its drivers' times."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks import command, speed
from benchmarks.cases import ADAFRUIT, OURS
from benchmarks.memory import Board


def _print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(headings, *rows)]
    rule = tuple("=" * width for width in widths)
    for name, *cells in (rule, headings, rule, *rows, rule):
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    print(flush=True)


def _print_memory() -> None:
    with tempfile.TemporaryDirectory() as folder:
        board = Board(Path(folder))
        rows = [
            (case.name, str(board.load(case)), str(board.heap(case)), f"{board.garbage(case):g}")
            for case in (*OURS, *ADAFRUIT)
        ]
        rows.append(("led_dimmer", str(board.install("led_dimmer")), "", ""))
    _print_table(("Driver", ".mpy bytes", "Heap bytes", "Garbage bytes"), rows)


def _print_speed(revision: str | None) -> None:
    cases = (speed.BARE_WRITE, *OURS, *ADAFRUIT)
    with ProcessPoolExecutor() as pool:
        now = dict(zip(cases, pool.map(speed.microseconds, cases)))
        revisions = [revision] * len(OURS) if revision else []
        then = dict(zip(OURS, pool.map(speed.microseconds, OURS, revisions)))
    _print_table(("One change of level", "µs"), [(c.name, f"{now[c]:.0f}") for c in cases])
    if revision:
        rows = [(c.name, f"{then[c]:.0f}", f"{now[c] / then[c]:.2f}") for c in OURS]
        _print_table((f"At {revision}", "µs", "Now, against that"), rows)


def _print_command() -> None:
    blinka, ledchips = command.milliseconds()
    rows = [
        ("Two lines of Blinka", f"{blinka:.0f}", "1.00"),
        ("ledchips w5626 set 50%", f"{ledchips:.0f}", f"{ledchips / blinka:.2f}"),
    ]
    _print_table(("From a shell", "ms", "Ratio"), rows)


if __name__ == "__main__":
    _print_speed(sys.argv[1] if len(sys.argv) > 1 else None)
    _print_memory()
    _print_command()
