"""Prints the tables of docs/performance.rst, for the Pico image that $FIRMWARE names."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import tables
from ledchips.sim import NotSimulated
from support import ROOT, sources
from support.pico.boot import named_firmware

_TABLES: dict[str, Callable[[tables.Subject], None]] = {
    "speed": tables.print_speed,
    "stack": tables.print_stack,
    "calls": tables.print_every_call,
    "free-mpy": partial(tables.print_free_memory, from_source=False),
    "free-source": partial(tables.print_free_memory, from_source=True),
    "frozen": tables.print_frozen,  # before these two, as wasmtime's threads do not survive a fork
    "memory": tables.print_memory,
    "files": tables.print_files,
    "lamp": tables.print_lamp,
    "waiting": tables.print_waiting,
    "command": tables.print_command,
}
_USUAL = [name for name in _TABLES if name != "calls"]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("revision", nargs="?", help="also time the board files of this git revision")
    add("--table", action="append", choices=_TABLES, help="default: all but calls (stack, in full)")
    add("--only", action="append", default=[], metavar="WORD", help="in a row's module or name")
    add("--folder", type=Path, default=ROOT, help="measure the files that its package.json lists")
    add("--jobs", type=int, help="boards to run at once (default: one a processor)")
    return parser


def main() -> None:
    options = _parser().parse_args()
    firmware = named_firmware()
    files = sources.in_folder(options.folder)
    against = sources.at_revision(options.revision) if options.revision else None
    subject = tables.Subject(firmware, files, against, options.only, options.jobs)
    for name in options.table or _USUAL:
        _TABLES[name](subject)


if __name__ == "__main__":
    try:
        main()
    except (NotSimulated, FileNotFoundError) as error:
        raise SystemExit(str(error)) from None
