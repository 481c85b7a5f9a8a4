"""The emulated Pico's pins: what the board does to each, and what it then reads there."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from rp2040py.gpio_pin import FUNCTION_PIO0, FUNCTION_PIO1, FUNCTION_PWM, FUNCTION_SIO
from rp2040py.peripherals.io import GPIO_CTRL_LAST
from rp2040py.peripherals.pwm import CSR_A_INV, CSR_EN, CSR_PH_CORRECT

from ledchips.sim._firmware.emulator_fixes import IO_BANK, PIO_BLOCKS, after_each_write

_NO_FUNCTION = 0x1F
_PLAIN_FUNCTIONS = (FUNCTION_SIO, FUNCTION_PIO0, FUNCTION_PIO1)  # whose every edge is followed
_UNFOLLOWED_FUNCTIONS = {1: "SPI", 2: "UART", 8: "clock"}
_ADC_PINS = (26, 27, 28, 29)  # the ADC's last channel is the thermometer
_ROOM_TEMPERATURE = 0.706  # the thermometer's volts (RP2040 datasheet, 4.9.5)
_ADC_STEPS_A_VOLT = 4095 / 3.3


class Pins:
    """The GPIO pins of `mcu`. Each of `listeners` is called with a pin that may have changed.

    A free pin reads high unless it is pulled down, as any may be I2C with its pull-ups.
    """

    def __init__(self, mcu: Any) -> None:
        self.numbers = range(len(mcu.gpio))
        self.listeners: list[Callable[[int], None]] = []
        self._mcu = mcu
        self._pio = [mcu.peripherals[key] for key in PIO_BLOCKS]
        self._outside: dict[int, bool | None] = {}
        self._shown: dict[int, bool] = {}
        for number, gpio in enumerate(mcu.gpio):
            gpio.add_listener(partial(self._on_change, number))
            self.show(number, None)
        after_each_write(mcu.peripherals[IO_BANK], self._on_io_register)
        after_each_write(mcu.pwm, lambda offset, value: self.update_pwm())

    def connect_adc(self, volts: Callable[[int], float]) -> None:
        """At each conversion of the ADC, call `volts` with the pin's number for its voltage."""
        adc = self._mcu.adc

        def convert(channel: int) -> None:
            is_pin = channel < len(_ADC_PINS)
            voltage = volts(_ADC_PINS[channel]) if is_pin else _ROOM_TEMPERATURE
            adc.channel_values[channel] = round(voltage * _ADC_STEPS_A_VOLT)
            adc.current_channel = channel
            adc.sample_alarm.schedule(adc.sample_time * 1000)

        adc.on_adc_read = convert

    def _on_io_register(self, offset: int, value: int) -> None:
        if offset <= GPIO_CTRL_LAST:  # a new function need not change the level
            self._on_change(offset // 8)

    def update_pwm(self) -> None:
        """Tell the listeners that any PWM may have changed."""
        for number in self.having(FUNCTION_PWM):
            self._on_change(number)

    def _on_change(self, number: int, *states: object) -> None:
        self.show(number, self._outside[number])
        for listener in self.listeners:
            listener(number)

    def having(self, function: int) -> list[int]:
        """Return the pins that are given to `function`, such as I2C or PWM."""
        return [n for n, gpio in enumerate(self._mcu.gpio) if gpio.function_select == function]

    def show(self, number: int, outside: bool | None) -> None:
        """Put a level on a pin from outside, or with None let go of it."""
        self._outside[number] = outside
        levels = (self.driven(number), outside, self.pull(number), True)
        level = next(level for level in levels if level is not None)
        if level != self._shown.get(number):  # the emulator takes every call for an edge
            self._shown[number] = level
            with self._pio[0].up_to_date(), self._pio[1].up_to_date():
                self._mcu.gpio[number].set_input_value(level)

    def is_taken(self, number: int) -> bool:
        """Return whether the program has set the pin up for anything."""
        gpio = self._mcu.gpio[number]
        return bool(gpio.function_select != _NO_FUNCTION and gpio.input_enable)

    def is_plain_input(self, number: int) -> bool:
        """Return whether the program has set the pin up to read its level."""
        gpio = self._mcu.gpio[number]
        return bool(gpio.function_select == FUNCTION_SIO and not gpio.output_enable)

    def unfollowed_output(self, number: int) -> str | None:
        """Return "SPI", "UART" or "clock" if that has the pin: its edges are not simulated."""
        return _UNFOLLOWED_FUNCTIONS.get(self._mcu.gpio[number].function_select)

    def driven(self, number: int) -> bool | None:
        """Return the level of a plain output, or None for any other pin."""
        gpio = self._mcu.gpio[number]
        is_output = gpio.function_select in _PLAIN_FUNCTIONS and gpio.output_enable
        return bool(gpio.output_value) if is_output else None

    def pull(self, number: int) -> bool | None:
        """Return True for a pull-up, False for a pull-down, or None."""
        gpio = self._mcu.gpio[number]
        return None if gpio.pullup_enabled == gpio.pulldown_enabled else bool(gpio.pullup_enabled)

    def pulses(self, number: int) -> tuple[float, float] | None:
        """Return a PWM's duty and frequency, from its slice's registers."""
        gpio = self._mcu.gpio[number]
        if gpio.function_select != FUNCTION_PWM or not gpio.output_enable:  # or it counts edges
            return None
        pwm_slice, channel = self._mcu.pwm.channels[number // 2 % 8], number % 2
        counts = pwm_slice.top + 1
        duty = min((pwm_slice.cc >> 16 * channel & 0xFFFF) / counts, 1)
        if pwm_slice.csr & CSR_A_INV << channel:
            duty = 1 - duty
        period = counts * pwm_slice.timer.prescaler * (2 if pwm_slice.csr & CSR_PH_CORRECT else 1)
        return duty if pwm_slice.csr & CSR_EN else 0, self._mcu.clk_sys / period
