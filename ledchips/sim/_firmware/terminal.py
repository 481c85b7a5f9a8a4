"""Shows what the board prints, and on a terminal how far the run has got."""

from __future__ import annotations

import sys
from unittest import mock

from tqdm import tqdm

from ledchips.sim._circuit.clock import Clock

_BAR = "{desc}: {percentage:3.0f}%|{bar}| {n:.2f} of {total:g} virtual seconds"
_MOST_REDRAWS = 500


class Terminal:
    """tqdm reads the time, so each method pauses the bench's clock."""

    def __init__(self, clock: Clock, title: str, seconds: float) -> None:
        self._clock = clock
        with clock.pause(), mock.patch.object(tqdm, "monitor_interval", 0):  # so, no thread
            self._bar = tqdm(desc=title, total=seconds, bar_format=_BAR, leave=False, disable=None)

    def print(self, text: str) -> None:
        if text:
            encoding = sys.stdout.encoding or "utf-8"
            with self._clock.pause():
                self._bar.write(text.encode(encoding, "replace").decode(encoding), end="")
                sys.stdout.flush()

    def show_progress(self, seconds: float) -> None:
        if seconds - self._bar.n >= self._bar.total / _MOST_REDRAWS:
            self._bar.n = min(seconds, self._bar.total)
            with self._clock.pause():
                self._bar.refresh()

    def close(self) -> None:
        with self._clock.pause():
            self._bar.close()
