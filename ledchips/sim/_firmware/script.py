"""Starts a script as the board's main program, and follows it by what the board prints.

The board boots first without it, because whatever is printed before USB has connected is lost.
"""

from __future__ import annotations

import codecs
import re
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone

from ledchips.sim._circuit.clock import MILLISECOND
from ledchips.sim._errors import BoardError, NotSimulated
from ledchips.sim._firmware.board import RAW_PROMPT, TITLE, Pico

_TRACEBACK = "Traceback (most recent call last):\n"
_TITLE = re.compile(TITLE.pattern.decode(), re.DOTALL)
_SUSPENSE = 100 * MILLISECOND  # for which a traceback may yet turn out to be the script's end
_FIRMWARE_S_BOOT = 3  # seconds


class Script:
    """A script under MicroPython. Its raw REPL tells an exception from what is only printed."""

    _LEAD_IN = "OK"  # what the board prints just before the script's own output
    _END = re.compile(r"\x04([^\x04]*)\x04(?:>|(?=MPY: soft))")
    _CHATTER = re.compile(
        r'  File "<stdin>", line 1, in <module>\n|raw REPL; CTRL-B to exit\n|(?<![^\n])>\Z'
    )
    _SET_CLOCK = "import machine; machine.RTC().datetime((2030, 1, 1, 1, 0, 0, 0, 0))"

    def __init__(self, board: Pico, name: str, files: Mapping[str, bytes]) -> None:
        self.ended_at: int | None = None  # by the board's clock
        self.traceback = ""
        self._board = board
        self._name = name
        self._files = files
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._text = ""
        self._lead_in = self._LEAD_IN.format(name)
        self._skew = timedelta()
        self._held_until = 0

    def boot(self, seconds: float) -> str:
        """Return what ``boot.py`` printed, in the `seconds` that it may take."""
        try:
            return self._boot(seconds + _FIRMWARE_S_BOOT).replace("\r", "")
        except TimeoutError:
            raise NotSimulated(
                f"{self._board.firmware} did not get as far as {self._name}: it must be the English"
                f" build, and boot.py must end within {seconds:g} s and keep the USB console"
            ) from None

    def _reach_repl(self, seconds: float) -> None:
        """Some firmware counts the RTC's years from another start, so see what it makes of 2030."""
        self._board.boot(seconds)
        self._board.run(self._SET_CLOCK)
        self._skew = self._board.mcu.rtc.baseline - datetime(2030, 1, 1, tzinfo=timezone.utc)

    def set_clock(self, when: datetime) -> None:
        rtc = self._board.mcu.rtc
        rtc.baseline, rtc.baseline_nanos = when + self._skew, self._board.nanoseconds

    def _boot(self, seconds: float) -> str:
        self._reach_repl(_FIRMWARE_S_BOOT)
        self._board.store(self._files)
        printed = self._board.exchange(b"\x04", RAW_PROMPT, seconds).decode(errors="replace")
        printed = printed.partition("soft reboot\r\n")[2].rpartition("raw REPL")[0]
        if _TRACEBACK in printed.replace("\r", ""):  # MicroPython then skips main.py
            raise BoardError(printed.replace("\r", ""))
        return printed

    def start(self) -> None:
        self._board.start(f"execfile({self._name!r})")

    def read(self, everything: bool = False) -> str:
        """Return the lines that the board has printed since, or `everything` that is left."""
        new = self._decoder.decode(self._board.take_output()).replace("\r", "")
        if _TRACEBACK in self._text[1 - len(_TRACEBACK) :] + new:
            self._held_until = self._board.nanoseconds + _SUSPENSE
        text = self._text = self._text + new
        if self._lead_in not in text:
            return ""
        text, self._lead_in = text[text.index(self._lead_in) + len(self._lead_in) :], ""
        if end := self._END.search(text):
            self.ended_at = self._board.printed_at
            printed, traceback = self._split(text[: end.start()], end[1] or "")
            if _TITLE.sub("", printed).rpartition("\n")[2]:
                printed += "\n"
            text, self.traceback = printed + text[end.end() :], self._clean(traceback)
        shown = len(text) if everything else text.rfind("\n") + 1
        if not everything and self._board.nanoseconds < self._held_until and _TRACEBACK in text:
            shown = text.rfind("\n", 0, text.rindex(_TRACEBACK)) + 1
        self._text = text[shown:]
        return self._clean(text[:shown])

    def _split(self, printed: str, verdict: str) -> tuple[str, str]:
        """Return what the script printed last, and the traceback that ended it, if one did."""
        return printed, verdict

    def _clean(self, text: str) -> str:
        return self._CHATTER.sub("", _TITLE.sub("", text))


class CircuitPythonScript(Script):
    """CircuitPython runs ``code.txt`` before any other name, so an empty one holds the script up.

    Its verdict is the terminal's title, which names the exception or says "Done".
    """

    _LEAD_IN = "{} output:\n"
    _END = re.compile(r"(?:\x1b\]0;([^\x1b]*)\x1b\\)?\nCode done running\.\n")
    _CHATTER = re.compile(r"\n?Press any key to enter the REPL.*\n|\x1b\[2K\x1b\[0G")
    _SET_CLOCK = "import rtc; rtc.RTC().datetime = (2030, 1, 1, 0, 0, 0, 1, 1, -1)"

    def __init__(self, board: Pico, name: str, files: Mapping[str, bytes]) -> None:
        super().__init__(board, name, files)
        board.store({**files, "code.txt": b""})

    def _boot(self, seconds: float) -> str:
        self._reach_repl(seconds)
        printed = ""
        if "boot.py" in self._files:
            printed = self._board.value("open('/boot_out.txt').read()")
        self._board.run("from supervisor import set_next_code_file")
        self._board.run(f"set_next_code_file({self._name!r}, sticky_on_reload=True)")
        self._board.exchange(b"\x02", b">>> ", 1)
        return printed.partition("boot.py output:\r\n")[2]

    def start(self) -> None:
        self._board.start("")  # Ctrl-D alone, which reloads

    def _split(self, printed: str, verdict: str) -> tuple[str, str]:
        before, heading, rest = printed.rpartition(_TRACEBACK)
        if "Done |" in verdict:
            return printed, ""
        return (before, heading + rest) if heading else (printed, verdict)
