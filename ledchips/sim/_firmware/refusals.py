"""One line for each thing that the emulated Pico lacks, in place of a hang or a wrong answer."""

from __future__ import annotations

from typing import Any, NoReturn

from rp2040py.peripherals.dma import TREQ, DREQChannel
from rp2040py.peripherals.pwm import INTE
from rp2040py.peripherals.rtc import IRQ_SETUP_0
from rp2040py.peripherals.xosc import DORMANT_VALUE, XOSC_DORMANT

from ledchips.sim._errors import NotSimulated
from ledchips.sim._firmware.emulator_fixes import after_each_write
from ledchips.sim._firmware.pins import Pins

_TO_THE_OTHER_CORE = "Inter-core FIFO"
_MOST_CALLS = 1000  # a soft reset makes a few
_RTC_MATCH_ENABLE = 1 << 28
_SLEEP_EN0, _CLK_SYS_PWM = 0xA8, 1 << 17  # RP2040 datasheet, 2.15.7
_TIMED_DMA = (*range(DREQChannel.DREQ_PWM_WRAP0, DREQChannel.DREQ_I2C0_TX), *range(TREQ.TIMER0, 63))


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


def add_refusals(mcu: Any, pins: Pins) -> None:
    """Make `mcu` raise NotSimulated when a program comes to any of these."""

    def refuse_rtc_alarm(offset: int, value: int) -> None:
        if offset == IRQ_SETUP_0 and value & _RTC_MATCH_ENABLE:
            raise NotSimulated("a TimeAlarm is not simulated: use time.sleep in its place")

    def refuse_timed_dma(offset: int, value: int) -> None:
        if any(channel.active and channel.treq in _TIMED_DMA for channel in mcu.dma.channels):
            raise NotSimulated(
                "DMA that a timer or a PWM paces, as it does sound, is not simulated: leave that"
                " part out of the run"
            )

    def refuse_pwm_interrupt(offset: int, value: int) -> None:
        wanted = mcu.pwm.read_uint32(INTE)
        if any(wanted >> each.index & each.timer.enable for each in mcu.pwm.channels):
            raise NotSimulated(
                "a PWM's interrupt, which rgbmatrix needs, is not simulated: put a stub of the"
                " module that uses it beside the script"
            )

    def refuse_stopped_pwm(offset: int, value: int) -> None:
        is_dormant = (offset, value) == (XOSC_DORMANT, DORMANT_VALUE)
        if is_dormant or offset == _SLEEP_EN0 and not value & _CLK_SYS_PWM:
            for number in pins.numbers:
                if (pulses := pins.pulses(number)) and 0 < pulses[0] < 1:
                    raise NotSimulated(
                        f"light sleep stops the PWM on GP{number}, and leaves the pin high or low"
                        " by chance: use time.sleep, or first set the duty to 0 or to full"
                    )

    mcu.logger = _Logger()
    mcu.watchdog.on_watchdog_trigger = _refuse_reset
    mcu.on_break = _refuse_breakpoint
    after_each_write(mcu.rtc, refuse_rtc_alarm)
    after_each_write(mcu.dma, refuse_timed_dma)
    after_each_write(mcu.pwm, refuse_pwm_interrupt)
    after_each_write(mcu.clocks, refuse_stopped_pwm)
    after_each_write(mcu.xosc, refuse_stopped_pwm)
