"""The host: the board that runs the program, and that the stand-ins belong to."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, NoReturn

from ledchips.sim._circuit.circuit import Circuit
from ledchips.sim._circuit.clock import Timer
from ledchips.sim._circuit.pin import HostPin
from ledchips.sim._errors import NotSimulated
from ledchips.sim._placement.arguments import Bus
from ledchips.sim._warnings.log import WarningLog


def wired_to(stand_in: object) -> HostPin | Bus | None:
    """Return the pin or bus behind a stand-in, or None for any other object.

    A stand-in has no public names but a board's, so it says this in ``__wired_to__``. That also
    works through a program's wrapper with a ``__getattr__``.
    """
    found = getattr(stand_in, "__wired_to__", None)
    return found if isinstance(found, (HostPin, Bus)) else None


class Host:
    """The stand-ins find it through `current`, so a library that keeps one follows each bench."""

    _stack: ClassVar[list[Host]] = []

    def __init__(self, circuit: Circuit, warnings: WarningLog) -> None:
        self.clock, self.bus, self.wiring = circuit.clock, circuit.bus, circuit.wiring
        self.warnings = warnings
        self.singletons: dict[object, Any] = {}  # what a board has one of, such as each machine.Pin
        self.holders: dict[object, Any] = {}  # CircuitPython's objects, by what each has taken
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

    def _watched_pins(self) -> list[HostPin]:
        return [pin for pin in self.wiring.pins.values() if pin.on_edge]

    @property
    def has_callbacks(self) -> bool:
        return bool(self.timers or self._watched_pins())

    def stop_callbacks(self) -> None:
        for timer in self.timers | self.scanners:
            timer.cancel()
        self.timers.clear()
        self.scanners.clear()
        for pin in self._watched_pins():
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
