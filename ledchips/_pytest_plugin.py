"""The ``bench`` fixture. Every pytest run loads this file, so it imports little until used."""

from __future__ import annotations

import importlib.util
import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from ledchips.sim import Bench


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
        yield bench
    del request.node._ledchips_bench
    for line in bench.warnings:
        warnings.warn(line, stacklevel=1)


@pytest.hookimpl(trylast=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    """Make a breach fail the test itself, and not only its teardown."""
    if hasattr(item, "_ledchips_bench"):
        item._ledchips_bench.check()
