"""Starts a script as the board's main program, and finds out how it ends.

The board boots first without it, because whatever is printed before USB has connected is lost.
"""

from __future__ import annotations

import ast
import codecs
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from typing import ClassVar, cast

from ledchips.sim._circuit.clock import MILLISECOND, SECOND
from ledchips.sim._errors import BoardError, NotSimulated
from ledchips.sim._firmware.board import RAW_PROMPT, TITLE, Pico
from ledchips.sim._firmware.driver_hook import HOOK_IN_TRACEBACK

_TRACEBACK = "Traceback (most recent call last):\n"
_TITLE = re.compile(TITLE.pattern.decode(), re.DOTALL)
# Lines that come from our way of starting the script and of reporting its drivers.
_NOT_THE_PROGRAMS = re.compile(rf'  File "<stdin>", line 2, in <module>\n|{HOOK_IN_TRACEBACK}')
_TRACEBACK_HOLD = 100 * MILLISECOND  # for which a traceback may yet turn out to end the script
_BOOT_SECONDS = 3  # that the firmware itself may take
_RESTART = (
    "the program restarts the board (by soft_reset(), supervisor.reload() or waking from deep"
    " sleep), which is not simulated: end the run before that, and run what follows by itself"
)


class Script(ABC):
    """Call `boot`, `start`, and then `read` each time that the board has run a little."""

    _END: ClassVar[re.Pattern[str]]  # what the firmware prints when a script has ended
    _SET_CLOCK: ClassVar[str]  # code that sets the board's clock to the start of 2030

    def __init__(self, board: Pico, name: str, files: Mapping[str, bytes]) -> None:
        self.name = name
        self.ended_at: int | None = None  # by the board's clock
        self.traceback = ""  # of the exception that ended it
        self.exited = False  # whether sys.exit() ended it, and so restarted MicroPython
        self._board = board
        self._files = files
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._text = ""  # printed by the board, and not yet returned by `read`
        self._clock_offset = timedelta()
        self._held_until = 0
        self._has_started = False

    def boot(self, seconds: float) -> str:
        """Return what ``boot.py`` printed, in the `seconds` that it may take."""
        try:
            return self._boot(seconds + _BOOT_SECONDS)
        except TimeoutError:
            raise NotSimulated(
                f"{self._board.firmware} did not get as far as {self.name}: it must be the English"
                f" build, and boot.py must end within {seconds:g} s and keep the USB console"
            ) from None

    def set_clock(self, when: datetime) -> None:
        """Set the board's time of day."""
        self._board.time_of_day = when + self._clock_offset

    def start(self) -> None:
        """Run the board up to the script's first line."""
        self._start()
        self._has_started = True

    def read(self) -> str:
        """Return the lines that the board has printed since, and notice the script's end."""
        tracebacks = self._text.count(_TRACEBACK)
        self._receive()
        if self._text.count(_TRACEBACK) > tracebacks:
            self._held_until = self._board.nanoseconds + _TRACEBACK_HOLD
        if end := self._END.search(self._text):
            self.ended_at = self._board.printed_at
            printed, self._text = self._text[: end.start()], self._text[end.end() :]
            try:
                traceback = self._find_traceback(printed, end)
            except NotSimulated:
                self._text = printed  # for `read_the_rest`
                raise
            self.traceback = _NOT_THE_PROGRAMS.sub("", traceback)
            return _whole_lines(printed.removesuffix(traceback))
        is_held = self._board.nanoseconds < self._held_until
        ready = self._text.rpartition(_TRACEBACK)[0] if is_held else self._text
        ready = ready[: ready.rfind("\n") + 1]
        self._text = self._text[len(ready) :]
        return _whole_lines(ready)

    def read_the_rest(self) -> str:
        """Return what `read` has held back or not yet seen, when the run is cut short or over."""
        if self._has_started and self.ended_at is None:
            self._receive()
        return _whole_lines(self._text.partition("\x1b]")[0])  # less a title that is unfinished

    @abstractmethod
    def _start(self) -> None: ...

    @abstractmethod
    def _boot(self, seconds: float) -> str: ...

    @abstractmethod
    def _find_traceback(self, printed: str, end: re.Match[str]) -> str:
        """Return the traceback of the exception that ended the script, if one did."""

    def _receive(self) -> None:
        new = self._decoder.decode(self._board.take_output()).replace("\r", "")
        self._text = _TITLE.sub("", self._text + new)

    def _skip_to(self, pattern: str) -> str:
        """Run the board until the firmware prints `pattern`. Drop the text up to its end."""
        deadline = self._board.nanoseconds + _BOOT_SECONDS * SECOND
        while not (found := re.search(pattern, self._text)):
            if self._board.nanoseconds > deadline:
                raise self._unknown_result()
            self._board.advance(MILLISECOND // 4)
            self._receive()
        self._text = self._text[found.end() :]
        return found[0]

    def _unknown_result(self) -> NotSimulated:
        return NotSimulated(
            f"cannot tell whether {self.name} failed, as {self._board.firmware} does not answer in"
            " a known way: use one of the versions that the manual lists"
        )

    def _reach_repl(self, seconds: float) -> None:
        """Some firmware counts the RTC's years from another start, so see what it makes of 2030."""
        self._board.boot(seconds)
        self._board.run(self._SET_CLOCK)
        in_2030 = self._board.time_of_day - datetime(2030, 1, 1, tzinfo=timezone.utc)
        self._clock_offset = timedelta(days=in_2030.days)


def _whole_lines(printed: str) -> str:
    printed = _NOT_THE_PROGRAMS.sub("", printed)
    return printed if printed[-1:] in ("", "\n") else f"{printed}\n"


class MicroPythonScript(Script):
    """It and ``boot.py`` run from the raw REPL, which keeps an exception apart from the output."""

    _END = re.compile(r"\x04(?P<traceback>[^\x04]*)\x04(?:>|(?P<restart>MPY: soft reboot\n))")
    _SET_CLOCK = "__import__('machine').RTC().datetime((2030, 1, 1, 1, 0, 0, 0, 0))"

    def _start(self) -> None:
        self._board.start(_as_main_program(self.name))
        self._skip_to("OK")

    def read(self) -> str:
        printed = "" if self.exited else super().read()
        if self.exited:  # the rest comes from the board's restart
            self._text = ""
        return printed

    def _boot(self, seconds: float) -> str:
        self._reach_repl(_BOOT_SECONDS)
        self._board.store(self._files)
        self._board.run("__import__('os').umount('/'); __import__('_boot')")  # which mounts it
        if "boot.py" not in self._files:
            return ""
        command = _as_main_program("boot.py").encode() + b"\x04"
        answer = self._board.exchange(command, b"\x04>", seconds).decode(errors="replace")
        answer = _NOT_THE_PROGRAMS.sub("", answer.removeprefix("OK").replace("\r", ""))
        printed, traceback, _ = answer.rsplit("\x04", 2)
        if traceback:  # MicroPython then skips main.py
            raise BoardError(printed + traceback)
        return printed

    def _find_traceback(self, printed: str, end: re.Match[str]) -> str:
        # sys.exit() and machine.soft_reset() do the very same, so only the source tells them apart.
        self.exited = bool(end["restart"])
        if self.exited and any(b"soft_reset" in content for content in self._files.values()):
            raise NotSimulated(_RESTART)
        return end["traceback"]


def _as_main_program(name: str) -> str:
    """Return MicroPython's code for running a file. Only newer versions define ``__file__``."""
    return f"if '__file__' in globals(): __file__ = {name!r}\nexecfile({name!r})"


class CircuitPythonScript(Script):
    """CircuitPython runs ``code.txt`` before any other name, so ours holds the script back.

    Its console looks the same after a crash as after a traceback that was only printed. So we tell
    it to run ``code.txt`` again after a crash, which prints the previous traceback.
    """

    _END = re.compile(r"\nCode done running\.\n|(?=Press any key to enter the REPL)")
    _SET_CLOCK = "import rtc; rtc.RTC().datetime = (2030, 1, 1, 0, 0, 0, 1, 1, -1)"
    _CODE_TXT = (
        b"import supervisor\n"
        b"supervisor.runtime.rgb_status_brightness = 0\n"  # no blinks on the LED's pin
        b"print(repr(supervisor.get_previous_traceback()))"
    )

    def __init__(self, board: Pico, name: str, files: Mapping[str, bytes]) -> None:
        super().__init__(board, name, files)
        board.store({**files, "code.txt": self._CODE_TXT})

    def _start(self) -> None:
        self._board.start("")  # Ctrl-D alone, which reloads
        self._skip_to(re.escape(f"{self.name} output:\n"))

    def read(self) -> str:
        if self.ended_at is None:
            return super().read()
        self._receive()
        text, self._text = self._text, ""
        if "Woken up" in text:
            raise NotSimulated(_RESTART)
        return ""

    def _boot(self, seconds: float) -> str:
        self._reach_repl(seconds)
        printed = ""
        if "boot.py" in self._files:
            printed = self._board.value("open('/boot_out.txt').read()").replace("\r", "")
        options = "reload_on_error=True, sticky_on_reload=True"
        self._board.run(f"__import__('supervisor').set_next_code_file({self.name!r}, {options})")
        self._board.exchange(b"\x02", b">>> ", 1)
        return _NOT_THE_PROGRAMS.sub("", printed.partition("boot.py output:\n")[2])

    def _find_traceback(self, printed: str, end: re.Match[str]) -> str:
        next_step = self._skip_to(r"(code\.txt)? output:\n|Use CTRL-D to reload\.\n|>>> ")
        if next_step == " output:\n":  # of the script, once more
            raise NotSimulated(_RESTART)
        _, heading, rest = printed.rpartition(_TRACEBACK)
        traceback = ""
        if next_step == "code.txt output:\n":
            # A full heap has no room to keep the traceback, or even to print its heading.
            last_printed = heading + rest if heading else "".join(rest.splitlines(True)[-1:])
            traceback = ast.literal_eval(self._skip_to(r".*\n")) or last_printed
            if not traceback:
                raise self._unknown_result()
        elif heading:  # a crash all the same, if the program has turned reload_on_error off
            traceback = self._ask_for_previous_traceback() or ""
        self._text = ""
        is_exit = re.search(r"(?m)^SystemExit\b", traceback.rpartition("Traceback (")[2])
        return "" if is_exit else traceback.replace("\r", "")

    def _ask_for_previous_traceback(self) -> str | None:
        try:
            self._board.exchange(b"\r", b">>> ", 1)
            self._board.exchange(b"\x01", RAW_PROMPT, 1)
            traceback = self._board.value("__import__('supervisor').get_previous_traceback()")
        except (TimeoutError, BoardError):
            raise self._unknown_result() from None
        self._board.start("import time\nwhile True: time.sleep(1000)")  # its REPL never sleeps
        return cast("str | None", traceback)
