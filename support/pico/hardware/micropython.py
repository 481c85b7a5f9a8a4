"""Runs on MicroPython as ``hardware``: its own objects, under names that both runtimes share."""

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_pins: "list[machine.Pin]" = []
_pwms: "list[machine.PWM]" = []


def I2C() -> "machine.I2C":
    return machine.I2C(1, sda=machine.Pin(2), scl=machine.Pin(3))


def DigitalInOut(number: int, pull_up: bool = False) -> "machine.Pin":
    _pins.append(machine.Pin(number, machine.Pin.IN, machine.Pin.PULL_UP if pull_up else None))
    return _pins[-1]


def PWMOut(number: int, frequency: int = 500) -> "machine.PWM":
    _pwms.append(machine.PWM(DigitalInOut(number), freq=frequency, duty_u16=0))
    return _pwms[-1]


def output(number: int) -> "Callable[[bool], object]":
    """Return a function that drives a pin, which starts low."""
    pin = DigitalInOut(number)
    pin.init(pin.OUT, value=0)
    set_level: Callable[[bool], object] = pin.value
    return set_level


def level(pin: "machine.Pin") -> bool:
    return bool(pin.value())


def release() -> None:
    """Let go of every pin that the functions above took."""
    while _pwms:
        _pwms.pop().deinit()
    while _pins:
        _pins.pop().init(machine.Pin.IN)
