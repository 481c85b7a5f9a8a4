"""What cannot be booted gets one line, from the tests and from the benchmark alike."""

import os
import subprocess
import sys

import pytest

from benchmarks.cases import ROOT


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
