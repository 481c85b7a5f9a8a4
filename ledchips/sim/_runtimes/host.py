"""The board that the stand-ins belong to."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, NoReturn

from ledchips.sim._errors import NotSimulated
from ledchips.sim._wires.clock import Clock, Timer
from ledchips.sim._wires.i2c import Wire
from ledchips.sim._wires.pin import HostPin
from ledchips.sim._wires.wiring import Wiring


class Host:
    """The stand-ins find it through `current`, so a library that keeps one follows each bench."""

    _stack: ClassVar[list[Host]] = []

    def __init__(self, clock: Clock, bus: Wire, wiring: Wiring) -> None:
        self.clock = clock
        self.bus = bus
        self.wiring = wiring
        self.singletons: dict[object, Any] = {}  # what a board has one of, such as each machine.Pin
        self.timers: set[Timer] = set()  # the program's, while they run
        self.scanners: set[Timer] = set()  # likewise, but they end with the program's last line
        self.refusals: list[str] = []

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


def missing(name: str) -> type:
    """Return a class that can be imported and named in an annotation, but refuses to be made."""

    def refuse(*args: object, **options: object) -> NoReturn:
        Host.current().refuse(
            f"{name} is not simulated: move its use into a module of its own, and put a stub of"
            " that beside the script"
        )

    return type(name.rpartition(".")[2], (), {"__new__": refuse})
