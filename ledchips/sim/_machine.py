"""Buses and pins in the style of MicroPython's ``machine``, with its quiet failures."""

from __future__ import annotations

import errno
from typing import Any

from ledchips.sim._circuitpython import check_u16
from ledchips.sim._i2c import Wire
from ledchips.sim._net import Net


class I2C:
    def __init__(self, wire: Wire, frequency: float = 400_000) -> None:
        self._wire = wire
        self._frequency = frequency

    def scan(self) -> list[int]:
        addresses = range(0x08, 0x78)
        return [at for at in addresses if self._wire.write(self._frequency, at, b"") is not None]

    def writeto(self, address: int, buffer: Any, stop: bool = True) -> int:
        """A refused data byte shows only as a short count."""
        count = self._wire.write(self._frequency, address, bytes(buffer), stop)
        if count is None:
            raise OSError(errno.ENODEV)
        return count

    def readfrom(self, address: int, count: int) -> bytes:
        data = self._wire.read(self._frequency, address, count)
        if data is None:
            raise OSError(errno.ENODEV)
        return data

    def readfrom_into(self, address: int, buffer: Any) -> None:
        buffer[:] = self.readfrom(address, len(buffer))

    def writeto_mem(self, address: int, register: int, buffer: Any) -> None:
        self.writeto(address, bytes([register]) + bytes(buffer))

    def readfrom_mem_into(self, address: int, register: int, buffer: Any) -> None:
        """A refused register byte leaves `buffer` untouched, without a word."""
        if self.writeto(address, bytes([register]), False):
            self.readfrom_into(address, buffer)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        buffer = bytearray(count)
        self.readfrom_mem_into(address, register, buffer)
        return bytes(buffer)


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2

    def __init__(
        self, net: Net, mode: int = -1, pull: int | None = -1, *, value: int | None = None
    ) -> None:
        self._net = net
        self._mode = self.IN
        self._latch = False
        if mode != -1 or value is not None:
            self.init(mode, pull, value=value)

    def init(self, mode: int = -1, pull: int | None = -1, *, value: int | None = None) -> None:
        if mode != -1:
            self._mode = mode
        self.value(self._latch if value is None else value)

    def value(self, value: int | None = None) -> int | None:
        if value is None:
            return int(self._net.read())
        self._latch = bool(value)
        floats = self._mode == self.IN or (self._mode == self.OPEN_DRAIN and self._latch)
        self._net.drive(None if floats else self._latch)
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self._latch)


class PWM:
    def __init__(self, pin: Pin, *, freq: float = 500, duty_u16: int = 0) -> None:
        if not isinstance(pin, Pin):
            raise TypeError(f"expected a Pin, not {pin!r}")
        self._net = pin._net
        self._net.modulate(check_u16("duty_u16", duty_u16) / 0xFFFF, freq)

    def deinit(self) -> None:
        self._net.modulate(None, 0)

    def freq(self, value: float | None = None) -> float | None:
        if value is None:
            return self._net.frequency
        self._net.modulate(self._net.duty, value)
        return None

    def duty_u16(self, value: int | None = None) -> int | None:
        if value is None:
            return round((self._net.duty or 0) * 0xFFFF)
        self._net.modulate(check_u16("duty_u16", value) / 0xFFFF, self._net.frequency)
        return None
