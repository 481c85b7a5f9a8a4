"""Warnings of a call that works on CPython, but fails or does nothing on some board."""

from __future__ import annotations

import math

from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._warnings.log import WarningLog

_LONG_WAIT = 0.1  # seconds; tasks that share a bus wait less than this for each other

# CircuitPython


def check_pin_is_free(log: WarningLog, name: str, key: object, holder: object | None) -> None:
    """`key` is the same for all of a pin's names, and `holder` is the object that has the pin."""
    if holder is not None:
        log.add(
            f"Pin {name} is already in use, so CircuitPython raises ValueError: use the"
            f" {type(holder).__name__} that has it, or deinit() that first.",
            subject=("in use", key),
        )


def drive_mode_of_an_input(log: WarningLog, pin: HostPin) -> None:
    log.add(
        f"Pin {pin.id} is an input, so CircuitPython raises AttributeError at its"
        " drive_mode: make it an output first."
    )


def check_pwm_frequency(log: WarningLog, pin: HostPin, frequency: object) -> None:
    if isinstance(frequency, float):
        log.add(
            f"The frequency of the PWM on pin {pin.id} is a float, so CircuitPython"
            " raises TypeError: round() it."
        )


def check_i2c_pins(log: WarningLog, scl: str, sda: str) -> None:
    if (scl, sda) == ("SDA", "SCL"):
        log.add("I2C takes SCL first and then SDA, but was given SDA first.")


def check_i2c_read(log: WarningLog, length: int) -> None:
    if not length:
        log.add("An I2C read into an empty buffer raises ValueError on CircuitPython.")


def check_wait_for_lock(log: WarningLog, bus: object, since: float, now: float) -> None:
    """Withdraw the subject `bus` when it is unlocked."""
    if now - since > min(_LONG_WAIT, now / 2):
        log.add(
            "The program is still waiting for the I2C bus's lock, as it has been since"
            f" {since:.2f} s: follow each try_lock() with unlock().",
            subject=bus,
        )


def check_setting(log: WarningLog, key: str, value: object) -> None:
    if type(value) not in (str, int):
        log.add(
            f"In settings.toml, {key} is neither text nor an int, so CircuitPython before 10.2"
            " raises ValueError: put it in quotes."
        )


def unreadable_settings(log: WarningLog, error: ValueError) -> None:
    log.add(f"settings.toml is not TOML, so none of it was read: {error}.")


# MicroPython


def value_set_on_an_input(log: WarningLog, pin: HostPin) -> None:
    """Withdraw the subject `pin` when it becomes an output."""
    log.add(f"Pin {pin.id} was set, but is never an output: make it with Pin.OUT.", subject=pin)


def check_pwm_is_running(log: WarningLog, pin: HostPin, running: bool) -> None:
    if not running:
        log.add(
            f"The PWM on pin {pin.id} was used after deinit(), where an ESP32 raises"
            " RuntimeError: init() it."
        )


def check_pwm_duty(log: WarningLog, pin: HostPin, duty: int, full: float) -> None:
    if duty > math.ceil(full):
        log.add(
            f"The PWM on pin {pin.id} was given more than its full duty, where an ESP32 raises"
            " ValueError."
        )
