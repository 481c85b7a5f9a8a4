"""The script's folder as the board's drive: its working folder, files and ``settings.toml``."""

from __future__ import annotations

import builtins
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

from ledchips.sim._cpython.callers import Callers
from ledchips.sim._warnings import calls
from ledchips.sim._warnings.log import WarningLog

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

__tracebackhide__ = True  # pytest leaves these wrappers out of a traceback

# The functions of `os` that take paths. Those that change files are given with how many they take.
_READING = ("listdir", "lstat", "scandir", "stat")
_CHANGING = {"mkdir": 1, "remove": 1, "rename": 2, "replace": 2, "rmdir": 1, "unlink": 1}


class Drive:
    """For the program's own calls alone, and for as long as `patches` stays open."""

    def __init__(self, warnings: WarningLog, callers: Callers, patches: ExitStack) -> None:
        self._warnings = warnings
        self._callers = callers
        self._patches = patches
        self._root = ""
        self._working_folder = ""  # the program's
        self._computer_folder = ""  # the computer's working folder, kept while a script runs
        self._chdir, self._getcwd, self._getenv, self._open = os.chdir, os.getcwd, os.getenv, open

    def mount(self, folder: Path) -> None:
        """Make `folder` the drive, and the program's working folder."""
        if not self._root:
            functions: dict[str, Callable[..., Any]] = {
                **{name: partial(self._read, getattr(os, name)) for name in _READING},
                **{n: partial(self._change, getattr(os, n), _CHANGING[n]) for n in _CHANGING},
                "chdir": self._change_folder,
                "getcwd": lambda: self._working_folder,
                "getenv": self._setting,
            }
            for name, function in functions.items():
                self._divert(os, name, function)
            self._divert(builtins, "open", self._open_file)
            self._divert(io, "open", self._open_file)
        self._root = self._working_folder = str(folder)

    @contextmanager
    def entered(self) -> Iterator[None]:
        """Inside ``with``, the whole process works on the drive, even what is not diverted."""
        before = self._computer_folder = self._getcwd()
        self._chdir(self._root)
        try:
            yield
        finally:
            self._computer_folder, self._working_folder = "", self._root
            self._chdir(before)

    def _divert(self, module: object, name: str, instead: Callable[..., Any]) -> None:
        diverted = self._callers.divert(getattr(module, name), instead, indirectly=True)
        self._patches.enter_context(mock.patch.object(module, name, diverted))

    def _find(self, given: Any, to_change: bool = False) -> Any:
        """Return a path's place on the drive or, if only the computer has it, its place there.

        A file that is to be changed is the computer's only if the drive lacks its folder, as with
        /tmp. That protects the files directly in the computer's working folder, but not those in a
        subfolder that the program names.
        """
        path = os.fspath(given) if isinstance(given, os.PathLike) else given
        if not isinstance(path, str) or not path:
            return given
        start = self._root if path.startswith("/") else self._working_folder
        on_drive = Path(start, path.lstrip("/"))
        on_computer = Path(self._computer_folder or self._getcwd(), path)
        drive_has, computer_has = (
            os.access(place.parent if to_change else place, os.F_OK)  # exists() is diverted
            for place in (on_drive, on_computer)
        )
        if not drive_has and (computer_has or os.path.isabs(path)):
            return str(on_computer)
        return str(on_drive)

    def _read(self, function: Callable[..., Any], path: Any = ".", **options: Any) -> Any:
        return function(self._find(path) if options.get("dir_fd") is None else path, **options)

    def _change(self, function: Callable[..., Any], paths: int, *args: Any, **options: Any) -> Any:
        if not any(option.endswith("dir_fd") for option in options):
            args = (*(self._find(path, to_change=True) for path in args[:paths]), *args[paths:])
        return function(*args, **options)

    def _open_file(self, file: Any, mode: str = "r", *args: Any, **options: Any) -> Any:
        to_change = not set(mode).isdisjoint("wax+")
        return self._open(self._find(file, to_change), mode, *args, **options)

    def _change_folder(self, path: Any) -> None:
        before = self._getcwd()
        self._chdir(self._find(path))
        self._working_folder = self._getcwd()
        if not self._computer_folder:  # a loaded module shares the process with the test
            self._chdir(before)

    def _setting(self, key: str, default: object = None) -> object:
        """As CircuitPython up to 10.1, which gives an int for an int."""
        value = self._settings().get(key)
        if value is None or isinstance(value, dict):
            return self._getenv(key, default)
        calls.check_setting(self._warnings, key, value)
        return value if type(value) in (str, int) else str(value).lower()

    def _settings(self) -> dict[str, Any]:
        try:
            with self._open(os.path.join(self._root, "settings.toml"), "rb") as file:
                settings: dict[str, Any] = tomllib.load(file)
                return settings
        except FileNotFoundError:
            pass
        except ValueError as error:
            calls.unreadable_settings(self._warnings, error)
        return {}
