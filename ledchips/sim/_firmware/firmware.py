"""A firmware image for the Pico, and the runtime that it holds."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from rp2040py.device.load_flash import UF2_BLOCK_SIZE, decode_block

from ledchips.sim._errors import NotSimulated

CIRCUITPYTHON = "CircuitPython"
MICROPYTHON = "MicroPython"
FLASH = 0x10000000
FLASH_SIZE = 2 * 1024 * 1024

# The REPL's greeting.
_BANNER = re.compile(rb"(CircuitPython|MicroPython) v?(\d+\.\d+\.\d+)[^\0]* on \d{4}-")
_PROCESSOR = re.compile(rb"with rp2040", re.IGNORECASE)
_PICO = re.compile(rb"Raspberry Pi Pico with rp2040", re.IGNORECASE)
_WANTED = "give the .uf2 file of CircuitPython or MicroPython for the Raspberry Pi Pico"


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

    def has_frozen(self, module: str) -> bool:
        """Return whether the image has `module` built in, by its list of such files' names."""
        return re.search(rf"(?<![\w/]){module}\.py\0".encode(), self.flash) is not None

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Firmware:
        """Read a UF2 file."""
        try:
            flash = _unpack(Path(path).read_bytes())
        except OSError as error:
            raise NotSimulated(f"cannot read {path} ({error.strerror}): {_WANTED}") from None
        except ValueError:
            raise NotSimulated(f"{path} is not a UF2 file for a Pico: {_WANTED}") from None
        banner = _BANNER.search(flash)
        if not banner or not _PROCESSOR.search(flash):
            raise NotSimulated(f"{path} holds neither runtime for an RP2040: {_WANTED}")
        if not _PICO.search(flash):
            raise NotSimulated(f"{path} is for a Pico W or another board: {_WANTED}, with no Wi-Fi")
        return cls(banner[1].decode(), banner[2].decode(), flash)


def _unpack(uf2: bytes) -> bytes:
    """Return what a UF2 file puts into flash, from its start."""
    if not uf2 or len(uf2) % UF2_BLOCK_SIZE:
        raise ValueError("not whole blocks")
    flash = bytearray()
    for start in range(0, len(uf2), UF2_BLOCK_SIZE):
        block = decode_block(uf2[start : start + UF2_BLOCK_SIZE])
        offset = block.flash_address - FLASH
        if not 0 <= offset < FLASH_SIZE:
            raise ValueError("outside the Pico's flash")
        flash += b"\xff" * (offset - len(flash))
        flash[offset : offset + len(block.payload)] = block.payload
    return bytes(flash)
