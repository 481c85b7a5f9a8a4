"""Undoes what a program does to the process that it shares with the tests."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from unittest import mock


@contextmanager
def process_restored() -> Iterator[None]:
    """After ``with``, the environment, ``sys.path`` and the signal handlers are as before."""
    handlers = {number: signal.getsignal(number) for number in signal.valid_signals()}
    # Absolute, so that Python finds the same modules from another working folder.
    path = [os.path.abspath(entry) if os.path.isdir(entry or ".") else entry for entry in sys.path]
    try:
        with mock.patch.dict(os.environ), mock.patch.object(sys, "path", path):
            yield
    finally:
        for number, handler in handlers.items():
            if handler is not None and signal.getsignal(number) != handler:
                if number == getattr(signal, "SIGALRM", None):
                    signal.alarm(0)  # without its handler, the program's alarm would kill us
                signal.signal(number, handler)
