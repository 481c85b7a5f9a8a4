"""How much of CircuitPython's small call stack a driver leaves to the program.

A call's depth is the most nested calls of a small function under which it still works. A driver
may retry or hide a full stack, so "works" means no exception, and the same light as with room.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from ledchips.sim import Bench, BoardError
from support import sources
from support.pico.boot import Firmware, Pico, boot, wire
from support.pico.fork import in_a_copy
from support.pico.stack_cases import LEAST_DEPTH, Call, Fault, Kind

_NEST = """
def action():
    {code}

def nest(depth):
    if depth:
        nest(depth - 1)
    else:
        action()

async def task(depth):
    nest(depth)
"""
_LONGEST_FADE = 10  # seconds

_Light = Sequence[float]


class Prepared:
    """A board that is about to make `call`. It must have its imports, and be wired to `bench`."""

    def __init__(self, board: Pico, bench: Bench, call: Call) -> None:
        self._board = board
        self._bench = bench
        self._call = call
        board.run(_NEST.format(code=call.code) + f"{call.setup}\ntime.sleep(0.02)")
        if call.fault == Fault.BEFORE:
            bench.cut_bus()
            board.run("try: light.brightness = 0.75\nexcept OSError: pass")
            bench.mend_bus()
        self._expected = in_a_copy(partial(self._light_after, 0))

    def _light_after(self, depth: int) -> _Light:
        bench = self._bench
        if self._call.fault == Fault.DURING:
            bench.cut_bus()
            bench.at(bench.now + 0.02, bench.mend_bus)
        in_a_task = self._call.kind == Kind.CHAIN
        self._board.run(f"asyncio.run(task({depth}))" if in_a_task else f"nest({depth})")
        bench.advance(_LONGEST_FADE)
        return bench.chips[self._call.module].currents

    def works_under(self, depth: int) -> bool:
        try:
            light = in_a_copy(partial(self._light_after, depth))
        except BoardError:
            return False
        # A fade that is stopped may have got a step further.
        return all(math.isclose(a, b, rel_tol=0.02) for a, b in zip(light, self._expected))

    def depth(self, guess: int) -> int:
        """Return the call's depth. A good `guess` only saves time."""
        depth = guess
        if self.works_under(depth):
            while self.works_under(depth + 1):
                depth += 1
            return depth
        while not self.works_under(depth - 1):
            depth -= 1
        return depth - 1


def _depth(board: Pico, call: Call, guess: int) -> int:
    bench = Bench()
    wire(board, bench)
    return Prepared(board, bench, call).depth(guess)


def depths(firmware: Firmware, files: sources.Files, calls: Sequence[Call]) -> list[int]:
    """Return the depths of some calls of one module."""
    board = boot(firmware, files | sources.circuitpython_asyncio())
    board.run(f"import time, {calls[0].module}\nfrom hardware import *")
    if any("Dimmer" in call.setup + call.code for call in calls):
        board.run("from led_dimmer import Dimmer")
    if any(call.kind == Kind.CHAIN for call in calls):
        board.run("import asyncio")
    found: list[int] = []
    for call in calls:
        found.append(in_a_copy(partial(_depth, board, call, found[-1] if found else LEAST_DEPTH)))
    return found
