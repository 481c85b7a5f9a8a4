"""The emulated Pico's I2C: its two controllers, and any two pins that firmware bit-bangs."""

from __future__ import annotations

from enum import Enum
from typing import Any, NamedTuple, Protocol

from rp2040py.peripherals.i2c import I2CMode

from ledchips.sim._firmware.pins import Pins

_FUNCTION_I2C = 3
_BIT_BANGED = 400_000  # Hz; a byte is passed on once it is whole, and so as quickly as may be

_Step = Enum("_Step", ["ADDRESS", "WRITING", "READING"])


class Port(NamedTuple):
    scl: int
    sda: int
    frequency: float


class Bus(Protocol):
    """What is on the I2C pins. True is an ACK."""

    def start(self, port: Port, address: int, reading: bool) -> bool: ...
    def write(self, byte: int) -> bool: ...
    def read(self, last: bool) -> int: ...
    def stop(self) -> None: ...


def connect_controller(mcu: Any, index: int, pins: Pins, bus: Bus) -> None:
    """Put `bus` on the I2C controller `index`."""
    i2c = mcu.i2c[index]

    def on_connect(address: int, mode: Any) -> None:
        # The controllers take turns along the pins, with SDA on an even one and SCL on an odd.
        own = {n % 2: n for n in pins.having(_FUNCTION_I2C) if n // 2 % 2 == index}
        frequency = mcu.clk_sys / (i2c.scl_low_period + i2c.scl_high_period)
        i2c.complete_connect(
            len(own) == 2
            and bus.start(Port(own[1], own[0], frequency), address, mode == I2CMode.READ)
        )

    def on_stop() -> None:
        bus.stop()
        i2c.complete_stop()

    i2c.on_connect = on_connect
    i2c.on_write_byte = lambda byte: i2c.complete_write(bus.write(byte))
    i2c.on_read_byte = lambda more: i2c.complete_read(bus.read(not more))
    i2c.on_stop = on_stop


class BarePins:
    """Answers ``SoftI2C``, ``bitbangio`` and every probe, which a controller cannot send.

    A START shows which pins are meant: SDA and then SCL are pulled low, from being let go.
    """

    def __init__(self, pins: Pins) -> None:
        self.bus: Bus | None = None
        self._pins = pins
        self._driven: dict[int, bool | None] = {}
        self._last_pulled: int | None = None
        self._port: Port | None = None
        self._addressed = False  # until then, the port is only a guess
        self._bits: list[bool] = []  # of the present byte, and then its ACK
        self._step = _Step.ADDRESS
        self._reply: list[bool] = []  # the levels that the chip is yet to put on SDA
        self._answer = True  # and the one that is there now
        pins.listeners.append(self._on_change)

    def _is_high(self, number: int) -> bool:
        return self._driven.get(number) is not False

    def _on_change(self, number: int) -> None:
        was, driven = self._driven.get(number), self._pins.driven(number)
        self._driven[number] = driven
        if self.bus is None or was == driven:
            return
        port = self._port
        if driven and not self._addressed:  # no I2C pin is driven high
            self._port = None if port and number in (port.scl, port.sda) else port
        elif port and number in (port.scl, port.sda):
            if False in (was, driven):
                self._on_edge(self.bus, port, number)
        elif not self._addressed and (was, driven) == (None, False):
            sda, self._last_pulled = self._last_pulled, number
            if sda is not None and sda != number and not self._is_high(sda):
                self._port = Port(number, sda, _BIT_BANGED)
                self._await_address()

    def _await_address(self) -> None:
        self._step, self._bits, self._reply, self._answer = _Step.ADDRESS, [], [], True

    def _on_edge(self, bus: Bus, port: Port, number: int) -> None:
        scl, sda = self._is_high(port.scl), self._is_high(port.sda)
        if number == port.scl and scl:
            self._bits.append(sda and self._answer)
        elif number == port.scl:
            self._pins.show(port.sda, None if self._next_bit(bus, port) else False)
        elif scl and not sda:  # a repeated START
            self._await_address()
        elif scl:  # a STOP
            if self._addressed:
                bus.stop()
            self._port, self._addressed = None, False

    def _next_bit(self, bus: Bus, port: Port) -> bool:
        """Return the level that the chip puts on SDA, now that SCL has fallen."""
        byte = sum(bit << shift for shift, bit in enumerate(reversed(self._bits)))
        if len(self._bits) == 8 and self._step is _Step.ADDRESS:
            self._addressed = True
            answered = bus.start(port, byte >> 1, bool(byte & 1))
            self._step = _Step.READING if answered and byte & 1 else _Step.WRITING
            self._reply = [not answered]
        elif len(self._bits) == 8 and self._step is _Step.WRITING:
            self._reply = [not bus.write(byte)]
        elif len(self._bits) == 9:
            if self._step is _Step.READING and not self._bits[8]:  # the ACK asks for a byte
                self._reply = [bit == "1" for bit in f"{bus.read(False):08b}"]
            self._bits = []
        self._answer = self._reply.pop(0) if self._reply else True
        return self._answer
