"""Skips the time in which a program only waits, by polling or in an empty loop.

A busy processor is slow to emulate, and a sleeping one is quick. Suppose that the registers and the
RAM come back to exactly what they were, and the program did nothing to the bench meanwhile. It will
then repeat itself until a pin changes, an interrupt comes or the runtime's millisecond clock ticks,
so the processor sleeps until the first of those. A loop that counts, computes or allocates memory
never comes back to the same state, and runs in full. So does one that times microseconds.
"""

from __future__ import annotations

import math
import operator
import re
from typing import Any, NamedTuple

from ledchips.sim._circuit.clock import MILLISECOND, SECOND

_RAM = 0x20000000
_DEAD_STACK = 2048  # bytes below the stack pointer, which hold what earlier calls left there
# In MicroPython's state: collection is on, the blocks allocated, no threshold, and the heap's lock.
_ALLOCATION_COUNT = re.compile(rb"\x01\0\0\0(....)\xff\xff\xff\xff.\x01\0\xd0", re.DOTALL)
_MICROSECONDS = 0x40054028  # the timer's TIMERAWL
# Both UARTs, the ADC, the timer, the watchdog, the RTC and the cause of the last reset. Their use
# does not reach the bench.
_MAY_BE_POLLED = (0x40034, 0x40038, 0x4004C, 0x40054, 0x40058, 0x4005C, 0x40064)
# The length of a tick in microseconds, by the divisor that CircuitPython 8 and 9, or 10, uses.
_CIRCUITPYTHON_TICKS = {1_000_000: 977, 15_625: 1_000_000 / 1024}
_SEARCH_CALLS = 1000  # C functions that are called before a new landmark is sought: about 0.5 ms
_SPARE_CALLS = 100  # allowed after a skip, beyond those of a few passes
_MOST_VISITS = 5  # to a landmark, with other RAM each time
_NOWHERE = b""  # a landmark that the program never passes
_STEP = 8  # ns, which is one cycle
_MOST_STEPS = 1000
_PAUSE = 4 * MILLISECOND  # after a search that finds neither a wait nor a clock
_NOT_WATCHING = operator.is_  # any quick function of two arguments


class _Visit(NamedTuple):
    """The board as it was when the program passed the landmark."""

    ram: bytes
    nanoseconds: float
    calls: int


class WaitSkipper:
    """Watches `mcu`, and puts its processor to sleep while the program waits.

    Comparing the RAM is costly, so that is done only at a landmark: a place in the program at which
    the registers have been the same twice. They are looked at whenever a C function is called.
    """

    def __init__(self, mcu: Any) -> None:
        self._core, self._clock = mcu.core, mcu.clock
        self._tick: float = 1000  # microseconds
        self._registers, self._ram = memoryview(mcu.core.registers), mcu.sram
        self._peripherals = mcu.peripherals
        self._visits: list[_Visit] = []
        self._ignored = 0, 0  # the start and the end of a span of RAM
        self._is_skipping = False
        self._calls = self._steps = self._last_argument = 0
        self._at_last_step = 0, 0  # the calls and the cycles
        self._wake_alarm = mcu.clock.create_alarm(self.wake)
        self._step_alarm = mcu.clock.create_alarm(self._on_step)
        self._step_alarm.schedule(_PAUSE)
        self._search_again()
        mcu.find_peripheral = self._on_access

    def ignore_allocation_count(self) -> None:
        """Call this after the boot. MicroPython counts even the frame that a call frees again."""
        if found := _ALLOCATION_COUNT.search(self._ram):
            self._ignored = found.span(1)

    def wake(self) -> None:
        """Let the program make a whole pass, because what it polls may have changed."""
        if self._is_skipping:
            self._is_skipping = self._core.waiting = False
            self._wake_alarm.cancel()
            self._step_alarm.schedule(_STEP)
            self._visits = [visit._replace(nanoseconds=self._clock.nanos) for visit in self._visits]
        else:
            self._visits = []

    def note_output(self, number: int) -> None:
        """The board has used the pin or the peripheral `number`, so it is not only waiting."""
        self.wake()
        self._search_again()

    def _search_again(self) -> None:
        self._seen: set[bytes] = set()
        self._landmark: bytes | None = None
        self._visits = []
        self._end_of_search = self._calls + _SEARCH_CALLS
        self._has_read_timer = False
        self._has_microseconds = False  # the timer has been read since the last call
        self._core.bl_taken = self._on_call

    def _give_up(self) -> None:
        """Do no more than count calls until the next search."""
        self._landmark, self._visits = _NOWHERE, []

    def _on_access(self, address: int) -> Any:
        block = address >> 14 << 2
        if block not in _MAY_BE_POLLED:
            self.note_output(block)
        elif address == _MICROSECONDS:
            if self._core.bl_taken is _NOT_WATCHING:
                self._search_again()
            self._has_read_timer = self._has_microseconds = True
        return self._peripherals.get(block)

    def _on_call(self, core: Any, is_indirect: bool) -> None:
        self._calls += 1
        if self._is_skipping:  # an interrupt has ended the skip
            self._is_skipping, self._visits = False, []
            self._wake_alarm.cancel()
        if self._has_microseconds:
            self._has_microseconds = False
            self._check_division()
        self._last_argument = self._registers[0]
        if self._calls <= self._end_of_search:
            self._look()
        elif self._has_read_timer:
            self._search_again()
        else:  # it is computing, and watching that would slow it down
            core.bl_taken = _NOT_WATCHING

    def _check_division(self) -> None:
        """A runtime's millisecond clock reads the timer, and its next call divides the reading."""
        if 1000 in self._registers[1:3]:  # MicroPython's divisor, as 32 or as 64 bits
            self._tick = 1000
        # CircuitPython's clock is given a pointer if parts of a tick are wanted, as by a sleep.
        elif self._registers[2] in _CIRCUITPYTHON_TICKS and not self._last_argument:
            self._tick = _CIRCUITPYTHON_TICKS[self._registers[2]]
        else:
            self._give_up()

    def _on_step(self) -> None:
        """``while True: pass`` calls nothing on MicroPython, so look after each instruction."""
        calls, cycles = self._at_last_step
        self._at_last_step = self._calls, self._core.cycles
        has_called = self._calls > calls
        if self._core.bl_taken is _NOT_WATCHING or not (has_called or self._steps or self._visits):
            self._search_again()
        if has_called or self._core.waiting or self._steps == _MOST_STEPS:
            self._steps = 0
            self._step_alarm.schedule(_PAUSE)
        else:
            self._steps += 1
            self._step_alarm.schedule(_STEP)
            if self._core.cycles > cycles:
                self._look()

    def _look(self) -> None:
        registers = self._registers.tobytes()
        if self._landmark is None:
            # The emulator cannot sleep in an interrupt, or with interrupts masked.
            if registers in self._seen and not (self._core.ipsr or self._core.pm):
                self._landmark = registers
            self._seen.add(registers)
        if registers == self._landmark:
            self._visit()

    def _visit(self) -> None:
        (start, end), stack = self._ignored, self._core.sp - _RAM
        ram = b"".join((self._ram[:start], self._ram[end : stack - _DEAD_STACK], self._ram[stack:]))
        now = _Visit(ram, self._clock.nanos, self._calls)
        then = next((visit for visit in self._visits if visit.ram == ram), None)
        if then and not self._has_microseconds:
            self._visits = [now]
            # The landmark is lost if one of its registers holds the time.
            self._end_of_search = now.calls + _MOST_VISITS * (now.calls - then.calls) + _SPARE_CALLS
            self._skip(self._next_tick(then.nanoseconds) - now.nanoseconds)
        elif len(self._visits) < _MOST_VISITS:
            self._visits.append(now)
        else:
            self._give_up()

    def _next_tick(self, after: float) -> float:
        """Every runtime starts its ticks afresh at each whole second."""
        second = after - after % SECOND
        ticks = (after - second) // 1000 // self._tick + 1
        return second + min(math.ceil(ticks * self._tick) * 1000, SECOND)

    def _skip(self, nanoseconds: float) -> None:
        if nanoseconds > 0 and not (self._core.interrupts_updated or self._core.pm):
            self._is_skipping = self._core.waiting = True
            self._wake_alarm.schedule(nanoseconds)
