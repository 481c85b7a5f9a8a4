"""The BD9420F, by its datasheet's section titles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from ledchips.sim._chips.chip import Chip, Part, spell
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


class BD9420FModel(Chip):
    """``bench.bd9420f``: outputs CH1 to CH6."""

    name = "BD9420F"
    outputs = tuple(f"CH{n}" for n in _CHANNELS)
    fault_names = (*_LATCH_CLOCKS, "rt_short")
    latched: set[str]
    """The faults that have latched. Only a whole shutdown releases them."""

    r_cl = Part(3, "Each channel's sense resistor, in ohms. 3 gives 100 mA at VREF 0.9 V.")
    r_rt = Part(100_000, "The RT resistor, in ohms.")
    c_reg = Part(1e-6, "The REG75 capacitor, in farads. The model takes its longest shutdown.")

    _module = "bd9420f"
    _signals = (
        Signal("PWMA", "D12", Role.PWM),
        Signal("PWMB", "D24", Role.PWM),
        Signal("PWMC", "D13", Role.PWM),
        Signal("STB", "D6", Role.OUTPUT, True, "enable"),
        Signal("SEL", "TX", Role.OUTPUT, False, "select"),
        Signal("VREF", "A0", Role.ANALOG_OUT, False, "vref"),
    )
    _telling = ("PWMA",)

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
        self.latched = set()
        self._started = self._cut_short = False
        self._charge = 0.0
        self._charge_time = self._clock.seconds
        self._first_error = math.inf  # when one was found, since the last edge of a PWM
        for timer in (self._soft_start, self._shutdown, *self._latch_timers.values()):
            timer.cancel()

    @property
    def standby(self) -> bool:
        """Whether STB is low and the shutdown is over."""
        return not self._stb_level and not self._shutdown.running

    @property
    def soft_starting(self) -> bool:
        """Whether the soft start is still masking the LED protection."""
        return self._soft_start.running

    @property
    def _switching_frequency(self) -> float:
        return 15_000 / (self.r_rt / 1000) * 1000

    def _handed(self, given: Mapping[str, Any]) -> dict[Signal, object]:
        a, b, c = self._signals[:3]
        pwms = given.get("pwms", ())
        inputs = {1: (a,), 2: (a, c), 3: (a, b, c)}.get(len(pwms), ())  # Pin 5, SEL
        return {**dict(zip(inputs, pwms)), **super()._handed(given)}

    def _parts(self) -> list[str]:
        vref = ["VREF 0.9 V"] if self._vref.volts is None else []
        return [*vref, f"r_cl {spell(self.r_cl)}"]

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
        self._used = True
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

    def _between_programs(self) -> None:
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
