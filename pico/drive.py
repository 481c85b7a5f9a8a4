"""Each runtime's file system on a Pico. It fills the end of the flash."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

from littlefs import LittleFS

FLASH_SIZE = 2 * 1024 * 1024

_FAT_SECTORS = 2048


def littlefs(files: Mapping[str, bytes]) -> bytes:
    """Return MicroPython's."""
    disk = LittleFS(block_size=4096, block_count=352, prog_size=256, disk_version=0x20000)
    for name, content in files.items():
        disk.makedirs(f"/{name}".rpartition("/")[0] or "/", exist_ok=True)
        with disk.open(name, "wb") as file:
            file.write(content)
    return bytes(disk.context.buffer)


def fat(files: Mapping[str, bytes]) -> bytes:
    """Return CircuitPython's."""
    with tempfile.TemporaryDirectory() as folder:
        image, tree = Path(folder, "image"), Path(folder, "tree")
        for name, content in files.items():
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            (tree / name).write_bytes(content)
        subprocess.run(["mformat", "-i", image, "-C", "-T", str(_FAT_SECTORS), "::"], check=True)
        subprocess.run(["mcopy", "-i", image, "-s", *sorted(tree.iterdir()), "::"], check=True)
        return image.read_bytes()


def missing_fat_programs() -> list[str]:
    return [program for program in ("mformat", "mcopy") if not shutil.which(program)]
