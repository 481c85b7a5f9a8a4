"""An emulated Pico that runs real MicroPython firmware, behind its raw REPL."""

from __future__ import annotations

import ast
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

from littlefs import LittleFS
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.execute_batch import execute_batch
from rp2040py.peripherals.i2c import IC_RAW_INTR_STAT, R_TX_EMPTY, I2CMode
from rp2040py.simulator import Simulator
from rp2040py.usb.cdc import USBCDC
from rp2040py.utils.logging import ConsoleLogger, LogLevel

_FLASH = 0x10000000
_FILE_SYSTEM = 0xA0000  # where in flash MicroPython's Pico build keeps it
_USB_OUT_ENDPOINT = 2
_RAW_PROMPT = b"CTRL-B to exit\r\n>"


class Bus(Protocol):
    """What is on the I2C pins. True is an ACK."""

    def start(self, address: int, reading: bool) -> bool: ...
    def write(self, byte: int) -> bool: ...
    def read(self) -> int: ...
    def stop(self) -> None: ...


class BoardError(Exception):
    """An exception on the board. The message is its traceback."""


class Pico:
    """Boots the image that $FIRMWARE names, with `files` in its file system.

    I2C takes no time on the wire, so the board's clock counts the processor's time alone.
    """

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._simulator = Simulator()
        self.mcu: Any = self._simulator.rp2040
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR, False)
        self.mcu.load_bootrom(BOOTROM_B1)
        load_uf2(Path(os.environ["FIRMWARE"]), self.mcu)
        self._store(files)
        self._to_board = bytearray()
        self._from_board = bytearray()
        self._wanted = 0  # the bytes that the board's USB endpoint is waiting for
        self.each_millisecond: Callable[[], None] = lambda: None
        self._plug_in_usb()
        self.mcu.core.pc = _FLASH
        self._exchange(b"\x01", _RAW_PROMPT, 10)

    def _store(self, files: Mapping[str, bytes]) -> None:
        disk = LittleFS(block_size=4096, block_count=352, prog_size=256, disk_version=0x20000)
        for name, content in files.items():
            disk.makedirs(f"/{name}".rpartition("/")[0] or "/", exist_ok=True)
            with disk.open(name, "wb") as file:
                file.write(content)
        image = disk.context.buffer
        self.mcu.flash[_FILE_SYSTEM : _FILE_SYSTEM + len(image)] = image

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

    def connect(self, bus: Bus) -> None:
        """Put `bus` on both I2C controllers."""
        for controller in self.mcu.i2c:
            self._connect(controller, bus)

    @staticmethod
    def _connect(i2c: Any, bus: Bus) -> None:
        def on_stop() -> None:
            bus.stop()
            i2c.complete_stop()

        # The emulator leaves TX_EMPTY low after a refused address, which spoils later transfers.
        def read_register(offset: int) -> Any:
            value = type(i2c).read_uint32(i2c, offset)
            if offset == IC_RAW_INTR_STAT:
                return value | R_TX_EMPTY if i2c._tx_fifo.empty else value & ~R_TX_EMPTY
            return value

        i2c.on_connect = lambda at, mode: i2c.complete_connect(bus.start(at, mode == I2CMode.READ))
        i2c.on_write_byte = lambda byte: i2c.complete_write(bus.write(byte))
        i2c.on_read_byte = lambda ack: i2c.complete_read(bus.read())
        i2c.on_stop = on_stop
        i2c.read_uint32 = read_register

    @property
    def nanoseconds(self) -> int:
        return int(self.mcu.clock.nanos)

    def _exchange(self, message: bytes, prompt: bytes, seconds: float) -> bytes:
        """Send `message`, and run for `seconds` at most until the board prints `prompt`."""
        self._to_board += message
        deadline = self.nanoseconds + seconds * 1e9
        while not self._from_board.endswith(prompt):
            if self.nanoseconds > deadline:
                raise TimeoutError(f"the board is still busy, after {bytes(self._from_board)!r}")
            if self._wanted and self._to_board:
                packet, self._wanted = self._to_board[: self._wanted], 0
                del self._to_board[: len(packet)]
                self.mcu.usb_ctrl.endpoint_read_done(_USB_OUT_ENDPOINT, packet)
            self._run_a_millisecond()
        printed = bytes(self._from_board)
        self._from_board.clear()
        return printed

    def _run_a_millisecond(self) -> None:
        """The emulator's batches end by the wall clock, so an alarm makes the run repeatable."""
        self._simulator.stopped = False
        self.mcu.clock.create_alarm(self._simulator.stop).schedule(1_000_000)
        while not self._simulator.stopped:
            execute_batch(self._simulator, 1)
        self.each_millisecond()

    def run(self, code: str, seconds: float = 60) -> str:
        """Run `code`, and return what it printed."""
        printed = self._exchange(code.encode() + b"\x04", b"\x04>", seconds)
        output, error, _ = printed.removeprefix(b"OK").decode().replace("\r", "").split("\x04")
        if error:
            raise BoardError(error)
        return output

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self.run(f"print(repr(({expression})))"))

    def interrupt(self) -> None:
        """Press Ctrl-C, and wait for the program to end."""
        self._exchange(b"\x03", b"\x04>", 1)
