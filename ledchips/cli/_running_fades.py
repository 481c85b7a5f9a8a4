"""The list of the fades that are running on W-5626 chips, which every command can see.

A fade adds its own line, and checks before each step that the line is still there. A later command
removes the line to end the fade. The chip's registers could not tell the fade that: the later
command may set the very level that the fade has reached.

A line is the bus, the process ID, the direction and the three target currents, such as
``1 4242 1 7.0 7.0 7.0``. Use the list only while you have the chip's turn.
"""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

from ledchips.cli._turns import open_shared_file

_DEFAULT_BUS = "default"  # no --bus was given, so it may be any of the numbered buses
_LINE = r"(\S+) ([1-9]\d{0,8}) (-1|0|1) (\d\d?\.\d) (\d\d?\.\d) (\d\d?\.\d)"
_LONGEST_LIST = 4096  # bytes


class RunningFades:
    """The fades on one bus, listed in `file`. With no file, no other command sees the list."""

    def __init__(self, bus: int | None = None, file: BinaryIO | None = None) -> None:
        self._bus = _DEFAULT_BUS if bus is None else str(bus)
        self._file = file or io.BytesIO()
        self._own_line = ""

    def end_all(self, direction: int = 0) -> tuple[float, ...] | None:
        """End the fades on this bus.

        If one was fading a step in `direction` (+1 or -1), return the currents that it aimed for.
        """
        lines = self._read()
        target = None
        kept = []
        for line in lines:
            # Every user may write to the file, so drop whatever is not in our form.
            match = re.fullmatch(_LINE, line)
            if not match:
                continue
            bus, process, fade_direction, *currents = match.groups()
            if bus != self._bus and _DEFAULT_BUS not in (bus, self._bus):
                kept.append(line)
            elif direction and int(fade_direction) == direction and _is_running(int(process)):
                target = tuple(map(float, currents))
        if kept != lines:
            self._write(kept)
        return target

    @contextmanager
    def listed(self, direction: int, target: Sequence[float]) -> Iterator[None]:
        """List this command's fade inside ``with``. `direction` is 0 unless LEVEL is a step."""
        currents = " ".join(f"{current:.1f}" for current in target)
        self._own_line = f"{self._bus} {os.getpid()} {direction} {currents}"
        self._write([*self._read(), self._own_line])
        try:
            yield
        finally:
            if not self.was_ended():
                self._write([line for line in self._read() if line != self._own_line])

    def was_ended(self) -> bool:
        """Return whether a later command has ended this command's fade."""
        return self._own_line not in self._read()

    def _read(self) -> list[str]:
        self._file.seek(0)
        return self._file.read(_LONGEST_LIST).decode("ascii", "ignore").splitlines()

    def _write(self, lines: Sequence[str]) -> None:
        self._file.seek(0)
        self._file.write("".join(f"{line}\n" for line in lines).encode())
        self._file.truncate()


@contextmanager
def shared_fades(bus: int | None) -> Iterator[RunningFades]:
    """Open the list that all commands on this computer share."""
    descriptor = open_shared_file("ledchips-w5626.fades", writable=True)
    with io.BytesIO() if descriptor is None else open(descriptor, "r+b", buffering=0) as file:
        yield RunningFades(bus, file)


def _is_running(process: int) -> bool:
    """A fade that was killed leaves its line behind."""
    try:
        os.kill(process, 0)  # signal 0 only checks that the process exists
    except ProcessLookupError:
        return False
    except PermissionError:  # it is another user's
        pass
    return True
