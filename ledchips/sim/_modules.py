"""Stand-ins for the modules that a CircuitPython or MicroPython script imports."""

from __future__ import annotations

import asyncio
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any
from unittest import mock

from ledchips.sim import _circuitpython, _machine
from ledchips.sim._bench import Bench
from ledchips.sim._net import Net
from ledchips.sim._wiring import WIRING, UnknownPinError, WiringError

_TICKS_PERIOD = 1 << 30

# These go through `time` at each call, so a module that keeps one follows whichever bench runs.
_MICROPYTHON_TIME: dict[str, Any] = {
    "sleep_ms": lambda ms: time.sleep(max(ms, 0) / 1e3),
    "sleep_us": lambda us: time.sleep(max(us, 0) / 1e6),
    "ticks_ms": lambda: time.monotonic_ns() // 1_000_000 % _TICKS_PERIOD,
    "ticks_us": lambda: time.monotonic_ns() // 1000 % _TICKS_PERIOD,
    "ticks_add": lambda ticks, delta: (ticks + delta) % _TICKS_PERIOD,
    "ticks_diff": lambda end, start: (
        (end - start + _TICKS_PERIOD // 2) % _TICKS_PERIOD - _TICKS_PERIOD // 2
    ),
}


def _module(name: str, **members: Any) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(members)
    return module


def _require_bus_pins(bench: Bench, scl: Net, sda: Net) -> None:
    if (scl, sda) != (bench._wire.scl, bench._wire.sda):
        raise WiringError("the bench's I2C bus is on SCL and SDA (machine.Pin 3 and 2)")


def _circuitpython_modules(bench: Bench) -> list[ModuleType]:
    class I2C(_circuitpython.I2C):
        def __init__(
            self, scl: Net, sda: Net, frequency: int = 100_000, timeout: int = 255
        ) -> None:
            _require_bus_pins(bench, scl, sda)
            super().__init__(bench._wire, frequency)

    def missing(name: str) -> None:
        if name.startswith("__"):
            raise AttributeError(name)
        raise _NoSuchBoardPin(name)

    pins = {wire.board: bench._net(wire.board) for wire in WIRING}
    bus = I2C(pins["SCL"], pins["SDA"])
    digital = ("DigitalInOut", "Direction", "DriveMode", "Pull")
    return [
        _module("board", **pins, I2C=lambda: bus, STEMMA_I2C=lambda: bus, __getattr__=missing),
        _module("busio", I2C=I2C),
        _module("digitalio", **{name: getattr(_circuitpython, name) for name in digital}),
        _module("pwmio", PWMOut=_circuitpython.PWMOut),
        _module("analogio", AnalogOut=_circuitpython.AnalogOut),
        _module("microcontroller", Pin=Net, delay_us=_MICROPYTHON_TIME["sleep_us"]),
        _module("supervisor", ticks_ms=lambda: time.monotonic_ns() // 1_000_000 % (1 << 29)),
    ]


class _NoSuchBoardPin(UnknownPinError, AttributeError):
    """An AttributeError too, so that ``hasattr(board, name)`` works."""


def _machine_module(bench: Bench) -> ModuleType:
    class Pin(_machine.Pin):
        def __init__(self, pin: str | int, *args: Any, **options: Any) -> None:
            super().__init__(bench._net(pin), *args, **options)

    class PWM(_machine.PWM):
        def __init__(self, pin: Pin | str | int, **options: Any) -> None:
            super().__init__(pin if isinstance(pin, Pin) else Pin(pin), **options)

    class I2C(_machine.I2C):
        def __init__(
            self,
            id: int = 0,
            *,
            scl: Any = "SCL",
            sda: Any = "SDA",
            freq: int = 400_000,
            timeout: int = 0,
        ) -> None:
            nets = (pin._net if isinstance(pin, Pin) else bench._net(pin) for pin in (scl, sda))
            _require_bus_pins(bench, *nets)
            super().__init__(bench._wire, freq)

    class SoftI2C(I2C):
        def __init__(self, scl: Any, sda: Any, **options: Any) -> None:
            super().__init__(scl=scl, sda=sda, **options)

    return _module("machine", Pin=Pin, PWM=PWM, I2C=I2C, SoftI2C=SoftI2C, idle=lambda: None)


@contextmanager
def board_modules(bench: Bench) -> Iterator[None]:
    """Make ``import board``, ``import machine`` and their kin reach `bench`."""
    stand_ins = [*_circuitpython_modules(bench), _machine_module(bench)]
    modules = {module.__name__: module for module in stand_ins}
    modules.update(utime=time, uasyncio=asyncio)
    shadowed = {name: sys.modules[name] for name in modules if name in sys.modules}
    sys.modules.update(modules)
    try:
        with (
            mock.patch.multiple(time, create=True, **_MICROPYTHON_TIME),
            mock.patch.object(asyncio, "sleep_ms", lambda ms: asyncio.sleep(ms / 1e3), create=True),
        ):
            yield
    finally:
        for name in modules:
            sys.modules.pop(name, None)
        sys.modules.update(shadowed)
