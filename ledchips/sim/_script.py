"""Runs a board script on a bench, and stops it when its time is up."""

from __future__ import annotations

import ast
import asyncio
import builtins
import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any
from unittest import mock

from ledchips.sim._bench import Bench
from ledchips.sim._clock import MILLISECOND, SECOND
from ledchips.sim._modules import board_modules

_BOARD_MODULES = ("njw4605", "w5626", "nju6051", "bd9420f", "led_dimmer")
_LOOP_HOOK = "__ledchips_loop__"
_FREE_PASSES = 1000
_PATIENT_PASSES = 200_000
_PASS = MILLISECOND // 100


class _TimeUp(SystemExit):
    """A SystemExit, so that ``except Exception`` and asyncio's tasks let it through."""


def _compile(path: str) -> CodeType:
    """Compile a file with a call of the loop hook at the top of each loop's body."""
    tree = ast.parse(Path(path).read_bytes(), path)
    for node in ast.walk(tree):
        if isinstance(node, (ast.While, ast.For, ast.AsyncFor)):
            call = ast.Expr(ast.Call(ast.Name(_LOOP_HOOK, ast.Load()), [], []))
            node.body.insert(0, ast.copy_location(call, node.body[0]))
    return compile(ast.fix_missing_locations(tree), path, "exec", dont_inherit=True)


class _HookingLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return _compile(self.path)


class _NeighbourFinder:
    """Finds the modules beside the script and in its ``lib``, as a board does."""

    def __init__(self, folder: Path) -> None:
        self._folders = [str(folder), str(folder / "lib")]
        self.found: list[str] = []

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if path is not None and name.rpartition(".")[0] not in self.found:
            return None
        spec = PathFinder.find_spec(name, path or self._folders)
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _HookingLoader(name, spec.loader.path)
        self.found.append(name)
        return spec


@contextmanager
def _neighbours(folder: Path) -> Iterator[None]:
    finder = _NeighbourFinder(folder)
    # The command has imported our drivers already, but the script's own copy of one must win.
    copied = [name for name in _BOARD_MODULES if finder.find_spec(name, None)]
    shadowed = {name: sys.modules.pop(name) for name in copied if name in sys.modules}
    with (
        mock.patch.object(sys, "meta_path", [finder, *sys.meta_path]),
        mock.patch.object(sys, "path", [*sys.path, str(folder)]),  # for folders without __init__
    ):
        try:
            yield
        finally:
            for name in finder.found:
                sys.modules.pop(name, None)
            sys.modules.update(shadowed)


class ScriptRun:
    """One run of a script, for `seconds` of virtual time at most."""

    def __init__(self, bench: Bench, seconds: float) -> None:
        self.timed_out = False
        self.error: BaseException | None = None
        self._bench = bench
        self._clock = bench._clock
        self._clock.limit = round(seconds * SECOND)
        self._passes = 0
        self._touches = 0

    def run(self, script: Path) -> None:
        """Run it. The bench must have been entered."""
        self._clock.on_sleep = self._on_sleep
        with (
            board_modules(self._bench),
            _neighbours(script.resolve().parent),
            mock.patch.object(builtins, _LOOP_HOOK, self._on_loop, create=True),
            mock.patch.object(sys, "argv", [str(script)]),
            mock.patch.object(asyncio.BaseEventLoop, "default_exception_handler", self._on_task),
        ):
            self._execute(script)
            gc.collect()  # asyncio reports a task that failed unseen only when it is collected
        self._clock.on_sleep = lambda seconds: None

    def _execute(self, script: Path) -> None:
        try:
            exec(_compile(str(script)), {"__name__": "__main__", "__file__": str(script)})
        except (Exception, SystemExit) as error:
            clean_exit = isinstance(error, SystemExit) and not error.code
            # What goes wrong while we unwind the script is not its fault.
            if not clean_exit and not self.timed_out:
                self.error = self.error or error

    def _on_task(self, context: dict[str, Any]) -> None:
        if isinstance(context.get("exception"), Exception):
            self.error = self.error or context["exception"]

    def _stop_if_due(self) -> None:
        self._bench.transfers.clear()  # nothing reads these here, and a long run has millions
        self._bench.nju6051.frames.clear()
        if self._clock.now >= self._clock.limit:
            self.timed_out = True
            raise _TimeUp

    def _on_sleep(self, seconds: float) -> None:
        if seconds >= 0.001:
            self._passes = 0
        else:  # a short sleep pays for the passes that would have taken as long
            self._passes = max(self._passes - round(seconds * SECOND) // _PASS, 0)
        if seconds or not self.timed_out:  # asyncio polls while it cancels its tasks
            self._stop_if_due()

    def _on_loop(self) -> None:
        """Charge for the passes of a loop that never sleeps, so that it too runs out of time.

        The first are free, which keeps bit-banged timing honest. Later ones take 10 µs, or 1 ms
        if they poll the clock or a wire or have gone on for very long.
        """
        self._passes += 1
        polling = self._clock.touches != self._touches
        self._touches = self._clock.touches
        if self._passes > _FREE_PASSES:
            slow = polling or self._passes > _PATIENT_PASSES
            self._clock.advance(MILLISECOND if slow else _PASS)
        self._stop_if_due()
