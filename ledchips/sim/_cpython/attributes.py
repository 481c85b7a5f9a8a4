"""Sees which attributes a program sets on the drivers and the stand-ins."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Any
from unittest import mock

from ledchips.sim._cpython.callers import calling_frame
from ledchips.sim._warnings import attributes
from ledchips.sim._warnings.log import WarningLog

__tracebackhide__ = True  # pytest leaves these wrappers out of a traceback


def watch(log: WarningLog, cls: type[Any]) -> AbstractContextManager[object]:
    """Inside ``with``, check each public attribute that an instance of `cls` gains."""
    store: Any = cls.__setattr__

    def check_and_store(target: object, name: str, value: object) -> None:
        if not name.startswith("_") and name not in vars(target):
            attributes.check(log, calling_frame(), target, name, value)
        store(target, name, value)

    return mock.patch.object(cls, "__setattr__", check_and_store)
