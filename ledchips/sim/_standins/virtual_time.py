"""Puts ``time`` and asyncio on a bench's clock."""

from __future__ import annotations

import asyncio
import math
import selectors
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ledchips.sim._circuit.clock import SECOND, Clock

_clocks: list[Clock] = []


def _following(name: str, virtual: Callable[..., Any]) -> Callable[..., Any]:
    """A name bound by ``from time import ...`` may outlive its bench, so it follows each one."""
    real = getattr(time, name)
    return lambda *args: virtual(_clocks[-1], *args) if _clocks else real(*args)


def _after_a_poll(read: Callable[[], float]) -> Callable[[Clock], float]:
    def poll_and_read(clock: Clock) -> float:
        clock.poll()
        return read()

    return poll_and_read


_asctime = time.asctime
_VIRTUAL: dict[str, Callable[..., Any]] = {
    "sleep": Clock.sleep,
    "monotonic": lambda clock: clock.poll() / SECOND,
    "monotonic_ns": Clock.poll,
    "perf_counter": lambda clock: clock.poll() / SECOND,
    "perf_counter_ns": Clock.poll,
    "time": _after_a_poll(time.time),
    "time_ns": _after_a_poll(time.time_ns),
    # TimeOfDay serves the rest of the calendar.
    "asctime": lambda clock, fields=None: _asctime(fields or time.localtime()),
    "ctime": lambda clock, seconds=None: _asctime(time.localtime(seconds)),
}


class _Selector(selectors.SelectSelector):
    def select(self, timeout: float | None = None) -> Any:
        ready = super().select(0)
        if ready or not _clocks:
            return ready or super().select(timeout)
        if timeout is None or timeout > 0:  # a pin's callback may wake a task
            _clocks[-1].idle(0.1 if timeout is None else math.ceil(timeout * SECOND) / SECOND)
        if timeout is not None and timeout < 1 / SECOND:
            _clocks[-1].sleep(0)
        return ready


_PATCHES: list[tuple[object, str, object]] = [
    *((time, name, _following(name, virtual)) for name, virtual in _VIRTUAL.items()),
    (selectors, "DefaultSelector", _Selector),
    # Windows would choose a loop that has no selector.
    (asyncio.events, "new_event_loop", asyncio.SelectorEventLoop),
]


@contextmanager
def virtual_time(clock: Clock) -> Iterator[None]:
    """Put ``time`` and new asyncio loops on `clock`."""
    saved = [(module, name, getattr(module, name)) for module, name, _ in _PATCHES]
    _clocks.append(clock)
    try:
        for patch in _PATCHES:  # unittest.mock would take longer than most tests' runs do
            setattr(*patch)
        yield
    finally:
        for patch in saved:
            setattr(*patch)
        _clocks.pop()
