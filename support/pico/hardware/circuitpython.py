"""Runs on CircuitPython as ``hardware``: its own objects, under names that both runtimes share."""

import board
import busio
import digitalio
import pwmio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_taken: "list[busio.I2C | digitalio.DigitalInOut | pwmio.PWMOut]" = []


def I2C() -> "busio.I2C":
    _taken.append(busio.I2C(board.GP3, board.GP2))
    return _taken[-1]


def DigitalInOut(number: int, pull_up: bool = False) -> "digitalio.DigitalInOut":
    pin = digitalio.DigitalInOut(getattr(board, f"GP{number}"))
    _taken.append(pin)
    if pull_up:
        pin.pull = digitalio.Pull.UP
    return pin


def PWMOut(number: int, frequency: int = 500) -> "pwmio.PWMOut":
    _taken.append(pwmio.PWMOut(getattr(board, f"GP{number}"), frequency=frequency))
    return _taken[-1]


def output(number: int) -> "Callable[[bool], object]":
    """Return a function that drives a pin, which starts low."""
    pin = DigitalInOut(number)
    pin.switch_to_output()
    return lambda level: setattr(pin, "value", level)


def level(pin: "digitalio.DigitalInOut") -> bool:
    return bool(pin.value)


def release() -> None:
    """Let go of every pin that the functions above took."""
    while _taken:
        _taken.pop().deinit()
