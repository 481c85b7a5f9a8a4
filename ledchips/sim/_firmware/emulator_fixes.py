"""Mends for the emulator's flaws and its speed, and one line for each thing that it lacks."""

from __future__ import annotations

from typing import Any, NoReturn

from rp2040py.gpio_pin import FUNCTION_PIO0, FUNCTION_PIO1
from rp2040py.peripherals.i2c import IC_RAW_INTR_STAT, R_TX_EMPTY
from rp2040py.peripherals.io import GPIO_CTRL_LAST
from rp2040py.peripherals.reset import RESET, RESET_I2C0, RESET_I2C1
from rp2040py.peripherals.rtc import IRQ_SETUP_0

from ledchips.sim._circuit.clock import MILLISECOND
from ledchips.sim._errors import NotSimulated
from ledchips.sim._firmware.pins import IO_BANK

_TO_THE_OTHER_CORE = "Inter-core FIFO"
_MOST_CALLS = 1000  # a soft reset makes a few
_RTC_MATCH_ENABLE = 1 << 28
_PAD_PULL_DOWN = 1 << 2


class _Logger:
    """The emulator says here, and nowhere else, that the program waits for the second core."""

    def __init__(self) -> None:
        self._calls = 0

    def warning(self, component: str, message: str) -> None:
        self._calls += message.startswith(_TO_THE_OTHER_CORE)
        if self._calls > _MOST_CALLS:
            raise NotSimulated(
                "a second thread is not simulated, as the emulated Pico has one core: use a Timer"
                " or asyncio in its place"
            )

    debug = info = error = warning


def _refuse_reset() -> NoReturn:
    raise NotSimulated(
        "the board has reset itself (by reset(), deep sleep, the watchdog or a crash), which is"
        " not simulated: end the run before that, and run what follows by itself"
    )


def _refuse_breakpoint(code: int) -> NoReturn:
    raise NotSimulated("the firmware has crashed, perhaps on hardware that the emulator lacks")


def _refuse_rtc_alarm(rtc: Any) -> None:
    def write_register(offset: int, value: int) -> None:
        if offset == IRQ_SETUP_0 and value & _RTC_MATCH_ENABLE:
            raise NotSimulated("a TimeAlarm is not simulated: use time.sleep in its place")
        type(rtc).write_uint32(rtc, offset, value)

    rtc.write_uint32 = write_register


def _keep_tx_empty_true(i2c: Any) -> None:
    """The emulator leaves TX_EMPTY low after a refused address, which spoils later transfers."""

    def read_register(offset: int) -> Any:
        value = type(i2c).read_uint32(i2c, offset)
        if offset == IC_RAW_INTR_STAT:
            return value | R_TX_EMPTY if i2c._tx_fifo.empty else value & ~R_TX_EMPTY
        return value

    i2c.read_uint32 = read_register


def _obey_resets(mcu: Any) -> None:
    """The emulator ignores a reset of a controller, so CircuitPython would find it still in use."""

    def write_register(offset: int, value: int) -> None:
        type(mcu.resets).write_uint32(mcu.resets, offset, value)
        for controller, bit in zip(mcu.i2c, (RESET_I2C0, RESET_I2C1)):
            if offset == RESET and value & bit:
                controller.reset()

    mcu.resets.write_uint32 = write_register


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
    """The emulator looks at both PIO blocks after every instruction."""
    blocks, mcu.pio = mcu.pio, []
    bank = mcu.peripherals[IO_BANK]

    def write_register(offset: int, value: int) -> None:
        if offset <= GPIO_CTRL_LAST and value & 0x1F in (FUNCTION_PIO0, FUNCTION_PIO1):
            mcu.pio[:] = blocks
        type(bank).write_uint32(bank, offset, value)

    def look() -> None:  # for a state machine that has no pin
        if not all(block.stopped for block in blocks):
            mcu.pio[:] = blocks
        alarm.schedule(10 * MILLISECOND)

    bank.write_uint32 = write_register
    alarm = mcu.clock.create_alarm(look)
    look()


def apply_fixes(mcu: Any) -> None:
    _bind_memory_access(mcu)
    _leave_out_pio_until_used(mcu)
    mcu.logger = _Logger()
    mcu.watchdog.on_watchdog_trigger = _refuse_reset
    mcu.on_break = _refuse_breakpoint
    _refuse_rtc_alarm(mcu.rtc)
    _obey_resets(mcu)
    _wake_for_pending_interrupts(mcu)
    for gpio in mcu.gpio:  # SoftI2C leaves the pull-down of power-on, which a bus's pull-ups beat
        gpio.pad_value &= ~_PAD_PULL_DOWN
    for controller in mcu.i2c:
        _keep_tx_empty_true(controller)
    for pwm_slice in mcu.pwm.channels:  # the models take a PWM's mean, and its edges are slow
        for alarm in (pwm_slice.alarm_a, pwm_slice.alarm_b, pwm_slice.alarm_bottom):
            alarm.enable = False
