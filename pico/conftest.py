"""One board for the whole run, booted from the image that $FIRMWARE names, and a bench a test."""

import pytest

from ledchips.sim import Bench, NotSimulated
from support import sources
from support.pico.boot import Firmware, boot, named_firmware, wire
from support.rig import BOARD_FILES

FIRMWARE = pytest.StashKey[Firmware]()


def pytest_configure(config):
    config.addinivalue_line("markers", "only_on(runtime, lacking): the other runtime lacks that")
    try:
        config.stash[FIRMWARE] = named_firmware()
    except NotSimulated as error:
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
    board = boot(pytestconfig.stash[FIRMWARE], sources.in_folder())
    board.run(f"import gc, micropython, time, {', '.join(BOARD_FILES)}")
    board.run("from hardware import *")
    return board


@pytest.fixture
def bench():
    bench = Bench()
    yield bench
    bench.check()


@pytest.fixture
def board(booted, bench):
    link = wire(booted, bench)
    yield booted
    link.unplug()
    booted.run("release()")
