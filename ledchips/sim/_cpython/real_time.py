"""Explains what goes wrong on a bench that has not been entered, where Python's clock is real."""

from __future__ import annotations

import traceback
from types import FrameType

from ledchips.sim._errors import NotSimulated
from ledchips.sim._placement import DRIVERS

NOT_VIRTUAL = (
    "Python's clock is not virtual, so no time passes for the chips while a driver waits. Use"
    " `with Bench() as bench:`, or run `ledchips repl` for a prompt that does that for you."
)


class EndlessWait(NotSimulated, RuntimeError):
    """Also a RuntimeError, because that is what ``wait()`` raises for an overdue fade."""


class WaitDetector:
    """Notices a driver that waits for a chip whose clock is standing still."""

    def __init__(self) -> None:
        self._last_wait: FrameType | None = None

    def on_read(self) -> None:
        """Raise if one call of a driver's ``wait()`` asks its chip a second time."""
        for frame, _ in traceback.walk_stack(None):
            module = frame.f_globals.get("__name__", "").rpartition(".")[2]
            if frame.f_code.co_name == "wait" and module in DRIVERS:
                if frame is self._last_wait:
                    raise EndlessWait(f"wait() cannot end. {NOT_VIRTUAL}")
                self._last_wait = frame
