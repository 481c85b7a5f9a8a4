"""Tests for the lamp. With ledchips installed, pytest needs nothing else to run them."""


def test_it_starts_dark(bench):
    bench.drive("A0", 3.3)
    bench.run("code.py", seconds=2)
    assert bench.w5626.peak() == (0,) * 6


def test_the_button_lights_it(bench):
    bench.drive("A0", 3.3)
    bench.at(1, lambda: bench.press("GP15"))
    bench.run("code.py", seconds=2)
    assert bench.w5626.currents == (20,) * 6


def test_the_knob_dims_it_but_not_to_dark(bench):
    bench.drive("A0", 3.3)
    bench.at(1, lambda: bench.press("GP15"))
    bench.at(2, lambda: bench.drive("A0", 0.0))
    bench.run("code.py", seconds=3)
    assert bench.w5626.currents == (0.5,) * 6


def test_a_second_press_turns_it_off(bench):
    bench.drive("A0", 1.65)
    bench.at(1, lambda: bench.press("GP15"))
    bench.at(2, lambda: bench.press("GP15"))
    bench.run("code.py", seconds=3)
    assert (max(bench.w5626.peak()), max(bench.w5626.currents)) == (6.5, 0)
