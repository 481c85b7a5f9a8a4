"""A firmware image for the Pico, and the runtime that it holds."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from rp2040py.device.load_flash import UF2_BLOCK_SIZE, decode_block

from pico import drive

CIRCUITPYTHON = "CircuitPython"
MICROPYTHON = "MicroPython"
FLASH = 0x10000000

# The REPL's greeting. It names the processor, so an image for another one does not match.
_BANNER = re.compile(rb"(CircuitPython|MicroPython) v?(\d+\.\d+\.\d+)[^\0]* on \d{4}-")
_PROCESSOR = re.compile(rb"with rp2040", re.IGNORECASE)
_WANTED = "give FIRMWARE=file.uf2, a CircuitPython or MicroPython image for the Pico"


class Unusable(Exception):
    """What was given cannot be run. The message is one line that says what to do."""


@dataclass(frozen=True)
class Firmware:
    runtime: str
    version: str
    flash: bytes = field(repr=False)

    def __str__(self) -> str:
        return f"{self.runtime} {self.version}"

    @property
    def is_circuitpython(self) -> bool:
        return self.runtime == CIRCUITPYTHON

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Firmware:
        """Read a UF2 file, and check that this host has what it takes to boot it."""
        try:
            flash = _unpack(Path(path).read_bytes())
        except OSError as error:
            raise Unusable(f"cannot read {path} ({error.strerror}): {_WANTED}") from None
        except ValueError:
            raise Unusable(f"{path} is not a UF2 file for a Pico: {_WANTED}") from None
        banner = _BANNER.search(flash)
        if not banner or not _PROCESSOR.search(flash):
            raise Unusable(f"{path} holds neither runtime for an RP2040: {_WANTED}")
        firmware = cls(banner[1].decode(), banner[2].decode(), flash)
        missing = drive.missing_fat_programs() if firmware.is_circuitpython else []
        if missing:
            raise Unusable(f"CircuitPython's drive needs {' and '.join(missing)}: install mtools")
        return firmware

    @classmethod
    def from_environment(cls) -> Firmware:
        """Read the image that $FIRMWARE names."""
        if not os.environ.get("FIRMWARE"):
            raise Unusable(f"FIRMWARE is not set: {_WANTED}")
        return cls.read(os.environ["FIRMWARE"])


def _unpack(uf2: bytes) -> bytes:
    """Return what a UF2 file puts into flash, from its start."""
    if not uf2 or len(uf2) % UF2_BLOCK_SIZE:
        raise ValueError("not whole blocks")
    flash = bytearray()
    for start in range(0, len(uf2), UF2_BLOCK_SIZE):
        block = decode_block(uf2[start : start + UF2_BLOCK_SIZE])
        offset = block.flash_address - FLASH
        if not 0 <= offset < drive.FLASH_SIZE:
            raise ValueError("outside the Pico's flash")
        flash += b"\xff" * (offset - len(flash))
        flash[offset : offset + len(block.payload)] = block.payload
    return bytes(flash)
