"""The ``bench`` fixture. Every pytest run loads this file, so it imports little until used."""

from __future__ import annotations

import importlib.util
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from ledchips.sim import Bench


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("ledchips").addoption(
        "--bench-firmware",
        metavar="FILE",
        help="let every bench.run use this .uf2 image for a Pico, and not CPython",
    )


def pytest_sessionstart(session: pytest.Session) -> None:
    if (image := session.config.getoption("--bench-firmware")) is None:
        return
    from ledchips.sim import Bench, NotSimulated, _firmware

    path = session.config.invocation_params.dir / image
    try:
        _firmware.require_extra()
        importlib.import_module("ledchips.sim._firmware.firmware").Firmware.read(path)
    except NotSimulated as error:
        raise pytest.UsageError(f"--bench-firmware: {error}") from None
    patch = pytest.MonkeyPatch()
    patch.setattr(Bench, "_usual_firmware", path)
    session.config.add_cleanup(patch.undo)


@pytest.hookimpl(tryfirst=True)
def pytest_configure() -> None:
    """pytest is about to import Python's `code`. A board's code.py on the path must not answer."""
    spec = None if "code" in sys.modules else importlib.util.find_spec("code")
    if spec and spec.origin and re.search(rb"\b(board|machine)\b", Path(spec.origin).read_bytes()):
        path, sys.path = sys.path, [str(Path(warnings.__file__).parent)]
        try:
            importlib.import_module("code")
        finally:
            sys.path = path


@pytest.fixture
def bench(request: pytest.FixtureRequest) -> Iterator[Bench]:
    """An entered ledchips.sim.Bench, with the board's modules in place for this test alone."""
    from ledchips.sim import Bench

    with Bench() as bench:
        bench._bases = [Path(request.module.__file__).parent, request.config.rootpath]
        bench._start_programs()
        request.node._ledchips_bench = bench
        request.node._ledchips_warned = set()
        yield bench
    del request.node._ledchips_bench
    _warn(request.node, bench)


@pytest.hookimpl(trylast=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    """Make a breach, or a warning under ``-W error``, fail the test and not its teardown."""
    if hasattr(item, "_ledchips_bench"):
        item._ledchips_bench.check()
        _warn(item, item._ledchips_bench)


def _warn(item: Any, bench: Bench) -> None:
    """Give pytest the warnings that it has not had, as the test's own."""
    from ledchips.sim import BenchWarning

    lines = [line for line in bench.warnings if line not in item._ledchips_warned]
    item._ledchips_warned.update(lines)
    path, index, _ = item.reportinfo()
    for line in lines:
        warnings.warn_explicit(line, BenchWarning, str(path), (index or 0) + 1)
