"""The script's folder as the board's drive: its files, and its ``settings.toml``."""

from __future__ import annotations

import builtins
import functools
import io
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest import mock

from ledchips.sim._cpython.callers import Callers
from ledchips.sim._standins.host import Host
from ledchips.sim._warnings import calls

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

__tracebackhide__ = True  # pytest leaves these wrappers out of a traceback

# The functions of a board's `os` that take paths, and how many each takes.
_PATHS = {"chdir": 1, "mkdir": 1, "remove": 1, "rename": 2, "rmdir": 1, "stat": 1, "unlink": 1}


class Drive:
    """For the program's own calls alone, and for as long as `patches` stays open."""

    def __init__(self, host: Host, callers: Callers, patches: ExitStack) -> None:
        self._host = host
        self._callers = callers
        self._patches = patches
        self._folder = ""
        self._listdir, self._getenv, self._open = os.listdir, os.getenv, open

    def mount(self, folder: Path) -> None:
        if not self._folder:
            opener = self._redirected(open, 1)
            functions = {name: self._redirected(getattr(os, name), n) for name, n in _PATHS.items()}
            functions["listdir"] = self._callers.divert(os.listdir, self._list, indirectly=True)
            functions["getenv"] = self._callers.divert(os.getenv, self._setting, indirectly=True)
            self._patches.enter_context(mock.patch.multiple(os, **functions))
            for module in (builtins, io):
                self._patches.enter_context(mock.patch.object(module, "open", opener))
        self._folder = str(folder)

    def _redirected(self, function: Callable[..., Any], paths: int) -> Any:
        def on_drive(*args: Any, **options: Any) -> Any:
            if not any(option.endswith("dir_fd") for option in options):
                args = (*map(self._find, args[:paths]), *args[paths:])
            return function(*args, **options)

        return self._callers.divert(function, on_drive, indirectly=True)

    def _find(self, given: Any) -> Any:
        """Return the path as it is if the computer has it, or else its place on the drive."""
        path = os.fspath(given) if isinstance(given, os.PathLike) else given
        if not isinstance(path, str) or not path or (path != "/" and _exists(path)):
            return given
        on_drive = os.path.join(self._folder, path.lstrip("/"))
        # A new file in one of the computer's folders, such as /tmp or ./logs, goes there.
        top = Path(*Path(path).parts[: 2 if path.startswith("/") else 1])
        return on_drive if _exists(on_drive) or not _exists(top) else given

    def _list(self, path: Any = ".") -> list[str]:
        """A relative folder may have files in both places."""
        names: list[str] = self._listdir(self._find(path))
        if isinstance(path, str) and not os.path.isabs(path):
            if _exists(on_drive := os.path.join(self._folder, path)):
                names += sorted(set(self._listdir(on_drive)) - set(names))
        return names

    def _setting(self, key: str, default: object = None) -> object:
        """As CircuitPython up to 10.1, which gives an int for an int."""
        value = self._settings().get(key)
        if value is None or isinstance(value, dict):
            return self._getenv(key, default)
        calls.check_setting(self._host.warnings, key, value)
        return value if type(value) in (str, int) else str(value).lower()

    def _settings(self) -> dict[str, Any]:
        try:
            with self._open(os.path.join(self._folder, "settings.toml"), "rb") as file:
                settings: dict[str, Any] = tomllib.load(file)
                return settings
        except FileNotFoundError:
            pass
        except ValueError as error:
            calls.unreadable_settings(self._host.warnings, error)
        return {}


_exists = functools.partial(os.access, mode=os.F_OK)  # os.path.exists would call our os.stat
