"""The drivers, frozen into the MicroPython image that $FROZEN names."""

import pytest
from pytest import approx

from support import cases
from support.pico import frozen
from support.pico.drivers import make
from support.rig import BOARD_PATHS, CHIPS, FULL
from support.sources import module_of


def boot():
    return frozen.frozen_board() or pytest.skip("needs FROZEN=file.uf2, with the drivers frozen in")


@pytest.fixture(scope="module")
def booted():
    """In place of the board that has the drivers as files."""
    return boot()


@pytest.mark.parametrize("name", CHIPS)
def test_each_chip_lights_and_dims(board, bench, name):
    board.run(f"import led_dimmer, {name}")
    make(board, name, "brightness=1")
    board.run("time.sleep(0.06)")
    assert max(bench.chips[name].currents) == approx(FULL[name])
    board.run("led_dimmer.Dimmer(light, gamma=2).brightness = 0.5\ntime.sleep(0.06)")
    assert max(bench.chips[name].currents) == approx(FULL[name] / 4, rel=1e-3)


def test_every_board_file_is_in_the_image_and_none_on_the_drive(booted):
    booted.run(f"import os, {', '.join(map(module_of, BOARD_PATHS))}")
    assert booted.value("sys.path, os.listdir()") == ([".frozen"], ["hardware.py"])


def test_each_driver_keeps_little_heap():
    board = boot()
    heaps = {case.name: frozen.heap(board, case) for case in cases.OURS}
    assert all(0 < heap <= frozen.CEILING for heap in heaps.values()), heaps
