"""Workarounds for the bugs of the emulator, rp2040py, and for its speed."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import Any

from rp2040py.gpio_pin import FUNCTION_PIO0, FUNCTION_PIO1
from rp2040py.peripherals import reset
from rp2040py.peripherals.i2c import IC_RAW_INTR_STAT, R_TX_EMPTY
from rp2040py.peripherals.io import GPIO_CTRL_LAST

from ledchips.sim._circuit.clock import MILLISECOND
from ledchips.sim._firmware.peripherals import Pio, Uart, pace_spi

# A peripheral's key is its address without the last three hex digits.
IO_BANK = 0x40014
PIO_BLOCKS = (0x50200, 0x50300)
_UARTS = (0x40034, 0x40038)
_RING_OSCILLATOR, _RANDOMBIT = 0x40060, 0x1C
_PAD_PULL_DOWN = 1 << 2


def after_each_write(peripheral: Any, action: Callable[[int, int], None]) -> None:
    """Call `action` with the offset and the value, whenever a register has been written."""
    write = peripheral.write_uint32

    def write_register(offset: int, value: int) -> None:
        write(offset, value)
        action(offset, value)

    peripheral.write_uint32 = write_register


def replace_register(peripheral: Any, offset: int, value: Callable[[], int]) -> None:
    """Make the register at `offset` read as what `value` returns."""
    read = peripheral.read_uint32
    peripheral.read_uint32 = lambda asked: value() if asked == offset else read(asked)


def _keep_tx_empty_true(i2c: Any) -> None:
    """The emulator leaves TX_EMPTY low after a refused address, which spoils later transfers."""
    replace_register(
        i2c, IC_RAW_INTR_STAT, lambda: i2c.int_raw & ~R_TX_EMPTY | R_TX_EMPTY * i2c._tx_fifo.empty
    )


def _count_edges(pwm: Any) -> None:
    """The emulator passes no edge on to a slice that counts them, and counts time in their place
    once the divider has been written."""
    pwm.gpio_on_input = lambda number: pwm.channels[number // 2 % 8].gpio_b_changed()
    after_each_write(pwm, lambda offset, value: pwm.channels[offset // 20 % 8].update_enable())


def _obey_resets(mcu: Any) -> None:
    """The emulator ignores a reset of a controller, so CircuitPython would find it still in use."""
    bits = [getattr(reset, f"RESET_{kind}{n}") for kind in ("I2C", "SPI", "UART") for n in (0, 1)]

    def on_write(offset: int, value: int) -> None:
        for controller, bit in zip((*mcu.i2c, *mcu.spi, *mcu.uart), bits):
            if offset == reset.RESET and value & bit:
                controller.reset()

    after_each_write(mcu.resets, on_write)


def _wake_for_pending_interrupts(mcu: Any) -> None:
    """The emulator sleeps through one that came, masked, just before a WFI: for ever, if it is the
    tick. The processor would not have gone to sleep."""

    def look() -> None:
        if mcu.core.pending_interrupts & mcu.core.enabled_interrupts:
            mcu.core.waiting = False
        alarm.schedule(MILLISECOND)

    alarm = mcu.clock.create_alarm(look)
    look()


def _bind_memory_access(mcu: Any) -> None:
    """The compiled core looks up these methods at every access. Bound once, they cost far less."""
    for name in (f"{verb}_uint{bits}" for verb in ("read", "write") for bits in (8, 16, 32)):
        setattr(mcu, name, getattr(mcu, name))


def _leave_out_pio_until_used(mcu: Any) -> None:
    """The emulator looks at both PIO blocks after every instruction, but only pins need them."""
    blocks, mcu.pio = mcu.pio, []
    bank = mcu.peripherals[IO_BANK]
    write = bank.write_uint32

    def write_register(offset: int, value: int) -> None:
        if offset <= GPIO_CTRL_LAST and value & 0x1F in (FUNCTION_PIO0, FUNCTION_PIO1):
            mcu.pio[:] = blocks
        write(offset, value)

    bank.write_uint32 = write_register


def apply_fixes(mcu: Any) -> None:
    """Call this once, before `mcu` runs."""
    mcu.uart = [Uart(uart) for uart in mcu.uart]
    mcu.peripherals.update(zip(_UARTS + PIO_BLOCKS, (*mcu.uart, *map(Pio, mcu.pio))))
    for spi in mcu.spi:
        pace_spi(spi)
    _bind_memory_access(mcu)
    _leave_out_pio_until_used(mcu)
    _obey_resets(mcu)
    _wake_for_pending_interrupts(mcu)
    noise = random.Random(0)  # the emulator's is always 1; this is the same in every run
    replace_register(mcu.peripherals[_RING_OSCILLATOR], _RANDOMBIT, lambda: noise.getrandbits(1))
    for gpio in mcu.gpio:  # SoftI2C leaves the pull-down of power-on, which a bus's pull-ups beat
        gpio.pad_value &= ~_PAD_PULL_DOWN
    for controller in mcu.i2c:
        _keep_tx_empty_true(controller)
    _count_edges(mcu.pwm)
    for pwm_slice in mcu.pwm.channels:  # the models take a PWM's mean, and its edges are slow
        for alarm in (pwm_slice.alarm_a, pwm_slice.alarm_b, pwm_slice.alarm_bottom):
            alarm.enable = False
