"""The heap that a driver keeps when it is frozen into MicroPython's firmware."""

from __future__ import annotations

import os
from functools import partial

from ledchips.sim import BoardError, NotSimulated
from support.cases import Case
from support.pico.any_chip import AnyChip
from support.pico.boot import Pico, boot, named_firmware
from support.pico.fork import in_a_copy

CEILING = 8000  # bytes, for each driver with its core

_MEASURE = """
def heap():
    gc.collect()
    before = gc.mem_alloc()
    import {case.module}
    {case.setup}
    gc.collect()
    return gc.mem_alloc() - before

print(heap())
"""


def frozen_board() -> Pico | None:
    """Boot the image that $FROZEN names, if any, so that it can import frozen modules alone."""
    path = os.environ.get("FROZEN")
    if not path:
        return None
    board = boot(named_firmware("FROZEN"), {})
    board.connect(AnyChip())
    board.run("import gc, sys, time\nfrom hardware import *\nsys.path[:] = ['.frozen']")
    try:
        in_a_copy(partial(board.run, "import ledchips_core"))
    except BoardError:
        raise NotSimulated(f"{path} has no frozen drivers: build it with manifest.py") from None
    return board


def heap(board: Pico, case: Case) -> int:
    """Return the bytes still in use after import and construction, and leave `board` as it is."""
    return int(in_a_copy(partial(board.run, _MEASURE.format(case=case))))
