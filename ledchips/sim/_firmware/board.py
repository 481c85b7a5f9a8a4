"""An emulated Pico that runs real CircuitPython or MicroPython firmware, behind its raw REPL."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any, cast

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.simulator import Simulator
from rp2040py.usb.cdc import USBCDC

from ledchips.sim._circuit.clock import MILLISECOND
from ledchips.sim._errors import BoardError
from ledchips.sim._firmware import drive, i2c
from ledchips.sim._firmware.emulator_fixes import apply_fixes
from ledchips.sim._firmware.firmware import FLASH, FLASH_SIZE, Firmware
from ledchips.sim._firmware.pins import Pins
from ledchips.sim._firmware.processor import Processor
from ledchips.sim._firmware.refusals import add_refusals
from ledchips.sim._firmware.waits import WaitSkipper

_CONTROL_ENDPOINT, _CONSOLE_ENDPOINT = 0, 2
_SAFE_MODE_IS_OVER = 1300 * MILLISECOND
RAW_PROMPT = b"CTRL-B to exit\r\n>"
_END_OF_RUN = b"\x04>"
TITLE = re.compile(rb"\x1b\].*?\x1b\\", re.DOTALL)  # CircuitPython's, for a terminal's window


class Pico:
    """A board with `firmware`, and `files` on its drive. Nothing runs until `boot`."""

    def __init__(self, firmware: Firmware, files: Mapping[str, bytes]) -> None:
        self.firmware = firmware
        self.mcu: Any = Simulator().rp2040
        self.mcu.load_bootrom(BOOTROM_B1)
        apply_fixes(self.mcu)
        self.mcu.flash[: len(firmware.flash)] = firmware.flash
        self.store(files)
        self.pins = Pins(self.mcu)
        add_refusals(self.mcu, self.pins)
        self._processor = Processor(self.mcu, self.pins.update_pwm)
        self._bare_pins = i2c.BarePins(self.pins)
        self._waits = WaitSkipper(self.mcu)
        self.pins.listeners.append(self._waits.note_output)
        self._to_board = bytearray()
        self._from_board = bytearray()
        self.printed_at = 0
        self._wanted = 0  # the bytes that the board's USB endpoint is waiting for
        self.after_advance: Callable[[], None] = lambda: None
        self._plug_in_usb()
        self.mcu.core.pc = FLASH

    def store(self, files: Mapping[str, bytes]) -> None:
        """Replace the drive."""
        image = drive.fat(files) if self.firmware.is_circuitpython else drive.littlefs(files)
        self.mcu.flash[FLASH_SIZE - len(image) : FLASH_SIZE] = image

    def boot(self, seconds: float = 20) -> None:
        """Start the firmware, and enter its raw REPL."""
        if self.firmware.is_circuitpython:
            # It spins for a second, in case safe mode is wanted. That is slow to emulate, so
            # the clock leaps ahead.
            while self.nanoseconds < _SAFE_MODE_IS_OVER:
                self.advance(MILLISECOND)
                self.stall(19 * MILLISECOND)
            self.exchange(b"", b"Use CTRL-D to reload.\r\n", seconds)
            self.exchange(b"\r", b">>> ", 10)
        self.exchange(b"\x01", RAW_PROMPT, 10)
        self._waits.ignore_allocation_count()

    def _plug_in_usb(self) -> None:
        """The emulator's host only sets the device up. It would take the last serial port for the
        console, and answer it while idle, with interrupts that inflate every time by half."""
        usb = self.mcu.usb_ctrl
        USBCDC(usb)
        host_read, host_write = usb.on_endpoint_read, usb.on_endpoint_write

        def on_read(endpoint: int, size: int) -> None:
            if endpoint == _CONSOLE_ENDPOINT:
                self._wanted = size
            elif endpoint == _CONTROL_ENDPOINT:
                host_read(endpoint, size)

        def on_write(endpoint: int, output: bytes) -> None:
            if endpoint == _CONSOLE_ENDPOINT:
                self._from_board += output
                self.printed_at = self.nanoseconds
            elif endpoint == _CONTROL_ENDPOINT:
                host_write(endpoint, output)

        usb.on_endpoint_read, usb.on_endpoint_write = on_read, on_write

    def take_output(self) -> bytes:
        """Return, and forget, what the board has printed."""
        output = bytes(self._from_board)
        self._from_board.clear()
        return output

    def connect(self, bus: i2c.Bus) -> None:
        """Put `bus` on whichever pins the board uses for I2C."""
        self._bare_pins.bus = bus
        for index in (0, 1):
            i2c.connect_controller(self.mcu, index, self.pins, bus)

    @property
    def nanoseconds(self) -> int:
        """The time since power-on."""
        return self._processor.nanoseconds

    @property
    def cycles(self) -> int:
        """The processor's, which stand still while it sleeps."""
        return int(self.mcu.core.cycles)

    @property
    def time_of_day(self) -> datetime:
        """The RTC's, as its registers hold it."""
        rtc = self.mcu.rtc
        since = timedelta(microseconds=(self.mcu.clock.nanos - rtc.baseline_nanos) // 1000)
        return cast(datetime, rtc.baseline + since)

    @time_of_day.setter
    def time_of_day(self, when: datetime) -> None:
        self.mcu.rtc.baseline, self.mcu.rtc.baseline_nanos = when, self.mcu.clock.nanos

    def stall(self, nanoseconds: int) -> None:
        """Let time pass in which the processor does nothing, as while it waits for a bus."""
        self._processor.stall(nanoseconds)

    def exchange(self, message: bytes, prompt: bytes, seconds: float) -> bytes:
        """Send `message`, and run for `seconds` at most until the board prints `prompt`."""
        self._to_board += message
        deadline = self.nanoseconds + seconds * 1e9
        while not TITLE.sub(b"", self._from_board).endswith(prompt):
            if self.nanoseconds > deadline:
                raise TimeoutError(f"the board is still busy, after {bytes(self._from_board)!r}")
            self.advance(MILLISECOND)
        return TITLE.sub(b"", self.take_output())

    def advance(self, nanoseconds: int) -> None:
        """Let the board run."""
        if self._wanted and self._to_board:
            packet, self._wanted = self._to_board[: self._wanted], 0
            del self._to_board[: len(packet)]
            self.mcu.usb_ctrl.endpoint_read_done(_CONSOLE_ENDPOINT, packet)
        self._waits.wake()
        self._processor.run(nanoseconds)
        self.after_advance()

    def _finish(self, message: bytes, seconds: float) -> tuple[str, str]:
        """Send `message`, wait for the program to end, and return its output and its traceback."""
        printed = self.exchange(message, _END_OF_RUN, seconds)
        output, error, _ = printed.removeprefix(b"OK").decode().replace("\r", "").split("\x04")
        return output, error

    def run(self, code: str, seconds: float = 60) -> str:
        """Run `code`, and return what it printed."""
        output, error = self._finish(code.encode() + b"\x04", seconds)
        if error:
            raise BoardError(error)
        return output

    def start(self, code: str) -> None:
        """Send `code`, and do not wait for it: `advance` runs it, and `interrupt` ends it."""
        self._to_board += code.encode() + b"\x04"

    def value(self, expression: str) -> Any:
        """Return what `expression` is on the board. Its repr must be a literal."""
        return ast.literal_eval(self.run(f"print(repr(({expression})))"))

    def interrupt(self) -> str:
        """Press Ctrl-C, wait for the program to end, and return its traceback."""
        return self._finish(b"\x03", 1)[1]
