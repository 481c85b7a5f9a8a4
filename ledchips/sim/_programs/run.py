"""Runs scripts and loads modules, with the board's modules in place."""

from __future__ import annotations

import _thread
import asyncio
import builtins
import gc
import importlib
import signal
import sys
import threading
from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

from ledchips.sim._chips import Chip
from ledchips.sim._errors import NotSimulated
from ledchips.sim._programs.handover import Handover
from ledchips.sim._programs.imports import Imports
from ledchips.sim._programs.pacer import Pacer, Stop
from ledchips.sim._programs.source import LOOP_HOOK, compile_with_loop_hook
from ledchips.sim._runtimes.host import Host
from ledchips.sim._runtimes.micropython import ADDITIONS

_AFTERMATH = 0.3  # seconds that pass after the script's end, or after its last fade or event
_LONGEST_IMPORT = 600  # virtual seconds
_RECORDS_KEPT = 1000  # of the transfers and frames, of which a long run has millions


class Programs:
    """Makes a bench the board, for as long as `patches` stays open."""

    def __init__(self, host: Host, chips: Sequence[Chip], patches: ExitStack) -> None:
        self._host = host
        self._clock = host.clock
        self._chips = chips
        self._records = [host.bus.transfers, *(log for chip in chips for log in chip._records())]
        self._handover = Handover(host, chips, patches)
        drivers = [chip._module for chip in chips]
        for name in drivers:
            self._handover.watch(importlib.import_module(name))
        self._imports = Imports(drivers, self._handover.watch)
        self._pacer = Pacer(self._clock)

        patches.enter_context(mock.patch.object(host.wiring, "follows_program", True))
        patches.enter_context(mock.patch.object(self._clock, "supervisor", self._pacer))
        patches.enter_context(self._imports.in_place())
        for module, additions in ADDITIONS.items():
            patches.enter_context(mock.patch.multiple(module, create=True, **additions))
        hook = mock.patch.object(builtins, LOOP_HOOK, lambda: self._pacer.on_loop(), create=True)
        patches.enter_context(hook)
        patches.callback(host.stop_callbacks)

    def load(self, name: str, bases: Sequence[Path]) -> ModuleType:
        if name.endswith(".py"):
            path = _find(Path(name), bases)
            name, bases = path.stem, [path.parent]
        self._imports.locate(name.partition(".")[0], bases)
        if self._supervise(partial(importlib.import_module, name), _LONGEST_IMPORT):
            raise NotSimulated(f"importing {name} never ends: give such a script to run()")
        return sys.modules[name]

    def run(
        self, path: Path, seconds: float, bases: Sequence[Path], last_event: Callable[[], float]
    ) -> float | None:
        """Return the seconds that the script took, or None if it was stopped."""
        path = _find(path, bases)
        code = compile_with_loop_hook(str(path))
        self._imports.add_folder(path.resolve().parent, script=path.stem)
        start, modules = self._clock.seconds, set(sys.modules)
        took: float | None = None

        def execute() -> None:
            nonlocal took
            with self._as_main_program(path):
                self._clock.advance(0)
                with _allowing_exit():
                    exec(code, {"__name__": "__main__", "__file__": str(path)})
                if self._clock.frozen:  # it has caught its stop, and then ended
                    return
                while self._host.has_callbacks:  # they outlive the script's last line
                    self._clock.idle(seconds)
                took = self._clock.seconds - start
                self._let_settle(last_event)

        try:
            self._supervise(execute, seconds)
        finally:
            self._host.stop_callbacks()
            self._imports.forget(set(sys.modules) - modules)
        return took

    def _let_settle(self, last_event: Callable[[], float]) -> None:
        """The chips carry on after the script has ended."""
        while self._clock.seconds < last_event() or any(chip._changing for chip in self._chips):
            self._clock.sleep(0.01)
        self._clock.sleep(_AFTERMATH)

    def _supervise(self, body: Callable[[], object], seconds: float) -> bool:
        """Return whether `body` was stopped. Raise its error or, better, what lies behind that."""
        outer = self._pacer
        self._clock.supervisor = self._pacer = pacer = Pacer(self._clock, seconds, self._trim)
        self._host.refusals.clear()
        self._host.bus.strangers.clear()
        try:
            body()
        except (Exception, SystemExit) as error:
            if not self._clock.frozen:  # what goes wrong while we unwind it is not its fault
                pacer.error = pacer.error or error
        finally:
            self._clock.supervisor = self._pacer = outer
            self._clock.frozen = False
        failure = pacer.error
        if isinstance(failure, ModuleNotFoundError):
            raise self._imports.explain(failure) from failure
        for line in self._refusals():
            raise NotSimulated(line) from failure
        if failure:
            raise failure
        for line in self._handover.unseen_parts():
            raise NotSimulated(line)
        return pacer.timed_out

    def _refusals(self) -> Iterator[str]:
        yield from self._host.refusals
        for address in self._host.bus.strangers:
            yield (
                f"the I2C device at 0x{address:02x} is not simulated: put a stub of its driver"
                " module beside the script, and it will be used instead"
            )

    def _trim(self) -> None:
        for log in self._records:
            if len(log) > 2 * _RECORDS_KEPT:
                del log[:-_RECORDS_KEPT]

    @contextmanager
    def _as_main_program(self, path: Path) -> Iterator[None]:
        collect = gc.collect
        with (
            mock.patch.object(sys, "argv", [str(path)]),
            mock.patch.object(signal, "pause", self._pause, create=True),
            mock.patch.object(gc, "collect", lambda *args: 0),  # a board's loop calls it each pass
            mock.patch.object(_thread, "start_new_thread", self._refuse_thread),
            mock.patch.object(threading.Thread, "start", self._refuse_thread),
            mock.patch.object(asyncio.BaseEventLoop, "default_exception_handler", self._on_task),
            _one_event_loop(),
        ):
            try:
                yield
            finally:
                collect()  # asyncio reports a task that failed unseen only when it is collected

    def _pause(self) -> None:
        self._clock.sleep(float("inf"))

    def _refuse_thread(self, *args: object) -> None:
        self._host.refuse("a second thread is not simulated: use a Timer or asyncio in its place")

    def _on_task(self, context: dict[str, Any]) -> None:
        if isinstance(context.get("exception"), Exception):
            self._pacer.error = self._pacer.error or context["exception"]


def _find(path: Path, bases: Sequence[Path]) -> Path:
    """Return `path`, or where it is under one of `bases` if it is not under the working folder."""
    return next((found for base in (Path(), *bases) if (found := base / path).exists()), path)


@contextmanager
def _allowing_exit() -> Iterator[None]:
    try:
        yield
    except SystemExit as stop:
        if stop.code or isinstance(stop, Stop):
            raise


@contextmanager
def _one_event_loop() -> Iterator[None]:
    """A board has one asyncio loop, which takes tasks even before it runs."""
    loop = asyncio.SelectorEventLoop()

    def run(main: Coroutine[Any, Any, Any], **options: object) -> Any:
        return loop.run_until_complete(main)

    def get_event_loop() -> asyncio.AbstractEventLoop:
        return asyncio.events._get_running_loop() or loop

    def create_task(coroutine: Coroutine[Any, Any, Any], **options: Any) -> asyncio.Task[Any]:
        tasks.append(get_event_loop().create_task(coroutine, **options))
        tasks[-1].add_done_callback(on_done)
        return tasks[-1]

    def on_done(task: asyncio.Task[Any]) -> None:
        tasks.remove(task)

    tasks: list[asyncio.Task[Any]] = []  # CPython would collect one that nothing else holds
    asyncio.set_event_loop(loop)
    try:
        with mock.patch.multiple(
            asyncio, run=run, get_event_loop=get_event_loop, create_task=create_task
        ):
            yield
    finally:
        for task in asyncio.all_tasks(loop):
            with suppress(Exception, Stop):
                if coroutine := task.get_coro():
                    coroutine.close()
        asyncio.set_event_loop(None)
        loop.close()
