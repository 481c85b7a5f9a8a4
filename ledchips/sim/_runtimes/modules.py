"""The modules that a CircuitPython or MicroPython program imports, made of the stand-ins."""

from __future__ import annotations

import time
from types import ModuleType, SimpleNamespace
from typing import Any

from ledchips.sim._runtimes import circuitpython, keypad, machine
from ledchips.sim._runtimes.host import Host, missing
from ledchips.sim._runtimes.micropython import MICROPYTHON


def _module(
    name: str, source: object, taken: str = "", lacking: str = "", **more: Any
) -> ModuleType:
    """Make a module of `more` and the names `taken` from `source`. Those `lacking` refuse."""
    module = ModuleType(name)
    vars(module).update({member: getattr(source, member) for member in taken.split()}, **more)
    vars(module).update({member: missing(f"{name}.{member}") for member in lacking.split()})
    return module


def _board_pin(name: str) -> circuitpython.Pin:
    if not name[:1].isupper():
        raise AttributeError(f"module 'board' has no attribute {name!r}")
    pin: circuitpython.Pin = Host.current().singletons.setdefault(name, circuitpython.Pin(name))
    return pin


def _board_i2c() -> Any:
    singletons = Host.current().singletons
    if circuitpython.I2C not in singletons:
        singletons[circuitpython.I2C] = circuitpython.I2C(_board_pin("SCL"), _board_pin("SDA"))
    return singletons[circuitpython.I2C]


def board_modules() -> dict[str, ModuleType]:
    """Return them by name."""
    pins = _module("microcontroller.pin", None, __getattr__=_board_pin)
    modules = (
        _module(
            "board",
            None,
            lacking="SPI UART",
            I2C=_board_i2c,
            STEMMA_I2C=_board_i2c,
            board_id="ledchips_bench",
            __getattr__=_board_pin,
        ),
        _module("analogio", circuitpython, "AnalogIn AnalogOut"),
        _module("bitbangio", circuitpython, "I2C", lacking="SPI"),
        _module("busio", circuitpython, "I2C", lacking="SPI UART"),
        _module("digitalio", circuitpython, "DigitalInOut Direction DriveMode Pull"),
        _module("keypad", keypad, "Event EventQueue Keys", lacking="KeyMatrix ShiftRegisterKeys"),
        _module("pwmio", circuitpython, "PWMOut"),
        _module(
            "microcontroller",
            circuitpython,
            "Pin",
            lacking="reset",
            pin=pins,
            delay_us=lambda delay: time.sleep(delay / 1e6),
        ),
        _module(
            "supervisor",
            None,
            lacking="reload",
            runtime=SimpleNamespace(
                autoreload=True, serial_bytes_available=0, serial_connected=True, usb_connected=True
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
