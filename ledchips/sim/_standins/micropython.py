"""What MicroPython adds to the language, and to the modules that CPython has too."""

from __future__ import annotations

import asyncio
import builtins
import gc
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

from ledchips.sim._standins.arguments import integer
from ledchips.sim._standins.host import Host

_TICKS_PERIOD = 1 << 30

U_PREFIXED = frozenset(
    "array asyncio binascii collections errno hashlib heapq io json machine os platform random re"
    " select struct sys time zlib".split()
)
"""The modules that MicroPython also knows as ``utime`` and so on."""


def _same(value: Any) -> Any:
    return value


def _nothing(*args: object) -> int:
    return 0


def _schedule(function: Any, argument: object) -> None:
    if not Host.current().clock.schedule(lambda: function(argument)):
        raise RuntimeError("schedule queue full")


def _print_exception(error: BaseException, file: Any = None) -> None:
    traceback.print_exception(type(error), error, error.__traceback__, file=file or sys.stdout)


def _ticks_add(ticks: int, delta: int) -> int:
    if abs(integer("delta", delta)) >= _TICKS_PERIOD // 2:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) % _TICKS_PERIOD


def _eight_fields(seconds: float | None = None) -> tuple[int, ...]:
    return time.localtime(seconds)[:8]


def _mktime(fields: Sequence[int]) -> int:
    if len(fields) not in (8, 9):
        raise TypeError("mktime needs a tuple of length 8 or 9")
    year, month, day, hour, minute, second = fields[:6]
    return int(time.mktime((year, month, day, hour, minute, second, 0, 0, -1)))


class _ThreadSafeFlag(asyncio.Event):
    async def wait(self) -> Any:
        await super().wait()
        self.clear()


MICROPYTHON: dict[str, Any] = {
    **dict.fromkeys(("const", "native", "viper"), _same),
    **dict.fromkeys(
        "alloc_emergency_exception_buf heap_lock heap_locked heap_unlock kbd_intr mem_info"
        " opt_level qstr_info stack_use".split(),
        _nothing,
    ),
    "schedule": _schedule,
}

TIME_FUNCTIONS: dict[str, Callable[..., object]] = {
    "gmtime": _eight_fields,
    "localtime": _eight_fields,
    "mktime": _mktime,
    "sleep": lambda seconds: time.sleep(max(seconds, 0)),
    "time": lambda: int(time.time()),
}
"""The functions of ``time`` that differ from CPython's: in their fields, and in using ints."""

ADDITIONS: dict[ModuleType, dict[str, Any]] = {
    builtins: {"const": _same},
    time: {
        "sleep_ms": lambda ms: time.sleep(max(integer("ms", ms), 0) / 1e3),
        "sleep_us": lambda us: time.sleep(max(integer("us", us), 0) / 1e6),
        "ticks_ms": lambda: time.monotonic_ns() // 1_000_000 % _TICKS_PERIOD,
        "ticks_us": lambda: time.monotonic_ns() // 1000 % _TICKS_PERIOD,
        "ticks_cpu": lambda: time.monotonic_ns() // 8 % _TICKS_PERIOD,
        "ticks_add": _ticks_add,
        "ticks_diff": lambda end, start: (
            (end - start + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2
        ),
    },
    asyncio: {
        "sleep_ms": lambda ms: asyncio.sleep(integer("ms", ms) / 1e3),
        "wait_for_ms": lambda awaitable, ms: asyncio.wait_for(awaitable, ms / 1e3),
        "ThreadSafeFlag": _ThreadSafeFlag,
    },
    gc: {"mem_free": lambda: 200_000, "mem_alloc": lambda: 30_000, "threshold": _nothing},
    sys: {"print_exception": _print_exception},
}
