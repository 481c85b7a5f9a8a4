"""An emulated Pico that runs real CircuitPython or MicroPython firmware, behind its raw REPL."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any
from unittest import mock

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.execute_batch import execute_batch
from rp2040py.simulator import Simulator
from rp2040py.usb.cdc import USBCDC

from ledchips.sim._errors import BoardError
from ledchips.sim._pico import drive, i2c
from ledchips.sim._pico.firmware import FLASH, FLASH_SIZE, Firmware
from ledchips.sim._pico.mends import mend
from ledchips.sim._pico.pins import Pins
from ledchips.sim._wires.clock import MILLISECOND

_USB_OUT_ENDPOINT = 2
_RAW_PROMPT = b"CTRL-B to exit\r\n>"
_END_OF_RUN = b"\x04>"
_TITLE = re.compile(rb"\x1b\].*?\x1b\\", re.DOTALL)  # CircuitPython's, for a terminal's window
_NO_WALL_CLOCK = SimpleNamespace(monotonic=float)  # on a bench, reading one would take time


class Pico:
    """A board with `firmware`, and `files` on its drive. Nothing runs until `boot`."""

    def __init__(self, firmware: Firmware, files: Mapping[str, bytes]) -> None:
        self.firmware = firmware
        self._simulator = Simulator()
        self.mcu: Any = self._simulator.rp2040
        mend(self.mcu)
        self.mcu.load_bootrom(BOOTROM_B1)
        self.mcu.pio = []  # nothing here uses them, and the emulator looks at each every step
        self.mcu.flash[: len(firmware.flash)] = firmware.flash
        self.store(files)
        self.pins = Pins(self.mcu)
        self._bare_pins = i2c.BarePins(self.pins)
        self._to_board = bytearray()
        self._from_board = bytearray()
        self._wanted = 0  # the bytes that the board's USB endpoint is waiting for
        self.after_advance: Callable[[], None] = lambda: None
        self._plug_in_usb()
        self.mcu.core.pc = FLASH

    def store(self, files: Mapping[str, bytes]) -> None:
        """Replace the drive."""
        image = drive.fat(files) if self.firmware.is_circuitpython else drive.littlefs(files)
        self.mcu.flash[FLASH_SIZE - len(image) : FLASH_SIZE] = image

    def boot(self) -> None:
        """Start the firmware, and enter its raw REPL."""
        if self.firmware.is_circuitpython:
            # It spins for a second, in case safe mode is wanted. That is slow to emulate, so
            # until it has started the clock leaps ahead.
            self._exchange(b"", b"Use CTRL-D to reload.\r\n", 20, leap=19 * MILLISECOND)
            self._exchange(b"\r", b">>> ", 10)
        self._exchange(b"\x01", _RAW_PROMPT, 10)

    def _plug_in_usb(self) -> None:
        usb = self.mcu.usb_ctrl
        USBCDC(usb).on_serial_data = self._from_board.extend
        answer = usb.on_endpoint_read

        # The emulator would answer an idle endpoint at once, and the interrupts that follow
        # would inflate every time by half.
        def on_read(endpoint: int, size: int) -> None:
            if endpoint == _USB_OUT_ENDPOINT:
                self._wanted = size
            else:
                answer(endpoint, size)

        usb.on_endpoint_read = on_read

    def connect(self, bus: i2c.Bus) -> None:
        """Put `bus` on whichever pins the board uses for I2C."""
        self._bare_pins.bus = bus
        for index in (0, 1):
            i2c.connect_controller(self.mcu, index, self.pins, bus)

    @property
    def nanoseconds(self) -> int:
        return int(self.mcu.clock.nanos)

    @property
    def cycles(self) -> int:
        """The processor's, which stand still while it sleeps."""
        return int(self.mcu.core.cycles)

    def _exchange(self, message: bytes, prompt: bytes, seconds: float, leap: int = 0) -> bytes:
        """Send `message`, and run for `seconds` at most until the board prints `prompt`."""
        self._to_board += message
        deadline = self.nanoseconds + seconds * 1e9
        while not _TITLE.sub(b"", self._from_board).endswith(prompt):
            if self.nanoseconds > deadline:
                raise TimeoutError(f"the board is still busy, after {bytes(self._from_board)!r}")
            self.advance(MILLISECOND)
            self.mcu.clock.tick(leap)
        printed = _TITLE.sub(b"", self._from_board)
        self._from_board.clear()
        return printed

    def advance(self, nanoseconds: int) -> None:
        """Let the board run."""
        if self._wanted and self._to_board:
            packet, self._wanted = self._to_board[: self._wanted], 0
            del self._to_board[: len(packet)]
            self.mcu.usb_ctrl.endpoint_read_done(_USB_OUT_ENDPOINT, packet)
        self._simulator.stopped = False
        self.mcu.clock.create_alarm(self._simulator.stop).schedule(nanoseconds)
        with mock.patch.object(sys.modules[execute_batch.__module__], "time", _NO_WALL_CLOCK):
            while not self._simulator.stopped:
                execute_batch(self._simulator, 1)
        self.after_advance()

    def _finish(self, message: bytes, seconds: float) -> tuple[str, str]:
        """Send `message`, wait for the program to end, and return its output and its traceback."""
        printed = self._exchange(message, _END_OF_RUN, seconds)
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
        return ast.literal_eval(self.run(f"print(repr(({expression})))"))

    def interrupt(self) -> str:
        """Press Ctrl-C, wait for the program to end, and return its traceback."""
        return self._finish(b"\x03", 1)[1]
