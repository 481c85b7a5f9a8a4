"""Makes overlapping commands for one chip take turns, whoever runs them.

The lock is the kernel's, on an empty file, so it ends with its process however that dies.
"""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_FOLDERS = ("/run/lock", "/tmp")  # not TMPDIR, which differs from user to user
_kept: set[str] = set()  # the chips whose turn this process has until it exits


@contextmanager
def turn(chip: str, until_exit: bool) -> Iterator[None]:
    """Wait for the chip. Blinka keeps its pins until the process exits, and so may the turn.

    There is one lock for every bus, as ``--bus 1`` and the board's own may be the same.
    """
    file = None if chip in _kept else _lock(chip)
    try:
        yield
    finally:
        if until_exit:
            _kept.add(chip)
        elif file is not None:
            os.close(file)


def _lock(chip: str) -> int | None:
    if sys.platform == "win32":  # there only one process at a time can open the USB bridge
        return None
    import fcntl

    folder = next(filter(_is_shared, _FOLDERS), _FOLDERS[-1])
    path = f"{folder}/ledchips-{chip}.lock"
    try:
        file = _open(path)
    except OSError as error:  # the light matters more
        print(
            f"ledchips: cannot open {path} ({error.strerror}), so overlapping commands may clash",
            file=sys.stderr,
        )
        return None
    fcntl.flock(file, fcntl.LOCK_EX)
    return file


def _is_shared(folder: str) -> bool:
    """Go by its mode and not by our own access, so that root chooses as everyone does."""
    return os.path.isdir(folder) and bool(os.stat(folder).st_mode & stat.S_IWOTH)


def _open(path: str) -> int:
    flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
    umask = os.umask(0)
    try:
        return os.open(path, flags | os.O_CREAT | os.O_EXCL, 0o444)
    except FileExistsError:  # in a shared folder, Linux refuses O_CREAT on another user's file
        return os.open(path, flags)
    finally:
        os.umask(umask)
