"""Makes the emulator's UARTs, SPI and PIO take the time that they take on a Pico."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from rp2040py.peripherals.spi import BSY, SSPSR
from rp2040py.peripherals.uart import RPUART, RXFE, TXFE, UARTTXINTR

from ledchips.sim._circuit.clock import MILLISECOND, SECOND
from ledchips.sim._errors import NotSimulated

# The names of bits are those of the RP2040's datasheet, section 4.2.
_BUSY, _TXFF = 1 << 3, 1 << 5
_PEN, _STP2 = 1 << 1, 1 << 3
_UART_FIFO = 32
_UART_FIFO_IS_LOW = 4  # where both runtimes ask for an interrupt

_PIO_CYCLE = 256  # the emulator counts a PIO's time in fractions of a cycle
_NEVER = 1 << 62
_PIO_BURST = 200_000  # instructions, which must take this long at least:
_PIO_BURST_TIME = 10 * MILLISECOND


class Uart(RPUART):  # type: ignore[misc]
    """Sends at its baud rate, and receives nothing.

    The emulator's sends at once and is for ever asking for more, which hangs MicroPython.
    """

    def __init__(self, uart: Any) -> None:
        super().__init__(uart.rp2040, uart.name, uart.irq, uart.dreq)
        self._unsent = 0  # bytes in the FIFO, and the one that is going out
        self._sent_alarm = self.rp2040.clock.create_alarm(self._on_sent)
        self.on_byte = self._on_written

    @property
    def flags(self) -> Any:
        return RXFE | (_BUSY if self._unsent else TXFE) | _TXFF * (self._unsent > _UART_FIFO)

    def check_interrupts(self) -> None:
        self.rp2040.set_interrupt(self.irq, bool(self._interrupt_status & self._interrupt_mask))

    def _on_written(self, byte: int) -> None:
        self._unsent += 1
        if self._unsent == 1:
            self._send()
        if self._unsent > _UART_FIFO:
            self.rp2040.dma.clear_dreq(self.dreq.tx)

    def _send(self) -> None:
        bits = 2 + self.word_length + sum(bool(self._line_ctrl_register & b) for b in (_PEN, _STP2))
        self._sent_alarm.schedule(bits * SECOND / self.baud_rate if self.enabled else 0)

    def _on_sent(self) -> None:
        self._unsent -= 1
        if self._unsent:
            self._send()
        if self._unsent == _UART_FIFO_IS_LOW + 1:
            self._interrupt_status |= UARTTXINTR
            self.check_interrupts()
        self.rp2040.dma.set_dreq(self.dreq.tx)


def pace_spi(spi: Any) -> None:
    """Make `spi` send at its rate, and read zeros."""
    clock, dma = spi.rp2040.clock, spi.rp2040.dma
    alarm = clock.create_alarm(lambda: spi.complete_transmit(0))
    spi.on_transmit = lambda word: alarm.schedule(spi.data_bits * SECOND / spi.clock_frequency)
    read_spi, read_dma = spi.read_uint32, dma.read_uint32

    def after_the_word(read: Callable[[int], int], offset: int) -> int:
        """Firmware polls these two until a transfer is over, which is slow to emulate."""
        if read_spi(SSPSR) & BSY:
            clock.tick(clock.nanos_to_next_alarm)
        return read(offset)

    spi.read_uint32 = lambda at: after_the_word(read_spi, at) if at == SSPSR else read_spi(at)
    dma.read_uint32 = partial(after_the_word, read_dma)


class Pio:
    """Stands before a PIO `block`, and runs it by the clock.

    The emulator runs one instruction of it at most for each of the processor's, so it would be slow
    while the program is busy, and stand still while the program sleeps.
    """

    def __init__(self, block: Any) -> None:
        self._block, self._mcu = block, block.rp2040
        self._alarm = self._mcu.clock.create_alarm(self._on_alarm)
        self._time = 0.0  # up to which the block has run
        self._instructions, self._burst_start = 0, 0.0

    def read_uint32(self, offset: int) -> Any:
        with self.up_to_date():
            return self._block.read_uint32(offset)

    def write_uint32_atomic(self, offset: int, value: int, kind: int) -> None:
        with self.up_to_date():
            self._block.write_uint32_atomic(offset, value, kind)
            self._block.stopped = True  # as far as the emulator's own loop knows
            self._block.check_changed_pins()

    @contextmanager
    def up_to_date(self) -> Iterator[None]:
        """Put this around anything that may end a state machine's wait."""
        self._catch_up()
        yield
        for machine in self._block.machines:
            if machine.enabled:
                machine.check_wait()
        self._catch_up()

    def _catch_up(self) -> None:
        block, now = self._block, self._mcu.clock.nanos
        fractions_a_nanosecond = self._mcu.clk_sys * _PIO_CYCLE / SECOND
        block.cycle_fp += round((now - self._time) * fractions_a_nanosecond)
        self._time = now
        if block.next_due_fp < _NEVER:
            self._alarm.schedule(
                max(block.next_due_fp - block.cycle_fp, 0) / fractions_a_nanosecond
            )

    def _on_alarm(self) -> None:
        self._catch_up()
        self._block.cycle_fp = max(self._block.cycle_fp, self._block.next_due_fp % _NEVER)
        self._block.advance(0)
        self._catch_up()
        self._instructions += 1
        if self._instructions % _PIO_BURST == 0:
            if self._time - self._burst_start < _PIO_BURST_TIME:
                raise NotSimulated(
                    "a PIO program that runs without a pause at more than 20 MHz is too slow to"
                    " simulate: give its state machine a lower frequency"
                )
            self._burst_start = self._time
