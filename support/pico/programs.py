"""A pytest plugin, with fixtures that write a program and run it on the image under test.

Tests import it before pytest does, so PYTEST_DONT_REWRITE.
"""

from __future__ import annotations

import os
import textwrap
from collections.abc import Callable
from pathlib import Path

import pytest

from ledchips.cli import main
from ledchips.sim import Bench
from support.pico.boot import hardware, named_firmware

FIRMWARE = named_firmware()
IMAGE = os.path.abspath(os.environ["FIRMWARE"])
on_circuitpython = pytest.mark.only_on("CircuitPython", lacking="such modules")
on_micropython = pytest.mark.only_on("MicroPython", lacking="such modules")


def named(number: int) -> str:
    """Return what the firmware's runtime calls a GPIO."""
    return f"GP{number}" if FIRMWARE.is_circuitpython else str(number)


@pytest.fixture
def write(tmp_path: Path) -> Callable[..., Path]:
    """Return a function that writes a file of a program. It may import ``hardware``."""
    (tmp_path / "hardware.py").write_bytes(hardware(FIRMWARE))

    def write(source: str, name: str = "lamp.py") -> Path:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(textwrap.dedent(source), "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def run(bench: Bench, write: Callable[..., Path]) -> Callable[..., float | None]:
    return lambda source, seconds=1: bench.run(write(source), seconds, IMAGE)


@pytest.fixture
def simulate(
    write: Callable[..., Path], capsys: pytest.CaptureFixture[str]
) -> Callable[..., tuple[int, str, str]]:
    """Return a function that runs the command, and returns its status, output and errors."""

    def simulate(source: str, *options: object) -> tuple[int, str, str]:
        words = ["simulate", write(source), "--firmware", IMAGE, "--seconds", 2, *options]
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return status, out, err

    return simulate
