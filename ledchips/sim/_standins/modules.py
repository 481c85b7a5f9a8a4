"""The modules that a CircuitPython or MicroPython program imports, made of the stand-ins."""

from __future__ import annotations

import time
from types import ModuleType
from typing import Any

from ledchips.sim._errors import NotSimulated
from ledchips.sim._standins import busio, circuitpython, keypad, machine
from ledchips.sim._standins.host import Host
from ledchips.sim._standins.micropython import MICROPYTHON

_STARRED = [  # what `from board import *` gives
    *"I2C LED MISO MOSI RX SCK SCL SDA SPI STEMMA_I2C TX UART".split(),
    *(f"{prefix}{number}" for prefix in ("A", "D", "GP", "IO") for number in range(54)),
]
TRY_FIRMWARE = "If a Pico has it built in, run on the real firmware instead: --firmware FILE.uf2."


class MissingName(NotSimulated, AttributeError):
    """An AttributeError, so that ``hasattr`` and ``from ... import`` take it as on a board."""


def not_simulated(name: str) -> str:
    return (
        f"{name} is not simulated: move its use into a module of its own in lib, and put a stub of"
        " that beside the script. Keep the stub off the board, where it would hide the real one."
        f" {TRY_FIRMWARE}"
    )


def _refusing(name: str) -> type:
    """Return a class that can be imported and named in an annotation, but refuses to be made."""

    def refuse(*args: object, **options: object) -> object:
        return Host.current().refuse(not_simulated(name))

    return type(name.rpartition(".")[2], (), {"__new__": refuse})


def _module(
    name: str, source: object, taken: str = "", lacking: str = "", pins: bool = False, **more: Any
) -> ModuleType:
    """Make a module of `more` and the names `taken` from `source`. Those `lacking` refuse.

    With `pins`, any other name in capitals is a pin.
    """

    def look_up(member: str) -> circuitpython.Pin:
        if pins and member[:1].isupper():
            return _board_pin(member)
        raise MissingName(not_simulated(f"{name}.{member}"))

    module = ModuleType(name)
    vars(module).update({member: getattr(source, member) for member in taken.split()}, **more)
    vars(module).update({member: _refusing(f"{name}.{member}") for member in lacking.split()})
    vars(module).update(__getattr__=look_up)
    return module


def _board_pin(name: str) -> circuitpython.Pin:
    pin: circuitpython.Pin = Host.current().singletons.setdefault(name, circuitpython.Pin(name))
    return pin


def _board_i2c() -> Any:
    """There is one until its deinit()."""
    holders = Host.current().holders
    if "board.I2C" not in holders:
        holders["board.I2C"] = busio.I2C(_board_pin("SCL"), _board_pin("SDA"))
    return holders["board.I2C"]


def board_modules() -> dict[str, ModuleType]:
    """Return them by name."""
    modules = (
        _module(
            "board",
            None,
            lacking="SPI UART",
            pins=True,
            I2C=_board_i2c,
            STEMMA_I2C=_board_i2c,
            board_id="ledchips_bench",
            __all__=_STARRED,
        ),
        _module("analogio", circuitpython, "AnalogIn AnalogOut"),
        _module("bitbangio", busio, "I2C", lacking="SPI"),
        _module("busio", busio, "I2C", lacking="SPI UART"),
        _module("digitalio", circuitpython, "DigitalInOut Direction DriveMode Pull"),
        _module("keypad", keypad, "Event EventQueue Keys", lacking="KeyMatrix ShiftRegisterKeys"),
        _module("pwmio", circuitpython, "PWMOut"),
        _module(
            "microcontroller",
            circuitpython,
            "Pin",
            lacking="reset",
            pin=_module("microcontroller.pin", None, pins=True),
            delay_us=lambda delay: time.sleep(delay / 1e6),
        ),
        _module(
            "supervisor",
            None,
            lacking="reload",
            runtime=_module(
                "supervisor.runtime",
                None,
                autoreload=True,
                serial_bytes_available=0,
                serial_connected=True,
                usb_connected=True,
            ),
            ticks_ms=lambda: circuitpython.ticks_ms_at(time.monotonic_ns()),
        ),
        _module(
            "machine",
            machine,
            "ADC I2C PWM Pin Signal SoftI2C Timer disable_irq enable_irq freq idle lightsleep",
            lacking="DAC I2S RTC SDCard SPI SoftSPI TouchPad UART WDT bitstream deepsleep reset"
            " soft_reset time_pulse_us",
            unique_id=lambda: b"ledchips",
        ),
        _module("micropython", None, **MICROPYTHON),
    )
    return {module.__name__: module for module in modules}
