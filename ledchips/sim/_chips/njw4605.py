"""The NJW4605, by the section numbers of its application manual."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ledchips.sim._chips.chip import Chip, Part
from ledchips.sim._chips.model import Model, shown
from ledchips.sim._circuit.clock import Clock, Timer
from ledchips.sim._circuit.net import Net, Role, Signal

_SKIP_READINGS = ("pass_through", "on_start", "next_frame")

# 9.9, by bit.
_FLAGS_00H = ("over_voltage", "iset_short", "thermal_shutdown", "over_current")
_FLAGS_01H = ("led1_open", "led1_short", "led2_open", "led2_short", "led3_open", "led3_short")
_STOP_EVERYTHING = frozenset({"over_voltage", "iset_short", "thermal_shutdown"})  # section 8

# 9.6: frames a step, as multiples of FRM, for the ranges of 128 steps.
_TABLE_1 = (4, 4, 2, 2, 1, 1, 1, 1)
_TABLE_2 = (8, 4, 2, 1, 1, 1, 1, 1)
_TABLE_3 = (1, 1, 1, 1, 1, 1, 1, 1)

_SHORT_DELAY = 50e-6  # 8.1

# Section 7: the correction value, in thousandths, from 300 kHz up in steps of 50.
_ALPHAS = (1057, 1046, 1036, 1028, 1022, 1015, 1008, 1000, 993, 988, 983, 978, 973, 965, 957)


def oscillator_for(r_t: float) -> float:
    """Return the Hz that an RT resistor gives, between the two nearest rows of section 7."""
    rows = [(30_550 * alpha / khz, khz) for khz, alpha in zip(range(300, 1001, 50), _ALPHAS)]
    (r_1, khz_1), (r_2, khz_2) = sorted(rows, key=lambda row: abs(1 / row[0] - 1 / r_t))[:2]
    return 1000 * (khz_1 + (khz_2 - khz_1) * (1 / r_t - 1 / r_1) / (1 / r_2 - 1 / r_1))


class NJW4605Model(Model):
    """``bench.njw4605``: outputs LED1 to LED3."""

    registers: bytearray = shown("00h to 07h, without their parity bits.")
    step: int = shown("The duty being shown, in 1024ths.")
    busy: bool = shown("The BUSY flag.")
    frame_rate: float = shown("PWM frames a second.")
    soft_starts: int = shown("How often the converter has made a soft start (section 6).")
    skip: str = shown(
        """How SKIP acts, which 9.8.2 leaves open.

        ``"pass_through"``: the duty registers pass straight through while it is set.
        ``"on_start"``: it acts only with START. ``"next_frame"`` (the default): as
        ``"on_start"``, and the chip is BUSY until the next frame.
        """
    )
    late_busy: bool = shown("True raises BUSY only with a fade's first frame, not with START.")
    wake_time: float = shown(
        "Seconds from EN rising to the first ACK. The datasheet gives no figure."
    )
    false_flags: tuple[str, ...] = shown(
        "The faults that are wrongly latched after `brown_out` or EN rising (9.9)."
    )
    r_iset: float = shown("The ISET resistor, in ohms.")
    oscillator: float = shown("The built-in clock, in Hz.")
    clk_frequency: float = shown("The clock on CLK, in Hz. 0 means that it has stopped.")
    clk_duty: float = shown("The duty of a dimming signal on CLK, from 0 to 1.")


class NJW4605Chip(Chip):
    name = "NJW4605"
    outputs = ("LED1", "LED2", "LED3")
    fault_names = _FLAGS_00H + _FLAGS_01H
    signals = (
        Signal("NJW4605_EN", Role.OUTPUT, idle=True, exclusive=True),
        Signal("FLT", Role.INPUT, idle=True),
        Signal("CLK", Role.PWM),
    )
    address = 0b0110001
    model_type = NJW4605Model

    r_iset = Part(10_000)
    oscillator = Part(650_000)
    clk_frequency = Part(1_000_000)
    clk_duty = Part(1.0)

    def __init__(self, clock: Clock, nets: Mapping[str, Net]) -> None:
        super().__init__(clock, nets)
        self.wake_time = 0.002
        self.late_busy = False
        self.false_flags: tuple[str, ...] = ("thermal_shutdown", "led3_short")
        self.soft_starts = 0
        self._skip = "next_frame"
        self._en, self._flt, self._clk = nets["NJW4605_EN"], nets["FLT"], nets["CLK"]
        self._clk_has_dimmed = False
        self._en_level = True
        self._awake_at = 0.0
        self._frame_timer = Timer(clock, self._on_frame)
        self._ocp_timer = Timer(clock, self._latch_over_current)
        self._pointer = 0
        self._addressed = self._dummy_read = self._ignoring = False
        self._reset()
        self._flags.clear()  # the bench starts long after power-on
        self._update()
        self._en.listeners.append(self._on_enable)
        self._clk.listeners.append(self._on_clk)

    @property
    def skip(self) -> str:
        return self._skip

    @skip.setter
    def skip(self, reading: str) -> None:
        if reading not in _SKIP_READINGS:
            raise ValueError(f"skip must be one of {', '.join(_SKIP_READINGS)}")
        self._skip = reading

    def _reset(self) -> None:
        self.registers = bytearray(8)
        self.step = 0
        self.busy = False
        self._ignoring = True  # the rest of a transfer that is under way
        self._flags = set(self.false_flags)
        self._shorted: set[int] = set()
        self._opened: set[int] = set()
        self._ocp_latched = self._converting = self._fade_begun = False
        # Frames are counted in system clocks, which may change their pace or stop.
        self._counted, self._counted_at, self._rate = 0.0, self._clock.seconds, self._system_clock
        self._frame_edge = 0.0
        self._due: float | None = None  # the count at which the dimming circuit next acts
        self._frame_timer.cancel()
        self._ocp_timer.cancel()

    def _on_enable(self) -> None:
        if self._en.level != self._en_level:
            self._en_level = self._en.level
            self._awake_at = self._clock.seconds + self.wake_time
            self._reset()  # standby takes REG to 0 V (section 4), which is a UVLO (8.6)
            self._update()

    def _on_clk(self) -> None:
        clk = self._clk
        self.parts["clk_duty"] = float(clk.level) if clk.duty is None else clk.duty
        self.parts["clk_frequency"] = 0 if clk.duty in (None, 0, 1) else clk.frequency
        self._retime()

    # The board

    @property
    def is_changing(self) -> bool:
        return self._frame_timer.running

    def _on_parts_changed(self) -> None:
        self._retime()

    def assumed_dimming_inputs(self) -> list[str]:
        is_known = self._clk.chosen or "clk_duty" in self.fixed_parts
        return ["CLK"] if self._clk_has_dimmed and not is_known else []

    # The serial interface (9, 9.9, 9.10)

    def i2c_start(self, reading: bool) -> bool:
        self._addressed = self._dummy_read = self._ignoring = False
        return self._powered and self._en_level and self._clock.seconds >= self._awake_at

    def i2c_stop(self) -> None:
        pass  # the read address outlasts a STOP (9.10.2)

    def i2c_write(self, byte: int) -> bool:
        self.used = True
        if self._ignoring or not self._powered:
            return False
        if not self._addressed:
            self._addressed = True
            self._pointer = byte
            return True
        if bin(byte).count("1") % 2 == 0:
            self._breach(f"section 9: a data byte needs odd parity, and {byte:02X}h has even")
        elif self._pointer > 7:
            self._breach(f"9.1: register {self._pointer:02X}h must not be used")
        elif self._pointer == 7 or not self.busy:
            self._store(self._pointer, byte & 0x7F)
            self._pointer = (self._pointer + 1) % 8  # the Japanese 9.1: it loops
            return True
        self._ignoring = True
        return False

    def i2c_read(self) -> int:
        if self._ignoring:
            return 0xFF
        if not self._dummy_read:
            self._dummy_read = True
            return 0x1F  # anything at all; this would pass for BUSY and four faults
        address = self._pointer
        self._pointer += 1
        if address == 3:
            self._flags.clear()
            self._update()
        names = {0: _FLAGS_00H, 1: _FLAGS_01H}.get(address, ())
        flags = sum(1 << bit for bit, name in enumerate(names) if name in self._flags)
        return flags | (0x10 if address == 0 and self.busy else 0)

    def _store(self, address: int, value: int) -> None:
        if address == 1:  # the frame under way keeps its old length
            self._frame_edge = self._next_frame_edge()
        self.registers[address] = value
        skip, start = self.registers[7] & 2, self.registers[7] & 1
        if address == 7:
            self._due = None
            self.busy = self._fade_begun = False
        if skip and self._skip == "pass_through":
            self.step = self._target
        elif address == 7 and start:
            if skip and self._skip == "on_start":
                self.step = self._target
            elif skip or not self._clk_dims:  # the gradual dimming circuit stops for CLK (9.2.3)
                self.busy = bool(skip) or not self.late_busy
                self._due = self._next_frame_edge()
        self._retime()

    # Dimming (9.2.3, 9.3, 9.6 to 9.8)

    @property
    def _clk_dims(self) -> bool:
        return bool(self.registers[0] & 0x40)

    @property
    def _target(self) -> int:
        return min(self.registers[5] * 16 + self.registers[6] % 16, 1024)

    @property
    def _system_clock(self) -> float:
        return self.clk_frequency if self.registers[0] >> 5 == 0b01 else self.oscillator

    @property
    def _frame_clocks(self) -> int:
        return 1024 * (self.registers[1] % 32 + 1)

    @property
    def frame_rate(self) -> float:
        return self._system_clock / self._frame_clocks

    def _count(self) -> float:
        return self._counted + (self._clock.seconds - self._counted_at) * self._rate

    def _next_frame_edge(self) -> float:
        frames = max(math.floor((self._count() - self._frame_edge) / self._frame_clocks) + 1, 0)
        return self._frame_edge + frames * self._frame_clocks

    def _retime(self) -> None:
        """Carry on counting at the system clock's present pace."""
        self._counted, self._counted_at = self._count(), self._clock.seconds
        self._rate = self._system_clock
        if self._due is None or not self._rate:
            self._frame_timer.cancel()
        else:
            self._frame_timer.set((self._due - self._counted) / self._rate)
        self._update()

    def _on_frame(self) -> None:
        if self.registers[7] & 2:
            self.step = self._target
        elif self._fade_begun and self.step != self._target:
            self.step += 1 if self._target > self.step else -1
        self._fade_begun = True
        self.busy = self.step != self._target
        self._due = None
        if self.busy:
            table = (_TABLE_1, _TABLE_2, _TABLE_3, _TABLE_3)[self.registers[4] >> 3 & 3]
            frames = table[min(self.step // 128, 7)] * (self.registers[4] % 8 + 1)
            self._due = self._count() + frames * self._frame_clocks
        self._retime()

    # Protection (5, 6, 8, 9.2.2, 9.5)

    def _latch_over_current(self) -> None:
        self._ocp_latched = True
        self._update()

    def _watch_current(self, switching: bool) -> None:
        pulse_by_pulse_only = self.registers[3] & 0x04
        if pulse_by_pulse_only:
            self._ocp_latched = False
        if pulse_by_pulse_only or not switching or "over_current" not in self._causes:
            self._ocp_timer.cancel()
        elif not self._ocp_timer.running:
            self._ocp_timer.set((1024 << (self.registers[3] >> 3 & 3)) / self.oscillator)

    def _watch_strings(self, driven: set[int]) -> None:
        """An open or a short shows only while the string is driven, a short in long pulses."""
        opened = {n for n in (1, 2, 3) if f"led{n}_open" in self._causes}
        if (opened & driven) - self._opened:  # the chip finds it by way of an over-voltage (8.2)
            self._flags.add("over_voltage")
            self._shorted.clear()
        self._opened = opened & (self._opened | driven)
        # The pace of a dimming signal on CLK is not modelled, so its pulses count as long.
        if self._clk_dims or self.step / 1024 >= _SHORT_DELAY * self.frame_rate:
            self._shorted |= {n for n in driven if f"led{n}_short" in self._causes}

    def _evaluate(self) -> tuple[float, ...]:
        if not self._en_level:
            self._flt.drive_from_chip(None)
            return (0.0, 0.0, 0.0)
        enabled = {n for n in (1, 2, 3) if self.registers[0] >> (n - 1) & 1}
        self._clk_has_dimmed |= self._clk_dims
        duty = self.clk_duty if self._clk_dims else self.step / 1024
        active = set(self._causes & _STOP_EVERYTHING)
        if "over_voltage" in active:
            self._shorted.clear()
        converting = bool(enabled) and not active
        self.soft_starts += converting and not self._converting
        self._converting = converting
        self._watch_current(converting and duty > 0)
        if self._ocp_latched:
            active.add("over_current")
        driven = enabled if duty and not active else set()
        self._watch_strings(driven)
        active |= {f"led{n}_open" for n in self._opened & enabled}
        active |= {f"led{n}_short" for n in self._shorted & enabled}
        self._flags |= active

        released = (bool(active), not active, False, True)[self.registers[0] >> 3 & 3]
        self._flt.drive_from_chip(None if released else False)
        mean = 800_000 / self.r_iset * (self.registers[2] % 16 + 1) / 16 * duty
        lit = driven - self._opened - self._shorted
        return tuple(mean if n in lit else 0.0 for n in (1, 2, 3))

    def _update(self) -> None:
        if not self._powered:
            self._flt.drive_from_chip(None)
        super()._update()
