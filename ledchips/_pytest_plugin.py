"""The ``bench`` fixture. Every pytest run loads this file, so it imports little until used."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from ledchips.sim import Bench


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
