"""The I2C bus of CircuitPython and Blinka, with its lock."""

from __future__ import annotations

import errno
from typing import Any

from ledchips.sim._circuit.i2c import I2CBus
from ledchips.sim._circuit.net import Role
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._placement.arguments import Bus
from ledchips.sim._standins.arguments import buffer_bytes
from ledchips.sim._standins.circuitpython import Pin, Resource, name_of
from ledchips.sim._warnings import calls


class I2C(Resource):
    def __init__(
        self,
        scl: Pin | HostPin,
        sda: Pin | HostPin,
        frequency: float = 100_000,
        timeout: int = 255,
    ) -> None:
        super().__init__()
        self._bus = self._host.bus
        names = [name_of(pin) for pin in (scl, sda)]
        for pin in (scl, sda):
            if isinstance(pin, Pin) and name_of(pin) in ("SCL", "SDA"):
                self._hold(pin)  # and leave the bench's pins 3 and 2 to the board's D3 and D2
            else:
                self._take(pin).use(Role.I2C)
        calls.check_i2c_pins(self._host.warnings, *names)
        self.__wired_to__ = Bus(self._bus.place(*names))
        self._frequency = frequency
        self._locked = False
        self._waiting_since: float | None = None

    def try_lock(self) -> bool:
        self._require_open()
        if self._locked and not self._host.clock.paused:  # a program being stopped must not wait
            self._note_waiting()
            return False
        self._locked = True
        return True

    def _note_waiting(self) -> None:
        clock = self._host.clock
        if self._waiting_since is None:
            self._waiting_since = clock.seconds
        calls.check_wait_for_lock(self._host.warnings, self, self._waiting_since, clock.seconds)
        clock.poll()

    def unlock(self) -> None:
        self._require_open()
        self._locked = False
        self._waiting_since = None
        self._host.warnings.withdraw(self)

    def _locked_bus(self) -> I2CBus:
        self._require_open()
        if not self._locked:
            raise RuntimeError("Function requires lock")
        return self._bus

    def probe(self, address: int) -> bool:
        return self._locked_bus().probe(self._frequency, address)

    def scan(self) -> list[int]:
        return self._locked_bus().scan(self._frequency)

    def _write(self, address: int, data: bytes, stop: bool) -> None:
        count = self._locked_bus().write(self._frequency, address, data, stop)
        if count is None:
            raise OSError(errno.ENODEV, "No such device")
        if count < len(data):
            raise OSError(errno.EIO, "Input/output error")

    def writeto(self, address: int, buffer: Any, *, start: int = 0, end: int | None = None) -> None:
        self._write(address, buffer_bytes(buffer, start, end), True)

    def readfrom_into(
        self, address: int, buffer: Any, *, start: int = 0, end: int | None = None
    ) -> None:
        room = memoryview(buffer)[start:end].cast("B")
        calls.check_i2c_read(self._host.warnings, len(room))
        data = self._locked_bus().read(self._frequency, address, len(room))
        if data is None:
            raise OSError(errno.ENODEV, "No such device")
        room[:] = data

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: Any,
        in_buffer: Any,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        self._write(address, buffer_bytes(out_buffer, out_start, out_end), False)
        self.readfrom_into(address, in_buffer, start=in_start, end=in_end)
