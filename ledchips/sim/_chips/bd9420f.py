"""The BD9420F, by its datasheet's section titles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial

from ledchips.sim._chips.chip import Chip, Part
from ledchips.sim._chips.model import Model, shown
from ledchips.sim._circuit.clock import Clock, Timer
from ledchips.sim._circuit.net import Net, Role, Signal

_CHANNELS = range(1, 7)

# List of Protection Functions: the clocks until each fault latches.
_CHANNEL_FAULTS = {f"led{n}_{kind}": n for n in _CHANNELS for kind in ("open", "short")}
_LATCH_CLOCKS = {
    **dict.fromkeys(_CHANNEL_FAULTS, 2**15),
    "led_ground_short": 2**15 + 2**7,
    "output_short": 2**15,
    "over_voltage": 2**18,
}
_STOP_AT_ONCE = frozenset({"output_short", "over_voltage", "rt_short"})
_SOFT_START_CLOCKS = 12_480
_OUTPUT_CHARGE = 0.8  # mC that the LEDs can draw after the converter stops: 100 µF by 8 V


class BD9420FModel(Model):
    """``bench.bd9420f``: outputs CH1 to CH6."""

    latched: set[str] = shown(
        "The set of faults that have latched. Only a whole shutdown releases them."
    )
    standby: bool = shown("Whether STB is low and the shutdown is over.")
    soft_starting: bool = shown("Whether the soft start is still masking the LED protection.")
    r_cl: float = shown("Each channel's sense resistor, in ohms. 3 gives 100 mA at VREF 0.9 V.")
    r_rt: float = shown("The RT resistor, in ohms.")
    c_reg: float = shown(
        "The REG75 capacitor, in farads. The model takes the longest shutdown for it."
    )


class BD9420FChip(Chip):
    name = "BD9420F"
    outputs = tuple(f"CH{n}" for n in _CHANNELS)
    fault_names = (*_LATCH_CLOCKS, "rt_short")
    signals = (
        Signal("PWMA", Role.PWM, exclusive=True),
        Signal("PWMB", Role.PWM),
        Signal("PWMC", Role.PWM),
        Signal("STB", Role.OUTPUT, idle=True),
        Signal("SEL", Role.OUTPUT),
        Signal("VREF", Role.ANALOG_OUT),
    )
    model_type = BD9420FModel

    r_cl = Part(3)
    r_rt = Part(100_000)
    c_reg = Part(1e-6)

    def __init__(self, clock: Clock, nets: Mapping[str, Net]) -> None:
        super().__init__(clock, nets)
        self._pwms = (nets["PWMA"], nets["PWMB"], nets["PWMC"])
        self._stb, self._sel, self._vref = nets["STB"], nets["SEL"], nets["VREF"]
        self._stb_level = True
        self._soft_start = Timer(clock, self._update)
        self._shutdown = Timer(clock, self._finish_shutdown)
        self._drained = Timer(clock, self._finish_discharge)
        self._latch_timers = {
            fault: Timer(clock, partial(self._latch, fault)) for fault in _LATCH_CLOCKS
        }
        self._reset()
        for net in (*self._pwms, self._stb, self._sel, self._vref):
            net.listeners.append(self._on_pin)

    def _reset(self) -> None:
        self.latched: set[str] = set()
        self._started = self._cut_short = False
        self._charge = 0.0
        self._charge_time = self._clock.seconds
        self._first_error = math.inf  # when one was found, since the last edge of a PWM
        for timer in (self._soft_start, self._shutdown, *self._latch_timers.values()):
            timer.cancel()

    @property
    def standby(self) -> bool:
        return not self._stb_level and not self._shutdown.running

    @property
    def soft_starting(self) -> bool:
        return self._soft_start.running

    @property
    def _switching_frequency(self) -> float:
        return 15_000 / (self.r_rt / 1000) * 1000

    @staticmethod
    def _pulses(net: Net) -> tuple[float, float] | None:
        """Return a PWM input's (duty, frequency), or None if the host has left it alone."""
        if net.duty is not None:
            return net.duty, net.frequency
        return (float(net.level), 0.0) if net.host is not None or net.chosen else None

    def _inputs(self) -> list[tuple[float, float]]:
        """Return each channel's (duty, frequency). The bench ties what the host leaves alone."""
        a, b, c = map(self._pulses, self._pwms)
        a = a or (0.0, 0.0)
        three_zones = b is not None if self._sel.host is None else self._sel.host
        b, c = b or a, c or a
        return [a, a, b, b, c, c] if three_zones else [a, a, a, c, c, c]

    def _on_pin(self) -> None:
        self.used = True
        if not self._stb_level:
            self._charge -= sum(self.currents) * (self._clock.seconds - self._charge_time)
        self._charge_time = self._clock.seconds
        if self._stb.level != self._stb_level:
            self._stb_level = self._stb.level
            self._shutdown.cancel()
            self._cut_short = False
            if not self._stb_level:
                # REG75 falls from 7.575 V to 3.6 V through 1.35 megohms, at the worst.
                self._shutdown.set(self.c_reg * 1.35e6 * math.log(7.575 / 3.6))
        elif not self._stb_level and any(self.currents):
            self._cut_short = not any(duty for duty, _ in self._inputs())
        self._update()
        self._drained.cancel()
        if not self._stb_level and any(self.currents):
            self._drained.set(self._charge / sum(self.currents))

    def drop_unfinished(self) -> None:
        if self._shutdown.running:
            self._finish_shutdown()

    def _finish_discharge(self) -> None:
        self._charge = 0.0
        self._update()

    def _finish_shutdown(self) -> None:
        if self._cut_short:
            self._breach("shutdown procedure: PWM must run on after STB falls, to discharge VOUT")
        self._reset()
        self._update()

    def _latch(self, fault: str) -> None:
        self.latched.add(fault)
        self._update()

    def _watch(self, inputs: list[tuple[float, float]]) -> None:
        clock = self._switching_frequency
        wide = [duty == 1 or duty * clock > 4 * frequency > 0 for duty, frequency in inputs]
        # Timing of Error detection: without an edge, only the first four clocks' errors are found.
        steady = all(duty == 1 for duty, _ in inputs)
        if not steady or not (self.latched or self._causes):
            self._first_error = math.inf
        now = self._clock.seconds
        looking = not self.soft_starting and now <= self._first_error + 4 / clock
        for fault, timer in self._latch_timers.items():
            if fault in _STOP_AT_ONCE:
                visible = True
            elif fault in _CHANNEL_FAULTS:
                visible = wide[_CHANNEL_FAULTS[fault] - 1] and looking
            else:
                visible = any(wide) and looking
            if fault not in self._causes or fault in self.latched:
                timer.cancel()
            elif visible and not timer.running:
                timer.set(_LATCH_CLOCKS[fault] / clock)
                if steady and fault not in _STOP_AT_ONCE:
                    self._first_error = min(self._first_error, now)

    def _evaluate(self) -> tuple[float, ...]:
        inputs = self._inputs()
        dimming = any(duty for duty, _ in inputs)
        if self._stb_level and dimming and not self._started:  # Start-up sequence
            self._started = True
            self._soft_start.set(_SOFT_START_CLOCKS / self._switching_frequency)
        if self._stb_level and self._started:
            self._charge = _OUTPUT_CHARGE
            self._watch(inputs)
        stopped = self._causes & _STOP_AT_ONCE or self.latched.difference(_CHANNEL_FAULTS)
        if stopped or not dimming or self._charge <= 0:
            return (0.0,) * 6

        volts = 0.9 if self._vref.volts is None else self._vref.volts
        full = round(1000 * volts / 3 / self.r_cl, 9)  # LED current setting
        if not 0.599 <= volts <= 3.001:  # a millivolt's grace for a converter's rounding
            self._breach(f"operating conditions: VREF must be 0.6 to 3.0 V, not {volts:.2f} V")
        if full > 500:
            self._breach(f"features: a channel takes 500 mA at most, not {full:.0f} mA")
        off = {_CHANNEL_FAULTS[fault] for fault in self.latched}
        off |= {n for n in _CHANNELS if f"led{n}_open" in self._causes}
        return tuple(0.0 if n in off else full * inputs[n - 1][0] for n in _CHANNELS)
