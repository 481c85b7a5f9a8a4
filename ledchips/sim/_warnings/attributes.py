"""Warnings of a program that sets an attribute that nothing reads: ``light.value = True``."""

from __future__ import annotations

import difflib
import inspect
from pathlib import Path
from typing import Any, cast

from ledchips.sim._warnings.log import WarningLog


def is_new(target: object, name: str) -> bool:
    """Return whether setting `name` gives `target` a public attribute that it did not have."""
    return not (
        name.startswith("_")
        or isinstance(getattr(type(target), name, None), property)
        or name in vars(target)
    )


def check_new(log: WarningLog, target: object, name: str, value: object) -> None:
    """Call this straight from ``__setattr__``. The target's own methods may set anything."""
    caller = cast(Any, inspect.currentframe()).f_back.f_back
    complaint = _complaint(target, name, value)
    if complaint and caller.f_locals.get("self") is not target:
        place = f"{Path(caller.f_code.co_filename).name} line {caller.f_lineno}"
        log.add(f"{place}: {complaint}", subject=(type(target).__name__, name))


def _complaint(target: object, name: str, value: object) -> str | None:
    cls = type(target)
    kind = cls.__name__.lstrip("_")
    if inspect.isfunction(getattr(cls, name, None)) and not callable(value):
        return f"{kind}.{name} is a method, so setting it does nothing. Call it: {name}(...)."
    if hasattr(cls, name) or any(name in getattr(c, "__annotations__", ()) for c in cls.__mro__):
        return None
    complaint = f"{kind} has no setting {name}, so setting it does nothing."
    nearest = _nearest(name, _settings(target))
    return f"{complaint} The nearest is {nearest}." if nearest else complaint


def _settings(target: object) -> list[str]:
    members = inspect.getmembers(type(target), lambda member: isinstance(member, property))
    settings = [name for name, member in members if member.fset]
    return settings + [name for name in ("auto_write",) if name in vars(target)]


def _nearest(name: str, settings: list[str]) -> str | None:
    """Take the setting that `name` is short for, or misspells, or else the one for the level."""
    found = [
        *(setting for setting in settings if len(name) > 2 and setting.startswith(name.lower())),
        *difflib.get_close_matches(name.lower(), settings),
        *(setting for setting in ("brightness", "duty_cycle", "value") if setting in settings),
    ]
    return found[0] if found else None
