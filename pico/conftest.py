"""One board for the whole run, booted from the image that $FIRMWARE names, and a bench a test."""

import pytest

from benchmarks import sources
from ledchips.sim import Bench
from pico.board import Pico
from pico.firmware import Firmware, Unusable
from pico.wiring import Wiring
from tests.helpers.rig import BOARD_FILES

FIRMWARE = pytest.StashKey[Firmware]()


def pytest_configure(config):
    config.addinivalue_line("markers", "only_on(runtime, lacking): the other runtime lacks that")
    try:
        config.stash[FIRMWARE] = Firmware.from_environment()
    except Unusable as error:
        raise pytest.UsageError(str(error)) from None


def pytest_report_header(config):
    return f"firmware: {config.stash[FIRMWARE]}"


def pytest_runtest_setup(item):
    runtime = item.config.stash[FIRMWARE].runtime
    for mark in item.iter_markers("only_on"):
        if runtime not in mark.args:
            pytest.skip(f"{runtime} has no {mark.kwargs['lacking']}")


@pytest.fixture(scope="session")
def booted(pytestconfig):
    board = Pico(pytestconfig.stash[FIRMWARE], sources.in_folder())
    board.run(f"import gc, micropython, time, {', '.join(BOARD_FILES)}")
    board.run("from hardware import *")
    return board


@pytest.fixture
def bench():
    bench = Bench()
    yield bench
    bench.check()


@pytest.fixture
def wiring(booted, bench):
    wiring = Wiring(booted, bench)
    yield wiring
    wiring.unplug()
    booted.run("release()")


@pytest.fixture
def board(booted, wiring):
    return booted
