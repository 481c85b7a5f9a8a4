"""Boots a board for our own tests and benchmarks, and wires it to a bench."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from ledchips.sim import Bench, NotSimulated
from ledchips.sim._firmware.board import Pico
from ledchips.sim._firmware.firmware import Firmware
from ledchips.sim._firmware.link import Link

__all__ = ["Firmware", "Pico", "boot", "hardware", "named_firmware", "wire"]


def named_firmware(variable: str = "FIRMWARE") -> Firmware:
    """Read the image that an environment variable names."""
    if not os.environ.get(variable):
        raise NotSimulated(
            f"{variable} is not set: give {variable}=file.uf2, an image for the Pico"
        )
    return Firmware.read(os.environ[variable])


def hardware(firmware: Firmware) -> bytes:
    """Return the source of the module ``hardware``, for that firmware's runtime."""
    return (Path(__file__).parent / "hardware" / f"{firmware.runtime.lower()}.py").read_bytes()


def boot(firmware: Firmware, files: Mapping[str, bytes]) -> Pico:
    """Return a board at its raw REPL, with `files` and ``hardware`` on its drive."""
    board = Pico(firmware, {"hardware.py": hardware(firmware), **files})
    board.boot()
    return board


def wire(board: Pico, bench: Bench) -> Link:
    """Put the bench's chips on the board, by the default wires."""
    link = Link(board, bench._circuit)
    link.start_time()
    return link
