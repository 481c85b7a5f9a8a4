"""Mends for the emulator's flaws, and one line for each thing that it lacks."""

from __future__ import annotations

from typing import Any, NoReturn

from rp2040py.peripherals.i2c import IC_RAW_INTR_STAT, R_TX_EMPTY
from rp2040py.peripherals.reset import RESET, RESET_I2C0, RESET_I2C1
from rp2040py.sio import FIFO_WR

from ledchips.sim._errors import NotSimulated

_TO_THE_OTHER_CORE = f"Write to invalid SIO address: {FIFO_WR:x},"


class _Logger:
    """The emulator says here, and nowhere else, that the program has called on the second core."""

    def warning(self, component: str, message: str) -> None:
        if message.startswith(_TO_THE_OTHER_CORE):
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
    raise NotSimulated("the firmware has crashed on the emulated Pico: try the run without it")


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


def mend(mcu: Any) -> None:
    mcu.logger = _Logger()
    mcu.watchdog.on_watchdog_trigger = _refuse_reset
    mcu.on_break = _refuse_breakpoint
    _obey_resets(mcu)
    for controller in mcu.i2c:
        _keep_tx_empty_true(controller)
    for pwm_slice in mcu.pwm.channels:  # the models take a PWM's mean, and its edges are slow
        for alarm in (pwm_slice.alarm_a, pwm_slice.alarm_b, pwm_slice.alarm_bottom):
            alarm.enable = False
