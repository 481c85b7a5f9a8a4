"""Virtual time, and the patches that put ``time`` and asyncio on it."""

from __future__ import annotations

import asyncio
import heapq
import itertools
import math
import selectors
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

SECOND = 1_000_000_000
MILLISECOND = 1_000_000
_EPOCH = 1_700_000_000 * SECOND  # what time.time() starts from, the same in every run


class Timer:
    """Runs `action` once at the time it was last set for."""

    def __init__(self, clock: Clock, action: Callable[[], object]) -> None:
        self._clock = clock
        self.action = action
        self.ticket: int | None = None

    def set(self, seconds: float) -> None:
        self.ticket = self._clock.enqueue(self._clock.now + round(seconds * SECOND), self)

    def cancel(self) -> None:
        self.ticket = None

    @property
    def running(self) -> bool:
        return self.ticket is not None


class Clock:
    """Nanoseconds that pass only when something sleeps, polls or uses the I2C bus."""

    def __init__(self) -> None:
        self.now = 0
        self.touches = 0  # uses of the clock or of a wire
        self.on_sleep: Callable[[float], None] = lambda seconds: None
        self.limit: float = math.inf  # no sleep goes past it
        self._polls = 0
        self._queue: list[tuple[int, int, Timer]] = []
        self._tickets = itertools.count()

    @property
    def seconds(self) -> float:
        return self.now / SECOND

    def enqueue(self, when: int, timer: Timer) -> int:
        ticket = next(self._tickets)
        heapq.heappush(self._queue, (max(when, self.now), ticket, timer))
        return ticket

    def advance(self, nanoseconds: int) -> None:
        end = self.now + nanoseconds
        while self._queue and self._queue[0][0] <= end:
            when, ticket, timer = heapq.heappop(self._queue)
            if timer.ticket == ticket:
                self.now = when
                timer.cancel()
                timer.action()
        self.now = max(end, self.now)

    def touch(self) -> None:
        """Note that the program did something other than poll."""
        self.touches += 1
        self._polls = 0

    def poll(self) -> int:
        """Return the time. Asking takes 250 ns, and up to 1 ms in a loop that does nothing else."""
        now = self.now
        self.touches += 1
        self._polls += 1
        self.advance(250 << min(self._polls // 8, 12))
        return now

    def sleep(self, seconds: float) -> None:
        if not seconds >= 0:
            raise ValueError("sleep length must be non-negative")
        if seconds:
            self.touch()
            self.advance(round(min(seconds * SECOND, max(self.limit - self.now, 0))))
        else:
            self.poll()
        self.on_sleep(seconds)


@contextmanager
def virtual_time(clock: Clock) -> Iterator[None]:
    """Put ``time`` and new asyncio loops on `clock`."""

    class Selector(selectors.SelectSelector):
        def select(self, timeout: float | None = None) -> Any:
            ready = super().select(0)
            if not ready:
                clock.sleep(0.1 if timeout is None else max(timeout, 0))
            return ready

    def seconds() -> float:
        return clock.poll() / SECOND

    clocks: dict[str, Any] = {
        "sleep": clock.sleep,
        "monotonic": seconds,
        "monotonic_ns": clock.poll,
        "perf_counter": seconds,
        "perf_counter_ns": clock.poll,
        "time": lambda: (_EPOCH + clock.poll()) / SECOND,
        "time_ns": lambda: _EPOCH + clock.poll(),
    }
    with (
        mock.patch.multiple(time, **clocks),
        mock.patch.object(selectors, "DefaultSelector", Selector),
        # Windows would choose a loop that has no selector.
        mock.patch.object(asyncio.events, "new_event_loop", asyncio.SelectorEventLoop),
    ):
        yield
