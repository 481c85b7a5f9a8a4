"""The ways in which a Linux program waits for something else, on the virtual clock."""

from __future__ import annotations

import builtins
import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from unittest import mock

from ledchips.sim._circuit.clock import Clock
from ledchips.sim._cpython.callers import Callers


@contextmanager
def virtual_waits(clock: Clock, callers: Callers) -> Iterator[None]:
    read_line = input

    def pause() -> None:
        clock.sleep(math.inf)

    def wait(event: threading.Event, timeout: float | None = None) -> bool:
        clock.wait(event.is_set, math.inf if timeout is None else timeout)
        return event.is_set()

    def ask(prompt: object = "") -> str:
        try:
            return read_line(prompt)
        except (EOFError, OSError):  # nobody is at the keyboard
            pause()
            raise

    with (
        mock.patch.object(signal, "pause", pause, create=True),
        mock.patch.object(threading.Event, "wait", callers.divert(threading.Event.wait, wait)),
        mock.patch.object(builtins, "input", callers.divert(input, ask)),
    ):
        yield
