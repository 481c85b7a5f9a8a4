# SPDX-License-Identifier: MIT
"""Milliseconds, on any runtime."""

import time

from micropython import const

try:
    from supervisor import ticks_ms as ticks_ms
except ImportError:
    ticks_ms = getattr(time, "ticks_ms", lambda: time.monotonic_ns() // 1_000_000)

_TICKS_MASK = const(0x1FFFFFFF)  # the shortest period of any runtime's millisecond counter


def seconds_between(start: int, end: int) -> float:
    """Return the time between two values of ticks_ms(). It wraps after six days."""
    return ((end - start) & _TICKS_MASK) / 1000


def seconds_since(start: int) -> float:
    return seconds_between(start, ticks_ms())
