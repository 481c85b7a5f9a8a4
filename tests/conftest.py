import gc
import importlib

import pytest

from ledchips.cli import main
from ledchips.sim import Bench
from ledchips.sim._standins.host import Host
from support.remote import Remote
from support.rig import STYLES, Rig


def pytest_collection_finish():
    """The sweeps drop a bench for each trial, and the collector need not search pytest for them."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(params=[*STYLES, "micropython-py", "micropython-mpy"])
def runtime(request):
    """CPython with either style of objects, or a real MicroPython."""
    return request.param


@pytest.fixture(scope="session")
def load(tmp_path_factory):
    """Return a function that imports one of the board modules on a runtime."""
    remotes = {}

    def load(name, runtime):
        if runtime in STYLES:
            return importlib.import_module(name)
        if (name, runtime) not in remotes:
            folder = tmp_path_factory.mktemp("board")
            remotes[name, runtime] = Remote(folder, name, runtime.partition("-")[2])
        return remotes[name, runtime].module()

    yield load
    for remote in remotes.values():
        remote.close()


@pytest.fixture
def rig(name, runtime, load):
    """The chip that the `name` fixture or parameter names. A breach fails the test."""
    module = load(name, runtime)
    with Bench(runtime if runtime in STYLES else "machine") as bench:
        yield Rig(bench, name, module)


@pytest.fixture
def bench():
    with Bench() as bench:
        yield bench


@pytest.fixture
def quick_delays(monkeypatch):
    """For sweeps: the NJU6051's waits take their virtual time in one step, and not by spinning."""
    monkeypatch.setattr("nju6051.delay_us", lambda us: Host.current().clock.advance(1000 * us))


@pytest.fixture
def ledchips(capsys):
    """Return a function that runs the command, and returns (status, stdout, stderr)."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run
