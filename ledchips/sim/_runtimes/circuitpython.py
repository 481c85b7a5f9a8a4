"""Buses and pins in the style of CircuitPython and Blinka, as strict as a board's."""

from __future__ import annotations

import errno
from enum import Enum
from typing import Any, TypeVar

from ledchips.sim._runtimes.host import Host
from ledchips.sim._wires.clock import MILLISECOND
from ledchips.sim._wires.i2c import Wire
from ledchips.sim._wires.net import Role
from ledchips.sim._wires.pin import SUPPLY, HostPin

_Self = TypeVar("_Self")

Direction = Enum("Direction", ["INPUT", "OUTPUT"])
DriveMode = Enum("DriveMode", ["PUSH_PULL", "OPEN_DRAIN"])
Pull = Enum("Pull", ["UP", "DOWN"])


def _u16(name: str, value: int) -> int:
    if not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an int, not {value!r}")
    if not 0 <= value <= 0xFFFF:
        raise ValueError(f"{name} must be 0 to 65535, not {value!r}")
    return int(value)


def ticks_ms_at(nanoseconds: int) -> int:
    return nanoseconds // MILLISECOND % (1 << 29)


class Pin:
    """One of ``board``'s names."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __repr__(self) -> str:
        return f"board.{self._name}"


def claim(pin: Pin | HostPin) -> HostPin:
    if isinstance(pin, HostPin):
        return pin
    if not isinstance(pin, Pin):
        raise TypeError(f"expected a pin from board, not {pin!r}")
    return Host.current().wiring.claim(pin._name)


class Resource:
    def deinit(self) -> None:
        """Let go of the wires."""

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()


class I2C(Resource):
    def __init__(
        self, scl: Pin | None, sda: Pin | None, frequency: float = 100_000, timeout: int = 255
    ) -> None:
        self._wire = Host.current().bus
        self._place = self._wire.place(claim(scl), claim(sda)) if scl and sda else ""
        self._frequency = frequency
        self._locked = False

    def try_lock(self) -> bool:
        was_locked, self._locked = self._locked, True
        return not was_locked

    def unlock(self) -> None:
        self._locked = False

    def _locked_wire(self) -> Wire:
        if not self._locked:
            raise RuntimeError("Function requires lock")
        return self._wire

    def probe(self, address: int) -> bool:
        return self._locked_wire().probe(self._frequency, address)

    def scan(self) -> list[int]:
        return self._locked_wire().scan(self._frequency)

    def _write(self, address: int, data: bytes, stop: bool) -> None:
        count = self._locked_wire().write(self._frequency, address, data, stop)
        if count is None:
            raise OSError(errno.ENODEV, "No such device")
        if count < len(data):
            raise OSError(errno.EIO, "Input/output error")

    def writeto(self, address: int, buffer: Any, *, start: int = 0, end: int | None = None) -> None:
        self._write(address, bytes(buffer[start:end]), True)

    def readfrom_into(
        self, address: int, buffer: Any, *, start: int = 0, end: int | None = None
    ) -> None:
        data = self._locked_wire().read(self._frequency, address, len(buffer[start:end]))
        if data is None:
            raise OSError(errno.ENODEV, "No such device")
        buffer[start:end] = data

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
        self._write(address, bytes(out_buffer[out_start:out_end]), False)
        self.readfrom_into(address, in_buffer, start=in_start, end=in_end)


class DigitalInOut(Resource):
    def __init__(self, pin: Pin | HostPin) -> None:
        self._pin = claim(pin)
        self.drive_mode = DriveMode.PUSH_PULL
        self._output = False

    def switch_to_output(
        self, value: bool = False, drive_mode: DriveMode = DriveMode.PUSH_PULL
    ) -> None:
        self._output = True
        self.drive_mode = drive_mode
        self.value = value

    def switch_to_input(self, pull: Pull | None = None) -> None:
        self._output = False
        self._pin.drive(None)
        self.pull = pull

    def deinit(self) -> None:
        self.switch_to_input()

    @property
    def direction(self) -> Direction:
        return Direction.OUTPUT if self._output else Direction.INPUT

    @direction.setter
    def direction(self, direction: Direction) -> None:
        if direction is Direction.OUTPUT:
            self.switch_to_output()
        else:
            self.switch_to_input()

    @property
    def pull(self) -> Pull | None:
        return {True: Pull.UP, False: Pull.DOWN, None: None}[self._pin.pull]

    @pull.setter
    def pull(self, pull: Pull | None) -> None:
        if self._output:
            raise AttributeError("Pull not used when direction is output.")
        self._pin.set_pull(None if pull is None else pull is Pull.UP)

    @property
    def value(self) -> bool:
        return self._pin.read()

    @value.setter
    def value(self, value: bool) -> None:
        if not self._output:
            raise AttributeError("Cannot set value when direction is input.")
        floats = value and self.drive_mode is DriveMode.OPEN_DRAIN
        self._pin.drive(None if floats else bool(value))


class PWMOut(Resource):
    def __init__(
        self,
        pin: Pin | HostPin,
        *,
        duty_cycle: int = 0,
        frequency: int = 500,
        variable_frequency: bool = False,
    ) -> None:
        self._pin = claim(pin)
        self._variable_frequency = variable_frequency
        self._pin.modulate(_u16("duty_cycle", duty_cycle) / 0xFFFF, frequency)

    def deinit(self) -> None:
        self._pin.modulate(None, 0)

    @property
    def duty_cycle(self) -> int:
        return round((self._pin.duty or 0) * 0xFFFF)

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        self._pin.modulate(_u16("duty_cycle", value) / 0xFFFF, self._pin.frequency)

    @property
    def frequency(self) -> float:
        return self._pin.frequency

    @frequency.setter
    def frequency(self, value: float) -> None:
        if not self._variable_frequency:
            raise AttributeError("frequency is not writable when variable_frequency is False")
        self._pin.modulate(self._pin.duty, value)


class AnalogIn(Resource):
    reference_voltage = SUPPLY

    def __init__(self, pin: Pin) -> None:
        self._pin = claim(pin)
        self._pin.use(Role.ANALOG_IN)

    @property
    def value(self) -> int:
        return round(self._pin.read_fraction() * 0xFFFF)


class AnalogOut(Resource):
    """A converter with 3.3 V at full scale, unless a driver is told otherwise."""

    def __init__(self, pin: Pin | HostPin) -> None:
        self._pin = claim(pin)

    def deinit(self) -> None:
        self._pin.set_volts(None)

    def __dir__(self) -> list[str]:
        """CircuitPython lists only the attributes that can be read."""
        return [name for name in super().__dir__() if name != "value"]

    @property
    def value(self) -> int:
        raise AttributeError("unreadable attribute")

    @value.setter
    def value(self, value: int) -> None:
        self._pin.set_volts(_u16("value", value) / 0xFFFF * self._pin.full_scale)
