"""The emulated Pico's I2C: its two controllers, and the bare pins on which firmware probes."""

from __future__ import annotations

from typing import Any, Protocol

from rp2040py.gpio_pin import FUNCTION_SIO
from rp2040py.peripherals.i2c import IC_RAW_INTR_STAT, R_TX_EMPTY, I2CMode
from rp2040py.peripherals.reset import RESET, RESET_I2C0, RESET_I2C1

_SDA, _SCL = 2, 3


class Bus(Protocol):
    """What is on the I2C pins. True is an ACK."""

    def start(self, address: int, reading: bool) -> bool: ...
    def write(self, byte: int) -> bool: ...
    def read(self) -> int: ...
    def stop(self) -> None: ...


def connect_controller(i2c: Any, bus: Bus) -> None:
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


def obey_resets(mcu: Any) -> None:
    """The emulator ignores a reset of a controller, so CircuitPython would find it still in use."""

    def write_register(offset: int, value: int) -> None:
        type(mcu.resets).write_uint32(mcu.resets, offset, value)
        for controller, bit in zip(mcu.i2c, (RESET_I2C0, RESET_I2C1)):
            if offset == RESET and value & bit:
                controller.reset()

    mcu.resets.write_uint32 = write_register


class BarePins:
    """SDA and SCL with their pull-ups, which ``busio.I2C`` looks for.

    The controller cannot send an address alone, so both runtimes bit-bang a probe or a scan.
    """

    def __init__(self, gpio: Any) -> None:
        self.bus: Bus | None = None
        self._pins = gpio[_SDA], gpio[_SCL]
        self._levels = (True, True)  # as the board leaves them
        self._bits: list[bool] | None = None  # since START
        for pin in self._pins:
            pin.set_input_value(True)
            pin.add_listener(self._on_change)

    @staticmethod
    def _level(pin: Any) -> bool:
        drives = pin.function_select == FUNCTION_SIO and pin.output_enable
        return not drives or bool(pin.output_value)

    def _on_change(self, *states: object) -> None:
        sda_was, scl_was = self._levels
        sda, scl = self._levels = self._level(self._pins[0]), self._level(self._pins[1])
        if self.bus is None:
            return
        if scl and scl_was and sda != sda_was:
            if sda and self._bits is not None:
                self.bus.stop()
            self._bits = None if sda else []
        elif self._bits is not None and scl and not scl_was:
            self._bits.append(sda)
        elif self._bits is not None and scl_was and not scl:
            self._pins[0].set_input_value(not self._acknowledges(self.bus, self._bits))

    @staticmethod
    def _acknowledges(bus: Bus, bits: list[bool]) -> bool:
        if len(bits) != 8:
            return False
        address = sum(bit << shift for shift, bit in enumerate(reversed(bits[:7])))
        return bus.start(address, bits[7])
