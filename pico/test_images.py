"""What cannot be booted gets one line, from the tests and from the benchmark alike."""

import os
import subprocess
import sys

import pytest

from support import ROOT
from support.pico.boot import Pico, named_firmware


@pytest.mark.parametrize("command", ["pytest pico", "benchmarks"])
def test_the_refusal_is_one_line(command):
    result = subprocess.run(
        [sys.executable, "-m", *command.split()],
        cwd=ROOT,
        env={**os.environ, "FIRMWARE": str(ROOT / "LICENSE")},
        capture_output=True,
        text=True,
    )
    (line,) = (result.stdout + result.stderr).strip().splitlines()
    assert result.returncode != 0
    assert "not a UF2 file" in line


def test_the_processor_does_not_sleep_through_a_masked_interrupt():
    """ARMv6-M: WFI ends for an interrupt that is pending, whatever PRIMASK says."""
    board = Pico(named_firmware(), {})
    core, ram = board.mcu.core, 0x20000000
    for index, instruction in enumerate((0xBF30, 0xE7FE)):  # WFI, and a branch to itself
        board.mcu.write_uint16(ram + 2 * index, instruction)
    core.pc, core.pm, core.enabled_interrupts = ram, True, 1
    core.set_interrupt(0, True)
    board.advance(2_000_000)
    assert (core.waiting, core.pc) == (False, ram + 2)
