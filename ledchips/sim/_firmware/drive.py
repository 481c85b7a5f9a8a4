"""Each runtime's file system on a Pico. It fills the end of the flash.

A name that ends in a slash is a folder.
"""

from __future__ import annotations

from collections.abc import Mapping
from posixpath import basename, dirname

from fatfs import FatFSException, RamDisk, create_extended_partition
from littlefs import LittleFS, LittleFSError

from ledchips.sim._errors import NotSimulated

SECTOR = 512
FAT_SIZE = 1024 * 1024
LITTLEFS_SIZE = 352 * 4096


def does_not_fit(name: str, size: int) -> NotSimulated:
    return NotSimulated(
        f"the script's folder does not fit the Pico's drive of {size // 1024} kB, which has no room"
        f" for {name}: put the script in a folder with only what goes onto the board"
    )


def littlefs(files: Mapping[str, bytes]) -> bytes:
    """Return MicroPython's."""
    blocks = LITTLEFS_SIZE // 4096
    disk = LittleFS(block_size=4096, block_count=blocks, prog_size=256, disk_version=0x20000)
    for name, content in files.items():
        try:
            disk.makedirs(dirname(f"/{name}"), exist_ok=True)
            if basename(name):
                with disk.open(name, "wb") as file:
                    file.write(content)
        except LittleFSError:
            raise does_not_fit(name, LITTLEFS_SIZE) from None
    return bytes(disk.context.buffer)


def suits_fat(name: str) -> bool:
    """The library takes only ASCII."""
    return name.isascii() and name.isprintable() and set(name).isdisjoint('"*:<>?\\|')


def fat(files: Mapping[str, bytes]) -> bytes:
    """Return CircuitPython's."""
    image = bytearray(FAT_SIZE)
    disk = create_extended_partition(RamDisk(image, sector_size=SECTOR))
    disk.mkfs()
    disk.mount()
    try:
        for name, content in files.items():
            disk.makedirs(dirname(name), exist_ok=True)
            if basename(name):
                disk.write_file(f"/{name}", content)
                if disk.stat(f"/{name}")["size"] < len(content):  # a full disk raises nothing
                    raise does_not_fit(name, FAT_SIZE)
    except FatFSException:
        raise does_not_fit(name, FAT_SIZE) from None
    finally:
        disk.unmount()
    return bytes(image)
