"""The board's time of day, which has no time zone."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta, timezone
from unittest import mock

import time_machine

from ledchips.sim._circuit.clock import SECOND, Clock

_START = datetime(2023, 11, 14, 22, 13, 20)  # 1 700 000 000 seconds, the same in every run


class TimeOfDay:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._set_to = _START
        self._set_at = 0

    def set(self, when: datetime | str) -> None:
        if isinstance(when, str):
            when = self._parse(when)
        if not isinstance(when, datetime):
            raise TypeError(f"the time must be a datetime, or text such as '21:59', not {when!r}")
        self._set_to, self._set_at = when.replace(tzinfo=None), self._clock.now

    @property
    def setting(self) -> object:
        """Something that differs once the clock has been set again."""
        return self._set_to, self._set_at

    @property
    def now(self) -> datetime:
        return self._set_to + timedelta(seconds=(self._clock.now - self._set_at) / SECOND)

    def _parse(self, text: str) -> datetime:
        words = text.upper().replace("T", " ").split()
        if "-" not in text:
            words.insert(0, str(self.now.date()))
        for layout in ("%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S"):
            with suppress(ValueError):
                return datetime.strptime(" ".join(words), layout)
        raise ValueError(f"write the time as 21:59, 21:59:30 or 2027-03-01 06:30, not {text!r}")

    def _time_ns(self) -> int:
        # By the process's own zone, so that the clocks agree even where that cannot be made UTC.
        microseconds = round(self._set_to.timestamp() * 1e6)
        return microseconds * 1000 + self._clock.poll_if_repeated() - self._set_at

    @contextmanager
    def patching_python(self) -> Iterator[None]:
        """Inside ``with``, Python tells this time, even by names that were imported earlier."""
        with (
            time_machine.travel(_START.replace(tzinfo=timezone.utc), tick=False) as traveller,
            mock.patch.object(traveller, "time_ns", self._time_ns),
        ):
            yield
