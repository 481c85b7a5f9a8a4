"""What goes from a script's folder onto the board's drive."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import ledchips
from ledchips.sim._firmware import drive
from ledchips.sim._firmware.firmware import Firmware
from ledchips.sim._placement import DRIVERS

INSTALLED = Path(ledchips.__file__).parents[1]

_CORE = "ledchips_core"
_MODULES = (*DRIVERS, "led_dimmer")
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
    return path.suffix in (".py", ".mpy") and (path.stem in _MODULES or _CORE in path.parts)


def files_beside(script: Path, firmware: Firmware) -> dict[str, bytes]:
    """Return the drive's files by name, and its folders by a name that ends in a slash."""
    files: dict[str, bytes] = {}
    room = size = drive.FAT_SIZE if firmware.is_circuitpython else drive.LITTLEFS_SIZE
    for path in _entries(script.parent):
        name = path.relative_to(script.parent).as_posix()
        room -= path.stat().st_size if path.is_file() else drive.SECTOR
        if room < 0:  # found out before all of a home folder has been read
            raise drive.does_not_fit(name, size)
        files |= {name: path.read_bytes()} if path.is_file() else {f"{name}/": b""}
    if not any(map(_is_a_board_file, files)):
        drivers = [INSTALLED / f"{module}.py" for module in _MODULES]
        for path in (*drivers, *sorted(INSTALLED.glob(f"{_CORE}/*.py"))):
            files[f"lib/{path.relative_to(INSTALLED).as_posix()}"] = path.read_bytes()
    return files


def imported_names(files: dict[str, bytes], script: str) -> set[str]:
    """Return every word in an import of the script, of ``boot.py``, or of what those import."""
    names: set[str] = set()
    unread = {name: content for name, content in files.items() if name.endswith(".py")}
    found = [name for name in (script, "boot.py") if name in unread]
    while found:
        for name in found:
            for line in re.findall(r"(?m)^[^#\n]*import\b.*", unread.pop(name).decode("latin-1")):
                names.update(re.findall(r"\w+", line))
        found = [name for name in unread if names.intersection(name[:-3].split("/"))]
    return names
