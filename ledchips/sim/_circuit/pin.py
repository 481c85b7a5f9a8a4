"""The host's end of a wire."""

from __future__ import annotations

import re
from collections.abc import Callable

from ledchips.sim._circuit.clock import Clock
from ledchips.sim._circuit.net import Net, Role

SUPPLY = 3.3  # volts

# Names that do not carry their number, as on a Pico or a Raspberry Pi.
_NUMBERS = {"SDA": 2, "SCL": 3, "TX": 14, "RX": 15, "A0": 26, "A1": 27, "A2": 28, "A3": 29}


def identity(name: str | int) -> str | int:
    """Return what a pin's spellings share: 15, "15", "GP15", "IO15" and "D15" are one pin."""
    text = str(name).strip().upper().removeprefix("BOARD.")
    match = re.fullmatch(r"(?:GP|GPIO|IO|D)?(\d+)", text)
    if match:
        return int(match[1])
    return _NUMBERS.get(text, text)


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


class HostPin:
    """A pin of the host: what the program does to it, and what the world does."""

    def __init__(self, name: str | int, clock: Clock, interrupter: Interrupter) -> None:
        self.id = name  # as the program spells it, or else the test
        self.nets: list[Net] = []
        self.driven: bool | None = None
        self.duty: float | None = None
        self.frequency = 0.0
        self.volts: float | None = None
        self.full_scale = SUPPLY  # of an analog output
        self.pull: bool | None = None
        self.outside: float | None = None  # in volts
        self.presses = 0
        self.in_use = False  # by the program, or by the test in its place
        self.named_by_program = False
        self.times_driven = 0  # or pressed, by the test
        self.read_as_level = False  # that is, as a digital input
        self.pressed_floating = False
        self.read_floating = False
        self.read_halfway = False
        self.on_use: Callable[[HostPin, Role], None] | None = None
        self.on_edge: Callable[[bool], None] | None = None
        self._last_level = False
        self._clock = clock
        self._interrupter = interrupter

    # The program's side

    def drive(self, level: bool | None) -> None:
        if not self._clock.paused:
            self.driven, self.duty = level, None
            self._changed(None if level is None else Role.OUTPUT)

    def modulate(self, duty: float | None, frequency: float) -> None:
        if not self._clock.paused:
            self.driven, self.duty, self.frequency = None, duty, frequency
            self._changed(None if duty is None else Role.PWM)

    def set_volts(self, volts: float | None) -> None:
        if not self._clock.paused:
            self.volts = volts
            self._changed(None if volts is None else Role.ANALOG_OUT)

    def set_pull(self, pull: bool | None) -> None:
        self.pull = pull
        if pull is not None and self.driven is None:
            self.use(Role.INPUT)
        self._check_press()
        self.look_for_edge()

    def read(self) -> bool:
        if self.driven is None:
            self.use(Role.INPUT)
            self.read_as_level = True
            self.read_floating |= not self.nets and self.pull is None and not self.times_driven
            self.read_halfway |= self.outside is not None and 0.8 < self.outside < 2
        for net in self.nets:
            net.on_read()
        level = self.level
        self._clock.poll()
        self._interrupter.count()
        return level

    def read_fraction(self) -> float:
        """Return an analog input's share of full scale."""
        self.use(Role.ANALOG_IN)
        self.read_floating |= not self.times_driven
        volts = self.input_volts
        self._clock.poll()
        return volts / SUPPLY

    def watch(self, on_edge: Callable[[bool], None] | None) -> None:
        if on_edge and self.driven is None:
            self.use(Role.INPUT)
            self.read_as_level = True
        self.on_edge = on_edge
        self._last_level = self.level

    @property
    def is_output(self) -> bool:
        return (self.driven, self.duty, self.volts) != (None, None, None)

    def use(self, role: Role) -> None:
        if self.on_use:
            self.on_use(self, role)

    def _changed(self, role: Role | None) -> None:
        if role and self.on_use:
            self.on_use(self, role)
        self._clock.note_activity()
        self.update_nets()
        self._interrupter.count()

    # The test's side

    def press(self) -> None:
        self.presses += 1
        self.pressed_floating |= self.pull is None and self.outside is None
        self.update_nets()

    def release(self) -> None:
        self.presses -= 1
        self.update_nets()

    def apply(self, volts: float | None) -> None:
        self.outside = volts
        self._check_press()
        self.update_nets()

    def _check_press(self) -> None:
        """A button may be held from before the program has set its pull."""
        if self.presses and (self.pull is not None or self.outside is not None):
            self.pressed_floating = False

    # The wires' side

    @property
    def level(self) -> bool:
        if self.driven is not None:
            return self.driven
        return self._resting_level() != bool(self.presses)

    @property
    def input_volts(self) -> float:
        return SUPPLY * self.level if self.presses or self.outside is None else self.outside

    def _resting_level(self) -> bool:
        if self.outside is not None:
            return self.outside > SUPPLY / 2
        for net in self.nets:
            if net.chip is not None:
                return net.chip
        if self.pull is None:
            return any(net.pull for net in self.nets)
        return self.pull

    def update_nets(self) -> None:
        """Show the pin's state to the chips that it is wired to."""
        from_outside = self.presses or self.outside is not None
        for net in self.nets:
            net.host = self.level if from_outside else self.driven
            net.duty, net.frequency = self.duty, self.frequency
            net.volts = self.outside if self.volts is None else self.volts
            net.notify()
        self.look_for_edge()

    def look_for_edge(self) -> None:
        if self.on_edge and self.level != self._last_level:
            self._last_level = self.level
            self.on_edge(self._last_level)
