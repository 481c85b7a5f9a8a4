"""What cannot be booted gets one line, from the tests and from the benchmark alike."""

import os
import struct
import subprocess
import sys

import pytest

from benchmarks.cases import ROOT
from ledchips.sim import NotSimulated
from pico.boot import Firmware

CIRCUITPYTHON = b"Adafruit CircuitPython 9.2.8 on 2025-05-28; Raspberry Pi Pico with rp2040"
MICROPYTHON = b"MicroPython v1.25.0 on 2025-04-15\0Raspberry Pi Pico with RP2040"


def uf2(payload, address=0x10000000):
    """Return a UF2 file of one block."""
    header = struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0, address, 256, 0, 1, 0)
    return header + payload.ljust(476, b"\0") + struct.pack("<I", 0x0AB16F30)


@pytest.fixture
def image(tmp_path):
    return tmp_path / "image.uf2"


def test_the_runtime_is_told_from_the_image(image):
    image.write_bytes(uf2(MICROPYTHON))
    assert str(Firmware.read(image)) == "MicroPython 1.25.0"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "cannot read"),
        (b"", "not a UF2 file"),
        (b"x" * 512, "not a UF2 file"),
        (uf2(CIRCUITPYTHON, address=0x2000), "not a UF2 file for a Pico"),
        (uf2(b"blink"), "neither runtime"),
        (uf2(MICROPYTHON.replace(b"RP2040", b"RP2350")), "neither runtime for an RP2040"),
        (uf2(CIRCUITPYTHON.replace(b"Pico", b"Pico W")), "for a Pico W or another board"),
    ],
    ids=["no file", "empty", "not UF2", "SAMD", "no Python", "Pico 2", "Pico W"],
)
def test_an_unusable_image_is_refused(image, content, message):
    if content is not None:
        image.write_bytes(content)
    with pytest.raises(NotSimulated, match=message):
        Firmware.read(image)


@pytest.mark.parametrize("command", ["pytest pico", "benchmarks"])
def test_the_refusal_is_one_line(image, command):
    image.write_bytes(uf2(b"blink"))
    result = subprocess.run(
        [sys.executable, "-m", *command.split()],
        cwd=ROOT,
        env={**os.environ, "FIRMWARE": str(image)},
        capture_output=True,
        text=True,
    )
    (line,) = (result.stdout + result.stderr).strip().splitlines()
    assert result.returncode != 0
    assert "neither runtime" in line
