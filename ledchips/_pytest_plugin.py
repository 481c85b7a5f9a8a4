"""The ``bench`` fixture. Every pytest run loads this file, so it imports little until used."""

from __future__ import annotations

import importlib.util
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from ledchips.sim import Bench

# Each running test that has the fixture: its bench, and the warnings that pytest has been given.
_running: dict[pytest.Item, tuple[Bench, set[str]]] = {}


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("ledchips").addoption(
        "--bench-firmware",
        metavar="FILE",
        help="let every bench.run use this .uf2 image for a Pico, and not CPython",
    )


def pytest_sessionstart(session: pytest.Session) -> None:
    if (image := session.config.getoption("--bench-firmware")) is None:
        return
    from ledchips.sim import NotSimulated
    from ledchips.sim._bench import default_firmware

    stack = ExitStack()
    session.config.add_cleanup(stack.close)
    try:
        stack.enter_context(default_firmware(session.config.invocation_params.dir / image))
    except NotSimulated as error:
        raise pytest.UsageError(f"--bench-firmware: {error}") from None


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
    from ledchips.sim._bench import FixtureBench

    item, already_given = request.node, set[str]()
    with FixtureBench([Path(request.module.__file__).parent, request.config.rootpath]) as bench:
        _running[item] = bench, already_given
        try:
            yield bench
        finally:
            del _running[item]
    _warn(item, bench, already_given)


@pytest.hookimpl(trylast=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    """Make a breach, or a warning under ``-W error``, fail the test and not its teardown."""
    if item in _running:
        bench, already_given = _running[item]
        bench.check()
        _warn(item, bench, already_given)


def _warn(item: pytest.Item, bench: Bench, already_given: set[str]) -> None:
    """Give pytest the warnings that it has not had, as the test's own."""
    from ledchips.sim import BenchWarning

    lines = [line for line in bench.warnings if line not in already_given]
    already_given.update(lines)
    path, index, _ = item.reportinfo()
    for line in lines:
        warnings.warn_explicit(line, BenchWarning, str(path), (index or 0) + 1)
