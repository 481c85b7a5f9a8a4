"""Tells the program's calls from those of Python's library, of pytest and of the test."""

from __future__ import annotations

import functools
import inspect
import sys
import sysconfig
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, cast

from ledchips.sim._cpython.source import MARK

__tracebackhide__ = True  # pytest leaves these wrappers out of a traceback

_INSTALLED = ("<", *(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib")))


class Callers:
    """The program is what `run` and `load` compile, and any file of its that the test imports."""

    def __init__(self) -> None:
        self._earlier_modules: set[str] | None = None  # None while there is no program

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._earlier_modules = set(sys.modules)
        try:
            yield
        finally:
            self._earlier_modules = None

    def divert(
        self, real: Callable[..., Any], instead: Callable[..., Any], indirectly: bool = False
    ) -> Callable[..., Any]:
        """Return `real`, except that the program's calls go to `instead`.

        With `indirectly`, so do those that a library makes for the program.
        """

        @functools.wraps(real)
        def choose(*args: Any, **options: Any) -> Any:
            frame: FrameType | None = cast(Any, inspect.currentframe()).f_back
            while frame and not self._is_the_program(frame):
                frame = frame.f_back if indirectly else None
            return (instead if frame else real)(*args, **options)

        return choose

    def _is_the_program(self, frame: FrameType) -> bool:
        if self._earlier_modules is None:
            return False
        if MARK in frame.f_globals:
            return True
        name = frame.f_globals.get("__name__", "")
        is_new = name not in self._earlier_modules and not name.startswith("ledchips")
        return is_new and not frame.f_code.co_filename.startswith(_INSTALLED)
