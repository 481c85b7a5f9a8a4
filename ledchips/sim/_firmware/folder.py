"""What goes from a script's folder onto the board's drive."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

import ledchips
from ledchips.sim._firmware import drive
from ledchips.sim._firmware.firmware import Firmware
from ledchips.sim._placement import CORE, OUR_MODULES

INSTALLED = Path(ledchips.__file__).parents[1]

_NOT_FOR_A_BOARD = re.compile(r"\..*|__pycache__|.*\.uf2|.*\.vcd", re.IGNORECASE)
_ENVIRONMENT_MARKS = ("pyvenv.cfg", "conda-meta")


def _entries(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if _NOT_FOR_A_BOARD.fullmatch(path.name) or not os.access(path, os.R_OK):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not any((path / mark).exists() for mark in _ENVIRONMENT_MARKS):
            yield path
            yield from _entries(path)


def _is_a_board_file(name: str) -> bool:
    path = PurePosixPath(name)
    return path.suffix in (".py", ".mpy") and (path.stem in OUR_MODULES or CORE in path.parts)


def name_on_drive(script: Path) -> str:
    """Return the script's own name, unless the drive cannot take it or it would hide our module."""
    suits = script.suffix == ".py" and drive.suits_fat(script.name)
    return script.name if suits and script.stem not in OUR_MODULES else "main.py"


def files_for(script: Path, firmware: Firmware) -> dict[str, bytes]:
    """Return the drive's files by name, and its folders by a name that ends in a slash."""
    files: dict[str, bytes] = {}
    room = size = drive.FAT_SIZE if firmware.is_circuitpython else drive.LITTLEFS_SIZE
    for path in _entries(script.parent):
        # Names are in UTF-8 on a board, whatever the computer's locale is.
        name = os.fsencode(path.relative_to(script.parent).as_posix()).decode(errors="replace")
        room -= path.stat().st_size if path.is_file() else drive.SECTOR
        if room < 0:  # found out before all of a home folder has been read
            raise drive.does_not_fit(name, size)
        if path != script:
            files |= {name: path.read_bytes()} if path.is_file() else {f"{name}/": b""}
    files[name_on_drive(script)] = script.read_bytes()
    if not any(map(_is_a_board_file, files)):
        drivers = [INSTALLED / f"{module}.py" for module in OUR_MODULES]
        for path in (*drivers, *sorted(INSTALLED.glob(f"{CORE}/*.py"))):
            files[f"lib/{path.relative_to(INSTALLED).as_posix()}"] = path.read_bytes()
    return files


def program_mentions(files: Mapping[str, bytes], word: str) -> bool:
    """Return whether `word` is in any of the drive's files other than ours."""
    return any(word.encode() in files[name] for name in files if not _is_a_board_file(name))
