"""The board that the stand-ins belong to."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, NoReturn

from ledchips.sim._circuit.clock import Clock, Timer
from ledchips.sim._circuit.i2c import I2CBus
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._circuit.wiring import Wiring
from ledchips.sim._errors import NotSimulated


class Host:
    """The stand-ins find it through `current`, so a library that keeps one follows each bench."""

    _stack: ClassVar[list[Host]] = []

    def __init__(self, clock: Clock, bus: I2CBus, wiring: Wiring) -> None:
        self.clock = clock
        self.bus = bus
        self.wiring = wiring
        self.singletons: dict[object, Any] = {}  # what a board has one of, such as each machine.Pin
        self.holders: dict[object, Any] = {}  # CircuitPython's objects, by what each has taken
        self.timers: set[Timer] = set()  # the program's, while they run
        self.scanners: set[Timer] = set()  # likewise, but they end with the program's last line
        self.refusals: list[str] = []
        self.warnings: dict[object, str] = {}  # by subject

    @classmethod
    def current(cls) -> Host:
        if not cls._stack:
            raise RuntimeError("this module was imported for a bench that has ended")
        return cls._stack[-1]

    @contextmanager
    def made_current(self) -> Iterator[None]:
        self._stack.append(self)
        try:
            yield
        finally:
            self._stack.pop()

    def refuse(self, message: str) -> NoReturn:
        """Raise NotSimulated, and keep it in case the program catches it."""
        self.refusals.append(message)
        raise NotSimulated(message)

    def warn(self, line: str, subject: object = None) -> None:
        """Keep the first line on each `subject`, which is by default the line itself."""
        if not self.clock.paused:
            self.warnings.setdefault(subject or line, line)

    def retract(self, subject: object) -> None:
        if not self.clock.paused:
            self.warnings.pop(subject, None)

    def watched_pins(self) -> list[HostPin]:
        return [pin for pin in self.wiring.pins.values() if pin.on_edge]

    @property
    def has_callbacks(self) -> bool:
        return bool(self.timers or self.watched_pins())

    def stop_callbacks(self) -> None:
        for timer in self.timers | self.scanners:
            timer.cancel()
        self.timers.clear()
        self.scanners.clear()
        for pin in self.watched_pins():
            pin.watch(None)
        self.clock.drop_callbacks()

    @contextmanager
    def one_script(self) -> Iterator[None]:
        """Afterwards its callbacks have ended, and what it took is free for the next script."""
        earlier = list(self.holders.values())
        try:
            yield
        finally:
            self.stop_callbacks()
            self.holders = {key: held for key, held in self.holders.items() if held in earlier}
