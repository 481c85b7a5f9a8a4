"""What the manual says of MicroPython's hard interrupts, on its real interpreter."""

import re
import shutil
import textwrap

import pytest
from pytest import approx

from ledchips.sim import Bench
from support import ROOT
from support.remote import Remote
from support.rig import CHIPS, Rig

# Runs on MicroPython, before any driver is imported.
INTERRUPTS = """
import __main__ as agent, micropython

locked = False
ABSENT = object()

def as_if_in_c(forward):
    # A port's buses, pins and clock take nothing from the heap. Forwarding to the bench does.
    def call(first=ABSENT, second=ABSENT, third=ABSENT, fourth=ABSENT, value=ABSENT):
        if locked:
            micropython.heap_unlock()
        try:
            args = filter(lambda arg: arg is not ABSENT, (first, second, third, fourth))
            return forward(*args) if value is ABSENT else forward(*args, value=value)
        finally:
            if locked:
                micropython.heap_lock()
    return call

for kind in (agent.I2C, agent.Pin, agent.PWM, agent.time):
    for name in kind.__dict__:
        if callable(getattr(kind, name)):
            setattr(kind, name, as_if_in_c(getattr(kind, name)))

def interrupt(handler):
    # A port locks the heap and the scheduler. The second is locked during any scheduled call.
    failure = None
    def with_both_locked(source):
        global locked
        nonlocal failure
        locked = True
        micropython.heap_lock()
        try:
            handler(source)
        except MemoryError as error:
            failure = error
        micropython.heap_unlock()
        locked = False
    micropython.schedule(with_both_locked, None)
    for _ in range(10):  # scheduled calls run between opcodes
        pass
    if failure:
        raise failure
"""

# The part of `machine` that the manual's recipe uses.
MACHINE = """
import sys

class machine:
    I2C = lambda number: bus

    class Pin:
        IN = PULL_UP = IRQ_FALLING = None

        def __init__(self, *args):
            pass

        def irq(self, handler, trigger, hard):
            self.handler = handler

sys.modules["machine"] = machine
"""


class Board:
    """A MicroPython with one driver, the dimmer and the core."""

    def __init__(self, folder, module):
        self.remote = Remote(folder, module, "py")
        shutil.copy(ROOT / "led_dimmer.py", folder)
        self._builtins = self.remote.ask("import", "builtins")
        self._names = self._builtins.dict()
        self.run(INTERRUPTS)

    def run(self, source, **names):
        self._names.update(names)
        self._builtins.exec(source, self._names)

    def interrupt(self, statement):
        self.run(f"def handler(source): {statement}\ninterrupt(handler)")


@pytest.fixture
def board(tmp_path, name):
    board = Board(tmp_path, name)
    yield board
    board.remote.close()


@pytest.fixture
def rig(board, name):
    with Bench("machine") as bench:
        yield Rig(bench, name, board.remote.ask("import", name))


each_chip = pytest.mark.parametrize("name", CHIPS)


@each_chip
@pytest.mark.parametrize("power_pin", [False, True])
@pytest.mark.parametrize("setter", ["light.duty_cycle = {}", "light.duty_u16({})"])
def test_the_duty_setters_work(board, rig, setter, power_pin):
    board.run("", light=rig.make(power_pin))
    for duty in (32768, 65535, 0, 16384):
        board.interrupt(setter.format(duty))
        assert rig.light(1) == approx(rig.full * duty / 65535, abs=rig.step / 2)


@pytest.mark.parametrize("name", ["w5626"])
def test_so_do_a_pair_s(board, rig):
    board.run("pair = light.pairs[1]", light=rig.make())
    board.interrupt("pair.duty_cycle = 65535")
    assert rig.chip.currents == (0, 0, 20, 20, 0, 0)


@each_chip
@pytest.mark.parametrize(
    "statement, share",
    [("light.brightness = 0.25", 0.25), ("light.enabled = False", 0), ("light.deinit()", 0)],
)
def test_the_rest_has_to_be_scheduled(board, rig, statement, share):
    board.run(f"def change(source): {statement}", light=rig.make(brightness=1))
    with pytest.raises(MemoryError):
        board.interrupt(statement)
    assert rig.light() == approx(rig.full)
    board.interrupt("micropython.schedule(change, source)")
    assert rig.light() == approx(rig.full * share, abs=rig.step / 2)


@pytest.mark.parametrize("name", ["w5626"])
def test_the_manual_s_recipe_for_a_button(board, rig):
    page = (ROOT / "docs" / "drivers.rst").read_text("utf-8").partition("\nHard interrupts\n")[2]
    recipe = re.search(r"code-block:: python\n\n((?:    .*\n|\n)+)", page)[1]
    board.run(MACHINE + textwrap.dedent(recipe), bus=rig.bench.i2c)
    for milliamps in (0, 10):
        board.run("interrupt(button.handler)")
        assert rig.light() == milliamps


@each_chip
def test_the_manual_s_recipe_for_a_dimmer(board, rig):
    recipe = re.search("``(lambda timer: .*)``", (ROOT / "docs" / "dimmer.rst").read_text("utf-8"))
    board.run("from led_dimmer import Dimmer; dimmer = Dimmer(light, gamma=1)", light=rig.make())
    board.run("dimmer.fade_to(1, 2)")
    rig.bench.advance(1)
    with pytest.raises(MemoryError):
        board.interrupt("dimmer.update()")
    board.run(f"interrupt({recipe[1]})")
    assert rig.light() == approx(rig.full / 2, rel=0.01)
