"""Runs scripts and loads modules, with the board's modules in place."""

from __future__ import annotations

import _thread
import builtins
import gc
import importlib
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.clock import Stop
from ledchips.sim._cpython import drivers
from ledchips.sim._cpython.advice import explain
from ledchips.sim._cpython.callers import Callers
from ledchips.sim._cpython.drive import Drive
from ledchips.sim._cpython.event_loop import single_event_loop
from ledchips.sim._cpython.imports import Imports
from ledchips.sim._cpython.pacer import Pacer
from ledchips.sim._cpython.process import process_restored
from ledchips.sim._cpython.source import LOOP_HOOK, MARK, compile_with_loop_hook
from ledchips.sim._cpython.waiting import virtual_waits
from ledchips.sim._errors import NotSimulated
from ledchips.sim._placement import DRIVERS, OUR_MODULES
from ledchips.sim._placement.placement import Placement
from ledchips.sim._standins.host import Host, wired_to
from ledchips.sim._standins.micropython import ADDITIONS, TIME_FUNCTIONS
from ledchips.sim._warnings import ending

_AFTERMATH = 0.3  # seconds that pass after the script's end, or after its last fade or event
_LONGEST_IMPORT = 600  # virtual seconds


class CPythonRunner:
    """Makes Python pass for a board, for as long as `patches` stays open."""

    def __init__(
        self, circuit: Circuit, placement: Placement, host: Host, patches: ExitStack
    ) -> None:
        self._clock, self._events = circuit.clock, circuit.events
        self._placement = placement
        self._host = host
        self._patches = patches
        # Imported before the board's modules are in place, so that they bind nothing of a bench.
        for name in OUR_MODULES:
            self._watch(importlib.import_module(name))
        self._imports = Imports(OUR_MODULES, self._watch)
        self._pacer = Pacer(self._clock)
        callers = Callers()
        self._drive = Drive(host.warnings, callers, patches)

        patches.enter_context(circuit.wiring.following_program())
        patches.enter_context(self._clock.limited_by(self._pacer))
        patches.enter_context(self._imports.in_place())
        patches.enter_context(callers.watching())
        patches.enter_context(virtual_waits(self._clock, callers))
        for module, additions in ADDITIONS.items():
            patches.enter_context(mock.patch.multiple(module, create=True, **additions))
        for name, function in TIME_FUNCTIONS.items():
            real = getattr(time, name)
            by_runtime = callers.divert(real, partial(self._by_runtime, function, real))
            patches.enter_context(mock.patch.object(time, name, by_runtime))
        hook = mock.patch.object(builtins, LOOP_HOOK, lambda: self._pacer.on_loop(), create=True)
        patches.enter_context(hook)
        patches.callback(host.stop_callbacks)

    def _watch(self, module: ModuleType) -> None:
        """Watch a driver's module or the dimmer's, installed or copied, of any release."""
        name = module.__name__.rpartition(".")[2]
        if name in DRIVERS and (driver := getattr(module, name.upper(), None)):
            watching = drivers.watch_constructor(self._host, self._placement, name, driver)
            self._patches.enter_context(watching)
        for member in vars(module).values():
            if isinstance(member, type) and member.__module__ == module.__name__:
                if isinstance(getattr(member, "brightness", None), property):
                    self._patches.enter_context(drivers.watch_attributes(self._host, member))

    def _by_runtime(
        self, on_micropython: Callable[..., Any], on_cpython: Callable[..., Any], *args: object
    ) -> Any:
        return (on_micropython if self._imports.is_micropython else on_cpython)(*args)

    def load(self, name: str, bases: Sequence[Path]) -> ModuleType:
        """Import a module of the program's, from one of the folders `bases` if it is there."""
        # The test goes on calling the module, so its changes are undone only when the bench ends.
        self._patches.enter_context(process_restored())
        if folder := self._imports.locate(name.partition(".")[0], bases):
            self._drive.mount(folder)
        if self._within_limit(partial(importlib.import_module, name), _LONGEST_IMPORT):
            raise NotSimulated(f"importing {name} never ends: give such a script to run()")
        return sys.modules[name]

    def run(self, path: Path, seconds: float) -> float | None:
        """Return the seconds that the script took, or None if it was stopped."""
        code = compile_with_loop_hook(str(path))
        folder, path = path.resolve().parent, path.absolute()
        self._imports.add_folder(folder, script=path.stem)
        self._drive.mount(folder)
        start, modules = self._clock.seconds, set(sys.modules)
        took: float | None = None

        def execute() -> None:
            nonlocal took
            with self._as_main_program(path):
                self._clock.advance(0)
                with _allowing_exit():
                    exec(code, {"__name__": "__main__", "__file__": str(path), MARK: True})
                if self._clock.paused:  # it has caught its stop, and then ended
                    return
                while self._host.has_callbacks:  # they outlive the script's last line
                    self._clock.idle(seconds)
                took = self._clock.seconds - start
                self._let_settle(path.name)

        try:
            with self._host.one_script():
                self._within_limit(execute, seconds)
        finally:
            self._imports.forget(set(sys.modules) - modules)
        return took

    def _let_settle(self, script: str) -> None:
        """The chips carry on after the script has ended."""
        clock, host, chips = self._clock, self._host, self._placement.chips
        times_driven = {pin: pin.times_driven for pin in host.wiring.pins.values()}
        try:
            while clock.seconds < self._events.last or any(chip.is_changing for chip in chips):
                clock.sleep(0.01)
            clock.sleep(_AFTERMATH)
        finally:
            held = [wired_to(holder) for holder in host.holders.values()]
            host.warnings.add_after_run(ending.pins_to_be_released(self._placement, held, script))
            host.warnings.add_after_run(ending.late_inputs(times_driven, script))

    def _within_limit(self, body: Callable[[], object], seconds: float) -> bool:
        """Return whether `body` was stopped. Raise its error or, better, what lies behind that."""
        outer = self._pacer
        self._pacer = pacer = Pacer(self._clock, seconds, self._placement.shorten_logs)
        self._host.refusals.clear()
        self._host.bus.unknown_addresses.clear()
        with self._clock.limited_by(pacer):
            try:
                body()
            except (Exception, SystemExit) as error:
                if not self._clock.paused:  # what goes wrong while we unwind it is not its fault
                    pacer.error = pacer.error or error
            finally:
                self._pacer = outer
        failure = pacer.error
        if failure:
            self._events.expect_none()  # the failure says why they never came
        if isinstance(failure, ImportError) and (advice := explain(failure, self._imports)):
            raise advice from failure
        for line in self._refusals():
            raise NotSimulated(line) from failure
        if failure:
            raise failure
        self._placement.require_known_pins()
        return pacer.timed_out

    def _refusals(self) -> Iterator[str]:
        yield from self._host.refusals
        for address in self._host.bus.unknown_addresses:
            yield (
                f"the I2C device at 0x{address:02x} is not simulated: put a stub of its driver"
                " beside the script, and keep it off the board, where it would hide the real one"
            )

    @contextmanager
    def _as_main_program(self, path: Path) -> Iterator[None]:
        with (
            process_restored(),
            self._drive.entered(),
            single_event_loop(self._on_task_error),
            mock.patch.object(sys, "argv", [str(path)]),
            mock.patch.object(gc, "collect", lambda *args: 0),  # a board's loop calls it each pass
            mock.patch.object(_thread, "start_new_thread", self._refuse_thread),
            mock.patch.object(threading.Thread, "start", self._refuse_thread),
        ):
            yield

    def _refuse_thread(self, *args: object) -> None:
        self._host.refuse("a second thread is not simulated: use a Timer or asyncio in its place")

    def _on_task_error(self, error: Exception) -> None:
        self._pacer.error = self._pacer.error or error


@contextmanager
def _allowing_exit() -> Iterator[None]:
    try:
        yield
    except SystemExit as stop:
        if stop.code or isinstance(stop, Stop):
            raise
