"""Runs a script on real firmware, with a bench's chips on the board's pins."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from pathlib import Path

from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.clock import MILLISECOND, SECOND, Stop, TimeLimit
from ledchips.sim._errors import BoardError
from ledchips.sim._firmware import drive, folder
from ledchips.sim._firmware.board import Pico
from ledchips.sim._firmware.driver_hook import with_hooks
from ledchips.sim._firmware.driver_reports import DriverReports
from ledchips.sim._firmware.firmware import Firmware
from ledchips.sim._firmware.link import Link
from ledchips.sim._firmware.script import CircuitPythonScript, MicroPythonScript, Script
from ledchips.sim._firmware.terminal import Terminal
from ledchips.sim._placement import DRIVERS
from ledchips.sim._placement.placement import Placement
from ledchips.sim._warnings import firmware as warn
from ledchips.sim._warnings.log import WarningLog

_SLICE = 50 * MILLISECOND  # the longest that the board runs between two looks at it
_ONE_SETTING = 0.005  # seconds in which a Pico has written all of one


class FirmwareRunner:
    """Making one cuts the default wires, as a run on firmware has none."""

    def __init__(
        self, circuit: Circuit, placement: Placement, warnings: WarningLog, firmware: Firmware
    ) -> None:
        self._circuit, self._clock = circuit, circuit.clock
        self._placement = placement
        self._warnings = warnings
        self._firmware = firmware
        self._presses = warn.Presses(circuit)
        with circuit.wiring.following_program():
            circuit.wiring.drop_defaults()

    def run(self, path: Path, seconds: float) -> float | None:
        """Return the seconds that the script took, or None if it was stopped."""
        clock, start = self._clock, self._clock.now
        files = self._files(path)
        kind = CircuitPythonScript if self._firmware.is_circuitpython else MicroPythonScript
        with clock.pause():  # FAT stamps each file with the time
            board = Pico(self._firmware, {})
            hooked = with_hooks(files, self._firmware, self._placement)
            script = kind(board, folder.name_on_drive(path), hooked)
        link = self._plug_in(board)
        limit = TimeLimit(clock, seconds)
        with closing(Terminal(clock, str(self._firmware), seconds)) as terminal:
            try:
                with clock.limited_by(limit), suppress(Stop):
                    clock.advance(0)  # for what the test has scheduled for now
                    terminal.print(script.boot(seconds))
                    for printed in self._follow(board, link, script, int(limit.end)):
                        terminal.print(printed)
                        terminal.show_progress((clock.now - start) / SECOND)
            finally:
                link.unplug()
                terminal.print(script.read_the_rest())
                for placed in self._placement.placed.values():
                    placed.bus_place = link.places.get(placed.chip.address or 0, placed.bus_place)
                self._warnings.add_after_run(self._last_warnings(link, script, files, seconds))
        if failure := limit.error or (script.traceback and BoardError(script.traceback)):
            self._circuit.events.expect_none()  # the failure says why they never came
            raise failure
        self._placement.require_known_pins()
        if script.ended_at is None:
            return None
        return (link.bench_time(script.ended_at) - start) / SECOND

    def _files(self, path: Path) -> dict[str, bytes]:
        files = folder.files_for(path, self._firmware)
        if self._firmware.is_circuitpython:
            for name in [name for name in files if not drive.suits_fat(name)]:
                del files[name]
                self._warnings.add(warn.left_off_the_drive(name))
        for line in warn.hidden_modules(files):
            self._warnings.add(line)
        return files

    def _plug_in(self, board: Pico) -> Link:
        link = Link(board, self._circuit)
        DriverReports(board, link, self._placement, self._warnings)
        for placed in self._placement.placed.values():
            placed.forget_earlier_drivers()
            placed.chip.take_breaches()  # a new board has let go of the pins of any before it
            placed.chip.setting_time = _ONE_SETTING
        return link

    def _follow(self, board: Pico, link: Link, script: Script, end: int) -> Iterator[str]:
        """Run the script until it fails or the time is `end`, and yield what it prints."""
        clock, time_of_day = self._clock, self._circuit.time_of_day
        setting = time_of_day.setting
        script.set_clock(time_of_day.now)
        script.start()
        link.start_time()
        while clock.now < end and not script.traceback:
            if setting != time_of_day.setting:
                setting = time_of_day.setting
                script.set_clock(time_of_day.now)
            board.advance(max(min(_SLICE, end - clock.now, clock.until_next_event), 1))
            yield script.read()
            if script.ended_at is None or not self._firmware.is_circuitpython:
                link.note_pins_in_use()  # and not the LED that CircuitPython takes afterwards
            self._presses.look()
            self._placement.shorten_logs()

    def _last_warnings(
        self, link: Link, script: Script, files: Mapping[str, bytes], seconds: float
    ) -> Iterator[str]:
        yield from warn.unknown_devices(self._circuit, link.places)
        yield from self._presses.too_early()
        if script.exited:
            yield warn.restart_after_exit(script.name)
        names_a_driver = any(folder.program_mentions(files, name) for name in DRIVERS)
        if script.ended_at is None and names_a_driver:
            yield from warn.too_short(seconds, self._placement)
        if script.ended_at is not None and self._firmware.is_circuitpython and not script.traceback:
            yield from warn.released_pins(self._placement, link.last_high, script.name)
