"""Runs a script on real firmware, with a bench's chips on the board's pins."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from unittest import mock

from tqdm import tqdm

from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.clock import MILLISECOND, SECOND, Stop, TimeLimit
from ledchips.sim._errors import BoardError
from ledchips.sim._firmware import drive
from ledchips.sim._firmware.board import Pico
from ledchips.sim._firmware.firmware import Firmware
from ledchips.sim._firmware.folder import files_beside
from ledchips.sim._firmware.learning import Learning
from ledchips.sim._firmware.link import Link
from ledchips.sim._firmware.rehearsal import Scene
from ledchips.sim._firmware.script import CircuitPythonScript, Script
from ledchips.sim._placement.placement import Placement
from ledchips.sim._warnings import firmware as warn
from ledchips.sim._warnings.log import WarningLog

_SLICE = 50 * MILLISECOND  # the longest that the board runs between two looks at it
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {n:.2f} of {total:g} virtual seconds"
_ONE_SETTING = 0.005  # seconds in which a Pico has written all of one


class FirmwareRunner:
    """Good for one run."""

    def __init__(
        self, circuit: Circuit, placement: Placement, warnings: WarningLog, firmware: Firmware
    ) -> None:
        self._circuit, self._clock = circuit, circuit.clock
        self._placement = placement
        self._log = warnings
        self._firmware = firmware
        self._presses = warn.Presses(circuit)

    def _prepare(self, path: Path, seconds: float) -> None:
        firmware, self._seconds = self._firmware, seconds
        self._name = path.name if path.suffix == ".py" and drive.suits_fat(path.name) else "main.py"
        files = {**files_beside(path, firmware), self._name: path.read_bytes()}
        for name in [n for n in files if firmware.is_circuitpython and not drive.suits_fat(n)]:
            del files[name]
            self._log.add(warn.left_off_the_drive(name))
        kind = CircuitPythonScript if firmware.is_circuitpython else Script
        with self._clock.pause():  # FAT stamps each file with the time
            self._board = Pico(firmware, {})
            self._script = kind(self._board, self._name, files)
        time_of_day = self._circuit.time_of_day.now.isoformat()
        scene = Scene(self._name, firmware.is_circuitpython, seconds, time_of_day, [])
        self._learning = Learning(self._circuit, self._placement, self._log, files, scene)

    def run(self, path: Path, seconds: float) -> float | None:
        """Return the seconds that the script took, or None if it was stopped."""
        self._prepare(path, seconds)
        wiring, clock, start = self._circuit.wiring, self._clock, self._clock.now
        with wiring.following_program():
            wiring.drop_defaults()
        self._link = link = Link(self._board, self._circuit)
        for chip in self._placement.chips:  # a new board has let go of the pins of any before it
            chip.take_breaches()
            chip.setting_time = _ONE_SETTING
        limit = TimeLimit(clock, self._seconds)
        with ExitStack() as stack:
            stack.callback(self._finish)
            stack.enter_context(clock.limited_by(limit))
            stack.enter_context(suppress(Stop))
            self._open_progress_bar()
            self._follow(start, int(limit.end))
        failure = limit.error or (self._script.traceback and BoardError(self._script.traceback))
        if failure:
            self._circuit.events.expect_none()  # the failure says why they never came
            raise failure
        if self._script.ended_at is None:
            return None
        return (link.bench_time(self._script.ended_at) - start) / SECOND

    def _follow(self, start: int, limit: int) -> None:
        clock, script = self._clock, self._script
        time_of_day, setting = self._circuit.time_of_day, None
        clock.advance(0)
        self._learning.keep_up()
        self._show(script.boot(self._seconds))
        self._link.start_time()
        script.start()
        while clock.now < limit and not script.traceback:
            self._learning.keep_up()
            if setting != time_of_day.setting:
                setting = time_of_day.setting
                script.set_clock(time_of_day.now)
            self._board.advance(max(min(_SLICE, limit - clock.now, clock.until_next_event), 1))
            self._show(script.read(), (min(clock.now, limit) - start) / SECOND)
            if script.ended_at is None or not self._board.firmware.is_circuitpython:
                self._link.note_pins_in_use()  # and not the LED that CircuitPython then blinks
            self._presses.look()
            self._placement.shorten_logs()
        if script.traceback:  # CircuitPython is about to let go of the pins
            self._board.advance(max(min(_SLICE, limit - clock.now), 1))

    def _open_progress_bar(self) -> None:
        with self._clock.pause(), mock.patch.object(tqdm, "monitor_interval", 0):
            self._bar = tqdm(
                desc=str(self._board.firmware),
                total=self._seconds,
                bar_format=_BAR,
                leave=False,
                disable=None,  # unless on a terminal
            )

    def _show(self, text: str, seconds: float = 0) -> None:
        with self._clock.pause():
            if text:
                encoding = sys.stdout.encoding or "utf-8"
                self._bar.write(text.encode(encoding, "replace").decode(encoding), end="")
                sys.stdout.flush()
            if seconds - self._bar.n >= self._seconds / 500:
                self._bar.n = seconds
                self._bar.refresh()

    def _finish(self) -> None:
        self._link.unplug()
        if rest := self._script.read(everything=True).rstrip("\n"):
            self._show(f"{rest}\n")
        with self._clock.pause():
            self._bar.close()
        for placed in self._placement.placed.values():
            placed.bus_place = self._link.places.get(placed.chip.address or 0, placed.bus_place)
        self._log.add_after_run(self._warnings())

    def _warnings(self) -> Iterator[str]:
        link, script = self._link, self._script
        yield from self._learning.doubts(list(link.outputs))
        yield from warn.unknown_devices(self._circuit, link.places)
        yield from self._presses.too_early()
        if script.ended_at is None:
            yield from warn.too_short(self._seconds, self._learning.expected)
        elif self._board.firmware.is_circuitpython and not script.traceback:
            yield from warn.released_pins(self._placement, link.outputs, self._name)
