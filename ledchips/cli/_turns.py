"""Makes overlapping commands for one chip take turns, whichever users run them.

Each command locks an empty file. The kernel releases the lock when the process ends, even if it
is killed.
"""

from __future__ import annotations

import errno
import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

_FOLDERS = ("/run/lock", "/tmp")  # not TMPDIR, which differs from user to user
_held_until_exit: dict[str, int | None] = {}  # the lock files, by chip


class Turn:
    """The right to use a chip. With no `lock_file`, there is nobody to take turns with."""

    def __init__(self, lock_file: int | None = None) -> None:
        self._lock_file = lock_file

    def wait(self) -> None:
        """Block until no other command is using the chip."""
        if self._lock_file is not None:
            import fcntl

            fcntl.flock(self._lock_file, fcntl.LOCK_EX)

    def sleep(self, seconds: float) -> None:
        """Let other commands use the chip for `seconds`, then wait for the next turn."""
        if self._lock_file is not None:
            import fcntl

            fcntl.flock(self._lock_file, fcntl.LOCK_UN)
        time.sleep(seconds)
        self.wait()


@contextmanager
def take_turn(chip: str, until_exit: bool) -> Iterator[Turn]:
    """Wait for the chip, and hold it until the end of ``with`` or, if asked, of the process.

    Blinka holds its pins until the process exits, so the next command could not open them sooner.
    All buses share one lock, because ``--bus 1`` and the board's default bus may be the same.
    """
    if chip in _held_until_exit:
        yield Turn(_held_until_exit[chip])
        return
    lock_file = open_shared_file(f"ledchips-{chip}.lock", writable=False)
    try:
        turn = Turn(lock_file)
        turn.wait()
        yield turn
    finally:
        if until_exit:
            _held_until_exit[chip] = lock_file
        elif lock_file is not None:
            os.close(lock_file)


def open_shared_file(name: str, writable: bool) -> int | None:
    """Open or create a file that every user's commands share. Return None if there can be none."""
    if sys.platform == "win32":  # there only one process at a time can open the USB bridge
        return None
    folder = next(filter(_is_shared, _FOLDERS), _FOLDERS[-1])
    path = f"{folder}/{name}"
    try:
        return _open_for_writing(path) if writable else _open(path, os.O_RDONLY, 0o444)
    except OSError as error:  # still set the light
        print(
            f"ledchips: cannot open {path} ({error.strerror}), so overlapping commands may clash",
            file=sys.stderr,
        )
        return None


def _is_shared(folder: str) -> bool:
    """Test the folder's mode, not our own access, so that root picks the same folder as others."""
    return os.path.isdir(folder) and bool(os.stat(folder).st_mode & stat.S_IWOTH)


def _open(path: str, access: int, mode: int) -> int:
    flags = access | os.O_NOFOLLOW | os.O_NONBLOCK
    umask = os.umask(0)
    try:
        return os.open(path, flags | os.O_CREAT | os.O_EXCL, mode)
    except FileExistsError:  # in a shared folder, Linux refuses O_CREAT on another user's file
        return os.open(path, flags)
    finally:
        os.umask(umask)


def _open_for_writing(path: str) -> int:
    """Any user can put a link at `path`, so never write through one to some other file."""
    file = _open(path, os.O_RDWR, 0o666)
    status = os.fstat(file)
    if not stat.S_ISREG(status.st_mode) or status.st_nlink > 1:
        os.close(file)
        raise OSError(errno.EINVAL, "Not a plain file")
    return file
