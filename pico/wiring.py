"""Joins the emulated Pico's I2C, pins and PWM to a bench, on its default wires."""

from __future__ import annotations

from functools import partial
from typing import Any

from rp2040py.gpio_pin import FUNCTION_PWM

from ledchips.sim import Bench
from pico.board import Pico

_PWM_ENABLED = 1


class Wiring:
    """The bench's clock follows the board's. It is a `pico.i2c.Bus` too."""

    def __init__(self, board: Pico, bench: Bench) -> None:
        self.refusals = 0  # of data bytes
        self._board = board
        self._clock = bench._clock
        self._wire = bench._wire
        self._start = board.nanoseconds
        self._pins = {
            number: bench._host_pin(number)
            for chip, _, _, number in bench.default_wires()
            if chip != "I2C"
        }
        gpio, pwm = board.mcu.gpio, board.mcu.pwm
        self._unlisten = [gpio[n].add_listener(partial(self._on_pin, n)) for n in self._pins]

        def write_pwm_register(offset: int, value: int) -> None:
            type(pwm).write_uint32(pwm, offset, value)
            for number in self._pins:
                if gpio[number].function_select == FUNCTION_PWM:
                    self._on_pwm(number)

        pwm.write_uint32 = write_pwm_register
        board.after_advance = self._catch_up
        board.connect(self)

    def unplug(self) -> None:
        for unlisten in self._unlisten:
            unlisten()
        del self._board.mcu.pwm.write_uint32

    def _catch_up(self) -> None:
        """Bring the chips to the board's time, and show it what they drive."""
        self._clock.advance(max(self._board.nanoseconds - self._start - self._clock.now, 0))
        for number, pin in self._pins.items():
            if pin.driven is None:
                self._board.mcu.gpio[number].set_input_value(pin.level)

    def _on_pin(self, number: int, *states: object) -> None:
        gpio = self._board.mcu.gpio[number]
        if gpio.function_select != FUNCTION_PWM:
            self._catch_up()
            self._pins[number].drive(gpio.output_value if gpio.output_enable else None)
            self._catch_up()

    def _on_pwm(self, number: int) -> None:
        """The models take a PWM's mean, so this reads the slice's registers and not its edges."""
        pwm_slice: Any = self._board.mcu.pwm.channels[number // 2 % 8]
        counts = pwm_slice.top + 1
        high = pwm_slice.cc >> 16 * (number % 2) & 0xFFFF if pwm_slice.csr & _PWM_ENABLED else 0
        self._catch_up()
        self._pins[number].modulate(min(high / counts, 1), 125e6 * 16 / pwm_slice.div / counts)

    def start(self, address: int, reading: bool) -> bool:
        self._catch_up()
        return self._wire._address(address, reading)

    def write(self, byte: int) -> bool:
        self._catch_up()
        acknowledged = self._wire._send(byte)
        self.refusals += not acknowledged
        return acknowledged

    def read(self) -> int:
        return self._wire._receive(last=False)

    def stop(self) -> None:
        self._wire._stop()
