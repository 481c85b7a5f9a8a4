"""One object that owns everything between a program and the chips."""

from __future__ import annotations

from ledchips.sim._circuit.clock import Clock
from ledchips.sim._circuit.events import Events
from ledchips.sim._circuit.i2c import I2CBus
from ledchips.sim._circuit.pin import Interrupter
from ledchips.sim._circuit.time_of_day import TimeOfDay
from ledchips.sim._circuit.wiring import Wiring


class Circuit:
    def __init__(self) -> None:
        self.clock = Clock()
        self.time_of_day = TimeOfDay(self.clock)
        self.events = Events(self.clock)
        self.interrupter = Interrupter()
        self.wiring = Wiring(self.clock, self.interrupter)
        self.bus = I2CBus(self.clock, self.interrupter, self.wiring)
