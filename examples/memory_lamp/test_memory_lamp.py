"""Tests for the lamp. The simulated board has no microcontroller.nvm, so they supply one."""

import pytest


class Flash(bytearray):
    """A bytearray that counts how often it is written."""

    writes = 0

    def __setitem__(self, index, value):
        self.writes += 1
        super().__setitem__(index, value)


@pytest.fixture
def nvm(bench, monkeypatch):
    flash = Flash(b"\xff")  # erased flash reads 0xFF
    monkeypatch.setattr(bench.load("microcontroller"), "nvm", flash, raising=False)
    return flash


def test_a_new_lamp_starts_dim_and_writes_nothing(bench, nvm):
    bench.run("code.py", seconds=4)
    assert bench.w5626.currents == (1,) * 6
    assert nvm.writes == 0


def test_it_starts_at_the_saved_level(bench, nvm):
    nvm[0] = 1
    bench.run("code.py", seconds=1)
    assert bench.w5626.currents == (5,) * 6


def test_two_presses_are_saved_in_one_write(bench, nvm):
    bench.at(1, lambda: bench.press("GP15"))
    bench.at(2, lambda: bench.press("GP15"))
    bench.run("code.py", seconds=6)
    assert bench.w5626.currents == (20,) * 6
    assert (nvm[0], nvm.writes) == (2, 1)
