"""Single wires between the host and a chip."""

from __future__ import annotations

from collections.abc import Callable

from ledchips.sim._clock import Clock


class Interrupter:
    """Raises an exception into the program after a set number of pin operations and I2C bytes."""

    def __init__(self) -> None:
        self._left = 0
        self._error: BaseException | None = None

    def arm(self, after: int, error: BaseException | None) -> None:
        self._left = after
        self._error = error

    def count(self) -> None:
        if self._error is not None:
            self._left -= 1
            if self._left <= 0:
                error, self._error = self._error, None
                raise error


class Net:
    """A wire, which a script knows as a ``board`` pin. None means that a side leaves it alone."""

    def __init__(self, name: str, clock: Clock, interrupter: Interrupter, pull: bool) -> None:
        self.name = name
        self.pull = pull
        self.host: bool | None = None
        self.chip: bool | None = None
        self.duty: float | None = None
        self.frequency = 0.0
        self.volts: float | None = None
        self.listeners: list[Callable[[], None]] = []
        self.on_read: Callable[[], None] = lambda: None
        self._clock = clock
        self._interrupter = interrupter

    def __repr__(self) -> str:
        return f"<pin wired to {self.name}>"

    @property
    def level(self) -> bool:
        if self.host is not None:
            return self.host
        return self.pull if self.chip is None else self.chip

    def _notify(self) -> None:
        for listener in self.listeners:
            listener()

    def _host_acted(self) -> None:
        self._clock.touch()
        self._notify()
        self._interrupter.count()

    def drive(self, level: bool | None) -> None:
        self.host = level
        self._host_acted()

    def modulate(self, duty: float | None, frequency: float) -> None:
        self.duty, self.frequency = duty, frequency
        self._host_acted()

    def set_volts(self, volts: float | None) -> None:
        self.volts = volts
        self._host_acted()

    def read(self) -> bool:
        self.on_read()
        level = self.level
        self._clock.poll()
        self._interrupter.count()
        return level

    def answer(self, level: bool | None) -> None:
        """Drive the wire from the chip's side."""
        if level != self.chip:
            self.chip = level
            self._notify()
