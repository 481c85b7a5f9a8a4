"""A chip's end of a wire."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

Role = Enum("Role", ["INPUT", "OUTPUT", "BOTH_WAYS", "PWM", "ANALOG_IN", "ANALOG_OUT", "I2C"])
"""What a pin is to the host."""


class Signal(NamedTuple):
    """One of a chip's pins."""

    name: str
    role: Role
    idle: bool = False  # the level while nothing drives it
    serial: bool = False  # whether it only carries settings, so that the light stays without it
    exclusive: bool = False  # whether two such chips would each need a pin of their own for it


class Net:
    """A signal, as the chip sees it. None means that a side leaves it alone."""

    def __init__(self, signal: Signal) -> None:
        self.signal = signal
        self.name = signal.name
        self.pull = signal.idle
        self.host: bool | None = None
        self.chip: bool | None = None
        self.duty: float | None = None
        self.frequency = 0.0
        self.volts: float | None = None
        self.chosen = False  # whether the program or the test picked its pin
        self.listeners: list[Callable[[], None]] = []
        self.on_read: Callable[[], None] = lambda: None
        self.on_chip_change: Callable[[], None] = lambda: None

    @property
    def level(self) -> bool:
        if self.host is not None:
            return self.host
        return self.pull if self.chip is None else self.chip

    def notify(self) -> None:
        for listener in self.listeners:
            listener()

    def drive_from_chip(self, level: bool | None) -> None:
        """Drive the wire from the chip's side."""
        if level != self.chip:
            self.chip = level
            self.notify()
            self.on_chip_change()
