# SPDX-License-Identifier: MIT
"""Milliseconds and microseconds, on any runtime."""

import time

from micropython import const

try:
    from supervisor import ticks_ms as ticks_ms
except ImportError:
    ticks_ms = getattr(time, "ticks_ms", lambda: time.monotonic_ns() // 1_000_000)

if hasattr(time, "perf_counter_ns"):

    def delay_us(microseconds: int) -> None:
        end = time.perf_counter_ns() + 1000 * microseconds  # a sleep would take 60 us or more
        while time.perf_counter_ns() < end:
            pass

elif hasattr(time, "sleep_us"):
    delay_us = time.sleep_us
else:
    from microcontroller import delay_us as delay_us  # type: ignore[no-redef]

_TICKS_MASK = const(0x1FFFFFFF)  # the shortest period of any runtime's millisecond counter


def seconds_between(start: int, end: int) -> float:
    """Return the time between two values of ticks_ms(). It wraps after six days."""
    return ((end - start) & _TICKS_MASK) / 1000


def uptime() -> float:
    """Return seconds that are coarse but never wrap. On MicroPython, setting the RTC moves them."""
    clock = getattr(time, "monotonic", None) or getattr(time, "time", None)
    return clock() if clock else 0


def seconds_since(start: int) -> float:
    return seconds_between(start, ticks_ms())
