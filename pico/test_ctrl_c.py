"""Ctrl-C over USB, at moments spread evenly over the processor's work in one pass of a loop."""

from functools import partial

import pytest

from ledchips.sim import Breach
from support.pico.drivers import make
from support.pico.fork import in_a_copy
from support.rig import CHIPS

MOMENTS = 40
CYCLE = 8  # ns
PASS_PIN = 22

# No loop goes dark by itself, and no driver has its power pin: the wires must put the light out.
LEVELS = "light.brightness = 0.3; light.duty_cycle = 40000; light.duty_u16(50000)"
SETTINGS = {
    "njw4605": "light.current = 40; light.fade_to(1); light.strings = (1, 2); light.restore()",
    "w5626": "light.currents = (5, 0, 20); light.pairs[1].current = 9; light.restore()",
    "nju6051": "light.level = 7; light.duty_table = (0.5,) * 8; light.brightness = 1",
    "bd9420f": "light.zones = (0.5,); light.restore(); light.enabled = True",
}
PROGRAM = f"""
def program(mark):
    with light:
        while True:
            mark(True)
            mark(False)
            {{}}

program(output({PASS_PIN}))
"""


def cycles_of_a_pass(board, loop):
    """Start the program, and leave it running. Its first pass may differ, so time the second."""
    edges = []
    unlisten = board.mcu.gpio[PASS_PIN].add_listener(lambda *states: edges.append(board.cycles))
    board.start(PROGRAM.format(loop))
    for _ in range(2000):
        if len(edges) >= 8:
            unlisten()
            return edges[7] - edges[5]
        board.advance(1_000_000)
    raise TimeoutError(board.interrupt())


def press_ctrl_c(board, bench, name):
    """Return the light before, the traceback, the light after, and any breach."""
    before = max(bench.chips[name].currents)
    traceback = board.interrupt()
    try:
        bench.advance(0.1)
    except Breach as breach:
        return before, traceback, max(bench.chips[name].currents), str(breach)
    return before, traceback, max(bench.chips[name].currents), ""


def outcomes(board, bench, name, loop):
    make(board, name, "brightness=0.5")
    step = cycles_of_a_pass(board, loop) // MOMENTS
    start = board.cycles
    found = []
    for moment in range(start, start + MOMENTS * step, step):
        while board.cycles < moment:
            board.advance((moment - board.cycles) * CYCLE)
        found.append(in_a_copy(partial(press_ctrl_c, board, bench, name)))
    return found


@pytest.mark.parametrize("name", CHIPS)
@pytest.mark.parametrize("kind", ["levels", "settings"])
def test_ctrl_c_inside_with_leaves_the_light_dark(board, bench, name, kind):
    loop = LEVELS if kind == "levels" else SETTINGS[name]
    before, tracebacks, after, breaches = zip(
        *in_a_copy(lambda: outcomes(board, bench, name, loop))
    )
    assert min(before) > 0
    assert [traceback for traceback, light in zip(tracebacks, after) if light] == []
    assert {traceback.splitlines()[-1].rstrip(": ") for traceback in tracebacks} == {
        "KeyboardInterrupt"
    }
    # A frame that was cut short cannot be withdrawn.
    lines = [line for breach in breaches for line in breach.splitlines()]
    assert [line for line in lines if "whole bytes" not in line] == []
    assert len(set(tracebacks)) >= 5, "the moments fell on too few lines"
