"""Tests for the night light. With ledchips installed, pytest needs nothing else to run them."""

import pytest


@pytest.mark.parametrize("start, milliamps", [("21:58", 0), ("21:59", 5), ("5:58", 5), ("5:59", 0)])
def test_it_glows_at_night_and_is_ready_by_day(bench, start, milliamps):
    bench.set_clock(start)
    bench.run("code.py", seconds=90)
    assert bench.w5626.currents == (milliamps,) * 6
    assert bench.pin("LED").value == (milliamps == 0)
    assert bench.warnings == []
