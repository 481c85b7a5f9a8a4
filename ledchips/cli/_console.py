"""Carries out ``ledchips repl``: Python's own console, on a bench."""

from __future__ import annotations

import os
import sys
import sysconfig
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import CodeType
from typing import Any

import ledchips
from bd9420f import BD9420F
from led_dimmer import Dimmer
from ledchips.cli._chart import list_currents
from ledchips.cli._parser import UsageError
from ledchips.sim import Bench, Breach, NotSimulated
from nju6051 import NJU6051
from njw4605 import NJW4605
from w5626 import RGB, W5626


@contextmanager
def _import_path(folders: list[str]) -> Iterator[None]:
    usual, sys.path = sys.path, folders
    try:
        yield
    finally:
        sys.path = usual


# A CircuitPython program is called code.py, and must not be run in place of Python's own module.
with _import_path([sysconfig.get_path("stdlib"), *sys.path]):
    from code import InteractiveConsole

_SECONDS_AFTER_A_STATEMENT = 0.1
_BANNER = f"""\
ledchips {ledchips.__version__}: a Python prompt with simulated chips. Type exit() to leave.
Ready to use: board, machine, time, bench, NJW4605, W5626, NJU6051, BD9420F,
RGB and Dimmer. Type these two lines to see a light come on:

    light = W5626(board.I2C())
    light.brightness = 0.5
"""
# The warning that something scheduled with bench.at() never happened. Until the prompt ends, it
# still can.
_NEVER_HAPPENED = "What was to happen at "


class _Console(InteractiveConsole):
    """Runs each statement, lets a little time pass, and prints what the chips did."""

    def __init__(self, bench: Bench, names: dict[str, Any], is_terminal: bool) -> None:
        super().__init__(names)
        self._bench = bench
        self._names = names
        self._is_terminal = is_terminal
        self._currents = {name: chip.currents for name, chip in bench.chips.items()}
        self._printed_warnings: set[str] = set()

    def read_statements(self) -> None:
        """Return at the end of the input. Ctrl-C ends a piped run, but not one at a terminal."""
        is_unfinished = False
        while True:
            try:
                prompt = "... " if is_unfinished else ">>> "
                line = input(prompt if self._is_terminal else "")
                if is_unfinished or line.strip()[:1] not in ("", "#"):
                    is_unfinished = self.push(line)
            except KeyboardInterrupt:
                if not self._is_terminal:
                    raise
                _print_error("\nKeyboardInterrupt")
                self.resetbuffer()
                is_unfinished = False
            except UnicodeDecodeError as error:
                raise UsageError(f"the input is not {error.encoding} text") from error
            except EOFError:
                break
        if self._is_terminal:
            print()
        if is_unfinished and self.push(""):  # a last block needs no empty line after it
            _print_error("SyntaxError: the input ended in the middle of a statement")

    def runcode(self, code: CodeType) -> None:
        with self._printing_errors():
            exec(code, self._names)
        with self._printing_errors():  # a breach, or an exception in a timer's callback
            self._bench.advance(_SECONDS_AFTER_A_STATEMENT)
        for name, chip in self._bench.chips.items():
            if chip.currents != self._currents[name]:
                self._currents[name] = chip.currents
                print(f"{chip.name}: {list_currents(chip)}")
        self._print_new_warnings(is_final=False)

    def finish(self) -> None:
        """Print what the last statement left unreported, if it exited."""
        with self._printing_errors():
            self._bench.check()
        self._print_new_warnings(is_final=True)

    def _print_new_warnings(self, is_final: bool) -> None:
        for line in self._bench.warnings:
            is_too_early = line.startswith(_NEVER_HAPPENED) and not is_final
            if line not in self._printed_warnings and not is_too_early:
                self._printed_warnings.add(line)
                print(line)

    @contextmanager
    def _printing_errors(self) -> Iterator[None]:
        try:
            yield
        except SystemExit:
            raise
        except Breach as breach:
            for line in str(breach).splitlines():
                _print_error(f"Breach {line}")
        except NotSimulated as error:
            _print_error(f"NotSimulated: {error}")
        except BaseException as error:
            if isinstance(error, (KeyboardInterrupt, BrokenPipeError)) and not self._is_terminal:
                raise  # Ctrl-C, or the end of a reader such as `| head`, ends a piped run
            _print_traceback(error)


def _print_error(text: str) -> None:
    sys.stdout.flush()  # keeps the order when both streams go to one file
    print(text, file=sys.stderr)


def _print_traceback(error: BaseException) -> None:
    """Leave out the frames of this command and of the simulator, which a board would not have."""
    our_frame = f'  File "{Path(ledchips.__file__).parent}{os.sep}'
    parts = traceback.format_exception(type(error), error, error.__traceback__)
    _print_error("".join(part for part in parts if not part.startswith(our_frame)).rstrip())


def _start_line_editing(names: dict[str, Any]) -> None:
    try:
        import readline
        import rlcompleter
    except ImportError:  # as on Windows
        return
    readline.set_completer(rlcompleter.Completer(names).complete)
    is_libedit = "libedit" in (readline.__doc__ or "")  # as on macOS
    readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")


def run_prompt() -> None:
    """Return at the end of the input. A statement that exits raises SystemExit."""
    is_terminal = sys.stdin.isatty()
    names: dict[str, Any] = {"__name__": "__main__", "time": time}
    names.update({cls.__name__: cls for cls in (NJW4605, W5626, NJU6051, BD9420F, RGB, Dimmer)})
    if is_terminal:
        _start_line_editing(names)
    # As at Python's own prompt, the modules in the working folder can be imported.
    with _import_path([*sys.path, ""]), Bench() as bench:
        names.update(bench=bench, board=bench.load("board"), machine=bench.load("machine"))
        console = _Console(bench, names, is_terminal)
        print(_BANNER)
        try:
            console.read_statements()
        finally:
            console.finish()
