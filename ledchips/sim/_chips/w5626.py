"""The W-5626, by its datasheet's sections and tables."""

from __future__ import annotations

from collections.abc import Mapping

from ledchips.sim._chips.bursts import Bursts
from ledchips.sim._chips.chip import Chip
from ledchips.sim._chips.model import Model, shown
from ledchips.sim._circuit.clock import Clock, Timer
from ledchips.sim._circuit.net import Net, Role, Signal

_CHANNELS = ("A1", "A2", "B1", "B2", "C1", "C2")  # Table 6, by bit of RegEn
_WRITES_A_SETTING = 6  # at most: each pair's current, and RegEn after each


class W5626Model(Model):
    """``bench.w5626``: outputs A1 to C2."""

    registers: bytearray = shown(
        "RegA, RegB, RegC and RegEn. The datasheet gives no reset values, so the currents start at"
        " the highest, 32 mA."
    )
    wake_time: float = shown(
        "Seconds from EN rising to the first ACK. The datasheet gives no figure."
    )
    keeps_registers: bool = shown(
        "True keeps the registers while EN is low, so the old level returns."
    )
    undefined_bits: int = shown("What a read shows in bits 7 and 6.")
    low_supply: bool = shown(
        "True needs the 1.5x mode: the LEDs go out for 400 µs at each pump restart."
    )
    pump_restarts: int = shown(
        "How often a write to RegEn or EN rising has put the pump in 1x mode."
    )


class W5626Chip(Chip):
    name = "W-5626"
    outputs = _CHANNELS
    fault_names = ("thermal_shutdown", "output_short", *(f"{n.lower()}_open" for n in _CHANNELS))
    signals = (Signal("W5626_EN", Role.OUTPUT, idle=True, exclusive=True),)
    address = 0b1100110
    model_type = W5626Model

    def __init__(self, clock: Clock, nets: Mapping[str, Net]) -> None:
        super().__init__(clock, nets)
        self.wake_time = 0.001
        self.keeps_registers = False
        self.undefined_bits = 0b11
        self.low_supply = False
        self.pump_restarts = 0
        self._en = nets["W5626_EN"]
        self._en_level = True
        self._awake_at = 0.0
        self._mode_timer = Timer(clock, self._update)
        self._pointer: int | None = None
        self._data_bytes = 0
        self._bursts = Bursts(clock, _WRITES_A_SETTING)
        self._reset()
        self._en.listeners.append(self._on_enable)

    def simultaneous(self, first: float, second: float) -> bool:
        return super().simultaneous(first, second) or self._bursts.spans(first, second)

    def _reset(self) -> None:
        self.registers = bytearray((0x3F, 0x3F, 0x3F, 0))
        self._ignoring = True  # the rest of a transfer that is under way

    def _on_enable(self) -> None:
        if self._en.level != self._en_level:
            self._en_level = self._en.level
            self._awake_at = self._clock.seconds + self.wake_time
            if self._en_level:
                self._restart_pump()
            elif not self.keeps_registers:
                self._reset()
            self._update()

    def _restart_pump(self) -> None:
        self.pump_restarts += 1
        if self.low_supply:
            self._mode_timer.set(400e-6)

    def i2c_start(self, reading: bool) -> bool:
        if not self._powered or not self._en_level or self._clock.seconds < self._awake_at:
            return False
        self._ignoring = False
        if not reading:
            self._pointer = None
        elif self._pointer is None or self._data_bytes:
            self._breach("I2C Interface: a read needs the register address, then a repeated START")
        self._data_bytes = 0
        self._bursts.on_address()
        return True

    def i2c_stop(self) -> None:
        self._pointer = None

    def _first_data_byte(self) -> bool:
        self._data_bytes += 1
        if self._data_bytes == 2:
            self._breach("I2C Interface: a transfer carries one data byte")
        return self._data_bytes == 1

    def i2c_write(self, byte: int) -> bool:
        self.used = True
        if self._ignoring:
            return False
        if self._pointer is None:
            if byte > 3:
                self._breach(f"Table 6: there is no register {byte}")
                return False
            self._pointer = byte
        elif self._first_data_byte():
            self.registers[self._pointer] = byte & 0x3F
            if self._pointer == 3:
                self._restart_pump()
            before = self.currents
            self._update()
            self._bursts.on_data(changed_light=self.currents != before)
        return True

    def i2c_read(self) -> int:
        if self._ignoring or self._pointer is None or not self._first_data_byte():
            return 0xFF
        return self.undefined_bits << 6 | self.registers[self._pointer]

    def _evaluate(self) -> tuple[float, ...]:
        stopped = self._causes & {"thermal_shutdown", "output_short"} or self._mode_timer.running
        enabled = self.registers[3] if self._en_level and not stopped else 0
        return tuple(
            0.5 + 0.5 * self.registers[bit // 2]  # Table 7
            if enabled >> bit & 1 and f"{channel.lower()}_open" not in self._causes
            else 0.0
            for bit, channel in enumerate(_CHANNELS)
        )
