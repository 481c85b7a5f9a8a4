"""The least free heap with which a driver can be imported and constructed, on real firmware."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks.any_chip import AnyChip
from benchmarks.cases import Case
from benchmarks.memory import compile_mpy
from benchmarks.sources import Files
from pico.board import BoardError, Pico
from pico.firmware import Firmware, Unusable
from pico.fork import in_a_copy

_MOST_CHUNKS = 128

# The heap is filled with chunks of about a kilobyte, and the last of them are freed again.
_TRIAL = """
import gc
from hardware import *

def trial(chunks):
    ballast = [None] * 300
    gc.collect()
    count = 0
    try:
        while True:
            ballast[count] = bytes(1000)
            count += 1
    except MemoryError:
        pass
    while chunks and count:
        chunks -= 1
        count -= 1
        ballast[count] = None
    gc.collect()
    free = gc.mem_free()
    import {case.module}
    {case.setup}
    return free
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
                raise Unusable(f"cannot run MPY_CROSS={compiler} ({error.strerror})") from None
            found[name.removesuffix(".py") + ".mpy"] = target.read_bytes()
    return found


def _least(board: Pico, case: Case) -> int:
    board.run(_TRIAL.format(case=case))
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
        raise Unusable(f"{case.module} cannot be loaded on {board.firmware}: {failure}")
    return free


def least_bytes(firmware: Firmware, files: Files, cases: Sequence[Case]) -> list[int]:
    """Return each case's ``gc.mem_free()`` before the import, found to a kilobyte by halving."""
    board = Pico(firmware, files)
    board.connect(AnyChip())
    return [in_a_copy(partial(_least, board, case)) for case in cases]
