"""CircuitPython's call stack is small, and most of it is the program's."""

import importlib
import inspect
import re

import pytest

from support.pico.stack import Prepared
from support.pico.stack_cases import CALLS, LEAST_DEPTH, Kind
from support.rig import CHIPS

HELD = [call for call in CALLS if call.kind in (Kind.CONSTRUCTOR, Kind.SETTER)]
on_circuitpython = pytest.mark.only_on("CircuitPython", lacking="separate call stack")


@on_circuitpython
@pytest.mark.parametrize("call", HELD, ids=lambda call: f"{call.module}: {call.name}")
def test_constructors_and_setters_leave_room(board, bench, call):
    board.run("Dimmer = led_dimmer.Dimmer")
    prepared = Prepared(board, bench, call)
    assert prepared.works_under(LEAST_DEPTH), f"only under {prepared.depth(LEAST_DEPTH)} calls"


@on_circuitpython
def test_the_measure_sees_a_full_stack(board, bench):
    assert not Prepared(board, bench, HELD[0]).works_under(100)


@pytest.mark.parametrize("name", CHIPS)
def test_every_setter_and_method_is_measured(name):
    driver = getattr(importlib.import_module(name), name.upper())
    changers = {
        member
        for member, value in inspect.getmembers(driver)
        if not member.startswith("_") and (inspect.isfunction(value) or getattr(value, "fset", 0))
    }
    codes = " ".join(call.code for call in CALLS if call.module == name)
    assert "brightness" in changers
    assert changers - set(re.findall(r"light\.(\w+)(?: =|\()", codes)) == set()
