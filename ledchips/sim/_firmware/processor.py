"""Runs the emulated Pico's processor at the speed that the program has set.

The emulator itself takes every clock for 125 MHz, and never stops one.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any
from unittest import mock

from rp2040py.clock.simulation_clock import SimulationClock
from rp2040py.execute_batch import execute_batch
from rp2040py.peripherals.xosc import DORMANT_VALUE, WAKE_VALUE, XOSC_DORMANT

from ledchips.sim._errors import NotSimulated
from ledchips.sim._firmware.emulator_fixes import IO_BANK, after_each_write, replace_register

# The names of registers are those of the RP2040's datasheet, sections 2.15, 2.18 and 2.19.
_USUAL_SPEED = 125_000_000
_CRYSTAL = 12_000_000
_USB_CLOCK = 48_000_000
_PLL_SYS = 0x40028
_CS, _FBDIV_INT, _PRIM = 0x0, 0x8, 0xC
_DORMANT_WAKE_INTE = range(0x160, 0x170, 4)
_INSTRUCTIONS_A_TICK = 4  # of the scaled clock, which is slow
_NO_WALL_CLOCK = SimpleNamespace(monotonic=float)  # on a bench, reading one would take time


class _ScaledClock(SimulationClock):  # type: ignore[misc]
    """Takes the emulator's cycles of 8 ns, and passes their true length on to the board's clock."""

    def __init__(self, mcu: Any) -> None:
        super().__init__()
        self._clock, self._scale = mcu.clock, _USUAL_SPEED / mcu.clk_sys

    def tick(self, nanoseconds: float) -> None:
        self._clock.tick(nanoseconds * self._scale)

    @property
    def nanos_to_next_alarm(self) -> Any:
        return self._clock.nanos_to_next_alarm / self._scale


class Processor:
    """Runs `mcu`, and keeps the board's time. Calls `on_new_speed` when its clock has changed."""

    def __init__(self, mcu: Any, on_new_speed: Callable[[], None]) -> None:
        self._mcu, self._on_new_speed = mcu, on_new_speed
        # What execute_batch needs of the emulator's own Simulator.
        self._batch = SimpleNamespace(rp2040=mcu, clock=mcu.clock, stopped=True)
        self._end_alarm = mcu.clock.create_alarm(self._end_run)
        self._is_running = False
        self._pll = {_CS: 1, _FBDIV_INT: 125, _PRIM: 6 << 16 | 2 << 12}
        self._wake_events = dict.fromkeys(_DORMANT_WAKE_INTE, 0)
        self._is_dormant = False
        self._time_dormant = 0  # in which the emulator's clock, like the board's, stood still
        after_each_write(mcu.peripherals[_PLL_SYS], self._pll.__setitem__)
        after_each_write(mcu.clocks, self._on_clock_register)
        after_each_write(mcu.xosc, self._on_crystal_register)
        after_each_write(mcu.peripherals[IO_BANK], self._on_io_register)
        for offset in _DORMANT_WAKE_INTE:
            replace_register(
                mcu.peripherals[IO_BANK], offset, partial(self._wake_events.__getitem__, offset)
            )

    @property
    def nanoseconds(self) -> int:
        return int(self._mcu.clock.nanos) + self._time_dormant

    def stall(self, nanoseconds: int) -> None:
        """Let time pass without running the program."""
        if self._is_dormant:
            self._time_dormant += nanoseconds
        else:
            self._mcu.clock.tick(nanoseconds)

    def run(self, nanoseconds: int) -> None:
        """Run the program for that long."""
        end = self.nanoseconds + nanoseconds
        if self._is_dormant and self._has_wake_event():
            self._is_dormant = False
            self._mcu.xosc.write_uint32(XOSC_DORMANT, WAKE_VALUE)
        self._is_running = True
        self._end_alarm.schedule(nanoseconds)
        with mock.patch.object(sys.modules[execute_batch.__module__], "time", _NO_WALL_CLOCK):
            while self._is_running and not self._is_dormant:
                self._run_batch()
        if self._is_dormant:
            self.stall(max(end - self.nanoseconds, 0))

    def _run_batch(self) -> None:
        is_usual = self._mcu.clk_sys == _USUAL_SPEED
        self._batch.clock = self._mcu.clock if is_usual else _ScaledClock(self._mcu)
        self._batch.stopped = False
        try:
            execute_batch(self._batch, 1 if is_usual else _INSTRUCTIONS_A_TICK)
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise NotSimulated(
                f"the program uses hardware that the emulated Pico lacks ({error}): put a stub of"
                " the module for it beside the script"
            ) from error

    def _end_run(self) -> None:
        self._is_running, self._batch.stopped = False, True

    def _on_clock_register(self, offset: int, value: int) -> None:
        mcu, clocks, pll = self._mcu, self._mcu.clocks, self._pll
        divider = (pll[_CS] & 0x3F) * (pll[_PRIM] >> 16 & 7) * (pll[_PRIM] >> 12 & 7)
        pll_sys = _CRYSTAL * pll[_FBDIV_INT] / divider
        # Any other source is the crystal, or the ring oscillator, which is about as slow.
        source = {0x01: pll_sys, 0x21: _USB_CLOCK}.get(clocks.sys_ctrl & 0xE1, _CRYSTAL)
        speed = source * 256 / (clocks.sys_div or 1 << 32)
        mcu.clk_peri = {0: speed, 1: pll_sys, 2: _USB_CLOCK}.get(
            clocks.peri_ctrl >> 5 & 7, _CRYSTAL
        )
        if speed != mcu.clk_sys:
            mcu.clk_sys = speed
            for timer in (mcu.ppb.systick_timer, *(each.timer for each in mcu.pwm.channels)):
                timer.frequency = speed
            self._batch.stopped = True
            self._on_new_speed()

    def _on_crystal_register(self, offset: int, value: int) -> None:
        if (offset, value) == (XOSC_DORMANT, DORMANT_VALUE):
            self._is_dormant = self._batch.stopped = True

    def _on_io_register(self, offset: int, value: int) -> None:
        if offset in _DORMANT_WAKE_INTE:
            self._wake_events[offset] = value

    def _has_wake_event(self) -> bool:
        """Each pin has four bits, for its two levels and its two edges."""
        events = sum(value << 32 * n for n, value in enumerate(self._wake_events.values()))
        return any(pin.irq_status & events >> 4 * n for n, pin in enumerate(self._mcu.gpio))
