"""The least free heap with which a driver can be imported and constructed, on real firmware."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ledchips.sim import BoardError, NotSimulated
from support.cases import Case
from support.pico.any_chip import AnyChip
from support.pico.boot import Firmware, Pico, boot
from support.pico.fork import in_a_copy
from support.sources import Files, compile_mpy

_MOST_CHUNKS = 128

# The heap is filled once with chunks of about a kilobyte, but for a few that the REPL needs. Each
# trial frees more of them, from the first on: the allocator would be slow to find the last.
_FILL = """
import gc
from hardware import *

ballast = [None] * 300

def free_chunks(chunks):
    for index in range(len(ballast)):
        if chunks and ballast[index]:
            ballast[index] = None
            chunks -= 1
    gc.collect()
    return gc.mem_free()

def trial(chunks):
    free = free_chunks(chunks)
    import {case.module}
    {case.setup}
    return free

def fill():
    gc.collect()
    try:
        for index in range(len(ballast)):
            ballast[index] = bytes(1000)
    except MemoryError:
        free_chunks(4)
"""


def compiled(firmware: Firmware, files: Files) -> Files | None:
    """Return `files` as ``.mpy``, or None for CircuitPython without a compiler in $MPY_CROSS."""
    compiler = os.environ.get("MPY_CROSS")
    if firmware.is_circuitpython and not compiler:
        return None
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, content in files.items():
            source = Path(folder, Path(name).name)
            source.write_bytes(content)
            target = source.with_suffix(".mpy")
            try:
                compile_mpy(source, target, compiler)
            except OSError as error:
                raise NotSimulated(f"cannot run MPY_CROSS={compiler} ({error.strerror})") from None
            found[name.removesuffix(".py") + ".mpy"] = target.read_bytes()
    return found


def _least(board: Pico, case: Case) -> int:
    board.run(_FILL.format(case=case))
    board.run("fill()")
    too_few, enough = 0, _MOST_CHUNKS + 1
    free = None
    failure = ""
    while enough - too_few > 1:
        chunks = (too_few + enough) // 2
        try:
            free, enough = int(in_a_copy(partial(board.value, f"trial({chunks})"))), chunks
        except BoardError as error:
            too_few, failure = chunks, str(error).splitlines()[-1]
    if free is None:
        raise NotSimulated(f"{case.module} cannot be loaded on {board.firmware}: {failure}")
    return free


def least_bytes(firmware: Firmware, files: Files, cases: Sequence[Case]) -> list[int]:
    """Return each case's ``gc.mem_free()`` before the import, found to a kilobyte by halving."""
    board = boot(firmware, files)
    board.connect(AnyChip())
    return [in_a_copy(partial(_least, board, case)) for case in cases]
