"""Prints the table of docs/performance.rst."""

from __future__ import annotations

import tempfile
from pathlib import Path

from benchmarks.cases import OTHERS, OURS, PCA9685
from benchmarks.measure import Board

_HEADINGS = (
    "Driver",
    ".mpy bytes",
    "Heap bytes",
    "Garbage bytes",
    "Instructions",
    "Against PCA9685",
)


def main() -> None:
    rows: list[tuple[str, ...]] = []
    with tempfile.TemporaryDirectory() as folder:
        board = Board(Path(folder))
        board.load(PCA9685)
        reference = board.instructions(PCA9685)
        for case in (*OURS, *OTHERS):
            size, instructions = board.load(case), board.instructions(case)
            figures = (size, board.heap(case), f"{board.garbage(case):g}", instructions)
            rows.append((case.name, *map(str, figures), f"{instructions / reference:.2f}"))
    widths = [max(map(len, column)) for column in zip(_HEADINGS, *rows)]
    rule = tuple("=" * width for width in widths)
    for name, *cells in (rule, _HEADINGS, rule, *rows, rule):
        print(name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")


main()
