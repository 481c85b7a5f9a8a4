"""The NJU6051, by its datasheet's section numbers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ledchips.sim._chips.chip import Chip, Part
from ledchips.sim._chips.model import Model, shown
from ledchips.sim._chips.three_wire import ThreeWirePort
from ledchips.sim._circuit.clock import SECOND, Clock, Timer
from ledchips.sim._circuit.net import Net, Role, Signal

_SOFF, _STBY, _HOLD, _REV = 0x40, 0x04, 0x02, 0x01  # Table 3-1


class NJU6051Model(Model):
    """``bench.nju6051``: one output, LED."""

    ambient: int = shown("The light on the sensor, as a zone from 0 to 7. The next sample sees it.")
    registers: bytearray = shown("PWM registers 0 to 7.")
    selected: int = shown("The PWM register in use (Table 4).")
    cmd1: int = shown("Command data 1.")
    divide: int = shown("DIVIDE, from command data 2.")
    standby: bool = shown("Whether STBY is set.")
    frames: list[bytes] = shown("The whole bytes of every frame received.")
    clocks: int = shown("How many rising edges SCK has had.")
    b7_first: bool = shown("False sends the reply's B0 first.")
    shift_edge: str = shown(
        'SCK edge that shifts the reply: ``"falling"`` (default) or ``"rising"``.'
    )
    answers_after_duty: bool = shown(
        "True drives DATA after duty data too, not only after a command."
    )
    r_led: float = shown("The feedback resistor, in ohms. 30 gives 20 mA.")
    oscillator: float = shown("The clock, in Hz.")


class NJU6051Chip(Chip):
    name = "NJU6051"
    outputs = ("LED",)
    fault_names = ("led_open", "no_reply")
    signals = (
        Signal("SCK", Role.OUTPUT, serial=True),
        Signal("DATA", Role.BOTH_WAYS, serial=True),
        Signal("REQ", Role.OUTPUT, serial=True, exclusive=True),
        Signal("RSTb", Role.OUTPUT, idle=True),
    )
    model_type = NJU6051Model

    r_led = Part(30)
    oscillator = Part(500_000)

    def __init__(self, clock: Clock, nets: Mapping[str, Net]) -> None:
        super().__init__(clock, nets)
        self.b7_first = True
        self.answers_after_duty = False
        self.frames: list[bytes] = []
        self._ambient = 4
        self._rstb = nets["RSTb"]
        self._rstb_fell: int | None = None
        self._suspect: set[int | str] = set()
        self._sampler = Timer(clock, self._sample)
        wires = (nets["SCK"], nets["DATA"], nets["REQ"])
        self._port = ThreeWirePort(clock, self._breach, wires, self._on_frame)
        self._reset()
        self._rstb.listeners.append(self._on_rstb)

    @property
    def ambient(self) -> int:
        return self._ambient

    @ambient.setter
    def ambient(self, zone: int) -> None:
        if zone not in range(8):
            raise ValueError(f"ambient must be a zone from 0 to 7, not {zone!r}")
        self._ambient = int(zone)
        self._await_sample()

    @property
    def shift_edge(self) -> str:
        return "rising" if self._port.shifts_on_rising else "falling"

    @shift_edge.setter
    def shift_edge(self, edge: str) -> None:
        if edge not in ("falling", "rising"):
            raise ValueError("shift_edge must be falling or rising")
        self._port.shifts_on_rising = edge == "rising"

    @property
    def clocks(self) -> int:
        return self._port.clocks

    @property
    def standby(self) -> bool:
        return bool(self.cmd1 & _STBY)

    @property
    def selected(self) -> int:
        if self.cmd1 & _SOFF:
            return self.cmd1 >> 3 & 7
        return self._held if self.cmd1 & _HOLD else self._sensed

    @property
    def _sensed(self) -> int:
        return 7 - self._zone if self.cmd1 & _REV else self._zone

    def _reset(self) -> None:  # Table 8
        self.registers = bytearray(8)
        self.cmd1 = 0
        self.divide = 0
        self._zone = self._held = 0
        self._suspect.clear()
        self._port.reset()
        self._restart_sampling()

    def logs(self) -> list[list[Any]]:
        return [self.frames]

    def _on_parts_changed(self) -> None:
        if self._sampling_clock != self.oscillator:
            self._restart_sampling()
        self._update()

    def drop_unfinished(self) -> None:
        self._port.drop_unfinished()
        if self._rstb_fell is not None:
            self._rstb_fell -= SECOND

    def forget(self) -> None:
        self._breaches.take()  # edges break rules before any frame has marked it as used
        self.frames.clear()
        super().forget()

    def _on_rstb(self) -> None:
        if not self._rstb.level and self._rstb_fell is None:
            self._rstb_fell = self._clock.now
        elif self._rstb.level and self._rstb_fell is not None:
            self._port.require("tRSL", self._rstb_fell)
            self._rstb_fell = None
        else:
            return
        self._reset()
        self._update()

    def _restart_sampling(self) -> None:
        self._sampling_clock = self.oscillator
        self._sampling_since = self._clock.now
        self._sampler.cancel()
        self._await_sample()

    def _await_sample(self) -> None:
        """Only the first sample after a change can matter, so a long sleep costs nothing."""
        if not self._sampler.running:
            interval = round(SECOND * 2 ** (17 + self.divide) / self.oscillator)  # formula 2
            passed = (self._clock.now - self._sampling_since) % interval
            self._sampler.set((interval - passed) / SECOND)

    def _sample(self) -> None:
        if not self.cmd1 & (_SOFF | _STBY | _HOLD):
            self._zone = self._ambient
            self._update()

    def _on_frame(self, bits: list[bool]) -> list[bool] | None:
        if not bits or not self._powered or self._rstb_fell is not None:
            return None
        self.used = True
        frame = bytes(
            sum(bit << 7 - place for place, bit in enumerate(bits[start : start + 8]))
            for start in range(0, len(bits) - 7, 8)
        )
        self.frames.append(frame)
        is_duty = bits[0]
        if is_duty:
            self._take_duties(frame)
        elif frame:
            self._take_command(frame)
        if len(bits) % 8:
            self._suspect = {"CMD1", "CMD2", *range(8)}
        self._update()
        if (is_duty and not self.answers_after_duty) or "no_reply" in self._causes:
            return None
        order = reversed(range(8)) if self.b7_first else range(8)
        return [bit == self.selected for bit in order]

    def _take_duties(self, frame: bytes) -> None:
        for register, byte in enumerate(frame[:8]):
            if not byte & 0x80:
                self._breach(f"Table 3-3: B7 of a duty byte must be 1, and {byte:02X}h has 0")
            self.registers[register] = byte & 0x3F
            self._suspect.discard(register)

    def _take_command(self, frame: bytes) -> None:
        if any(frame[2:3]):
            self._breach("5-1: a third command byte other than 00h is for the maker's test")
        if len(frame) > 1:
            if frame[1] > 3:
                self._breach(f"Table 3-2: B7 to B2 of CMD2 must be 0, not as in {frame[1]:02X}h")
            if frame[1] & 3 != self.divide:
                self.divide = frame[1] & 3
                self._restart_sampling()
        self._suspect -= set(("CMD1", "CMD2")[: len(frame)])
        previous, self.cmd1 = self.cmd1, frame[0]
        if previous & _STBY:  # 5-4, 5-5
            self._zone = 0
            self._restart_sampling()
        if previous & _STBY or not previous & _HOLD:
            self._held = self._sensed
        self._await_sample()

    def take_breaches(self) -> list[tuple[float, str]]:
        """A frame cut short is forgiven only if everything has been sent again since."""
        if self._suspect:
            self._suspect.clear()
            self._breach("5-1: a frame must be whole bytes, or be followed by every setting again")
        return super().take_breaches()

    def _evaluate(self) -> tuple[float, ...]:
        code = self.registers[self.selected]
        if self.standby or not code or "led_open" in self._causes:
            return (0.0,)
        return (600 / self.r_led * (code + 1) / 64,)  # Table 1 and formula 4
