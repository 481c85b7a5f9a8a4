"""Virtual time, with the board's queue of callbacks."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

SECOND = 1_000_000_000
MILLISECOND = 1_000_000
_FREE_REPEATS = 100
_CALLBACK_QUEUE = 8  # MicroPython's scheduler depth on a Pico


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


class Stop(SystemExit):
    """Stops a program. As a SystemExit, it passes ``except Exception`` and asyncio's tasks."""


class TimeLimit:
    """Stops the code that uses `clock`, `seconds` from now or when a callback raises."""

    def __init__(self, clock: Clock, seconds: float = math.inf) -> None:
        self.end = clock.now + round(seconds * SECOND) if seconds < math.inf else math.inf  # in ns
        self.timed_out = False
        self.error: BaseException | None = None
        self._clock = clock

    def on_sleep(self, seconds: float) -> None:
        """The code has slept, but not past `end`."""
        if self._clock.now >= self.end:
            self.stop()

    def on_error(self, error: Exception) -> None:
        """A callback has raised."""
        if self.end == math.inf:  # no run is under way, so the test itself is the caller
            raise error
        self.error = self.error or error
        self.stop()

    def stop(self) -> NoReturn:
        self.timed_out = self.error is None
        self._clock.paused = True
        raise Stop


class Clock:
    """Nanoseconds that pass only when something sleeps, polls or uses the I2C bus.

    Setting a pin takes no time, as on the fastest possible host.
    """

    def __init__(self) -> None:
        self.now = 0
        self.activity = 0  # uses of the clock or of a wire
        self.paused = False  # while a program is being stopped, nothing that it does counts
        self._limit = TimeLimit(self)
        self._polls = 0
        self._repeats = 0
        self._queue: list[tuple[int, int, Timer]] = []
        self._tickets = itertools.count()
        self._callbacks: deque[Callable[[], object]] = deque()
        self._callbacks_run = 0
        self._holds = 0

    @property
    def seconds(self) -> float:
        return self.now / SECOND

    @property
    def until_next_event(self) -> int:
        return self._queue[0][0] - self.now if self._queue else SECOND

    @contextmanager
    def pause(self) -> Iterator[None]:
        """Inside ``with``, no time passes: for our own use of libraries that read the clock."""
        was_paused, self.paused = self.paused, True
        try:
            yield
        finally:
            self.paused = was_paused

    @contextmanager
    def limited_by(self, limit: TimeLimit) -> Iterator[None]:
        """Inside ``with``, `limit` may stop the code. Afterwards the clock runs again."""
        outer, self._limit = self._limit, limit
        try:
            yield
        finally:
            self._limit, self.paused = outer, False

    def enqueue(self, when: int, timer: Timer) -> int:
        ticket = next(self._tickets)
        heapq.heappush(self._queue, (max(when, self.now), ticket, timer))
        return ticket

    def advance(self, nanoseconds: int) -> None:
        if self.paused:
            return
        end = self.now + nanoseconds
        if self._callbacks:
            self.run_callbacks()
        while self._queue and self._queue[0][0] <= end:
            when, ticket, timer = heapq.heappop(self._queue)
            if timer.ticket == ticket:
                self.now = max(when, self.now)
                timer.cancel()
                timer.action()
                if self._callbacks:
                    self.run_callbacks()
        self.now = max(end, self.now)

    def note_activity(self) -> None:
        """Note that the program did something other than poll."""
        self.activity += 1
        self._polls = self._repeats = 0

    def poll(self) -> int:
        """Return the time. Asking takes 250 ns, and up to 1 ms in a loop that does nothing else."""
        now = self.now
        self.activity += 1
        self._polls += 1
        if self.paused:
            return now + self.activity * MILLISECOND  # so that a wait by polling still ends
        self.advance(250 << min(self._polls // 8, 12))
        self._check_limit()
        return now

    def poll_if_repeated(self) -> int:
        """`poll`, but free until it is done in a loop: pytest too asks for the time of day."""
        self._repeats += 1
        return self.poll() if self._repeats > _FREE_REPEATS else self.now

    def sleep(self, seconds: float) -> None:
        if not seconds >= 0:
            raise ValueError("sleep length must be non-negative")
        if seconds:
            self.note_activity()
            self.advance(round(min(seconds * SECOND, max(self._limit.end - self.now, 0))))
        else:
            self.poll()
        self._limit.on_sleep(seconds)

    def idle(self, seconds: float) -> None:
        """Sleep, but only until a callback has run."""
        callbacks_run = self._callbacks_run
        self.wait(lambda: self._callbacks_run != callbacks_run, seconds)

    def wait(self, is_over: Callable[[], bool], seconds: float = math.inf) -> None:
        """Sleep, but only until an event or a callback has made `is_over` true."""
        end = self.now + seconds * SECOND
        while not is_over() and (left := end - self.now) >= 1:
            self.sleep(max(min(left, self.until_next_event), 1) / SECOND)

    def _check_limit(self) -> None:
        if self.now >= self._limit.end:
            self._limit.stop()

    # Timer and pin callbacks. As on MicroPython they wait for a native call to end, and for each
    # other.

    def schedule(self, callback: Callable[[], object]) -> bool:
        """Queue `callback`, unless the queue is full. Return whether it was."""
        has_room = len(self._callbacks) < _CALLBACK_QUEUE
        if has_room:
            self._callbacks.append(callback)
        return has_room

    def drop_callbacks(self) -> None:
        self._callbacks.clear()
        self._holds = 0

    def hold_callbacks(self) -> None:
        self._holds += 1

    def release_callbacks(self) -> None:
        self._holds = max(self._holds - 1, 0)

    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        self.hold_callbacks()
        try:
            yield
        finally:
            self.release_callbacks()

    def run_callbacks(self) -> None:
        while self._callbacks and not self._holds and not self.paused:
            self._callbacks_run += 1
            with self.uninterrupted():
                self.call(self._callbacks.popleft())
            self._check_limit()

    def call(self, action: Callable[[], object]) -> None:
        """Run code that the program did not call, so that its own ``except`` hides no error."""
        try:
            action()
        except Exception as error:
            self._limit.on_error(error)
