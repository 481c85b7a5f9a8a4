# SPDX-License-Identifier: MIT
"""Perceived brightness and fades that do not block, for any driver or PWM.

.. code-block:: python

    import board, led_dimmer, w5626

    i2c = board.I2C()  # on a Pico: import busio; i2c = busio.I2C(board.GP1, board.GP0)
    dimmer = led_dimmer.Dimmer(w5626.W5626(i2c))
    dimmer.fade_to(1.0, 2)
    dimmer.wait()  # or call dimmer.update() from your own loop
"""

import time
from builtins import int  # noqa: UP029  (boards find a global much faster)

from micropython import const

from ledchips_core.clock import seconds_between, seconds_since, ticks_ms
from ledchips_core.errors import BUSY, BusyError
from ledchips_core.pwm import Pwm
from ledchips_core.values import fraction, integer, nearest, number

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any, Protocol, TypeAlias

    from ledchips_core.chip import Chip, Level

    _Plan: TypeAlias = "tuple[float, float, float, float]"

    class _HasDutyCycle(Protocol):
        duty_cycle: int

    class _HasDutyU16(Protocol):
        @property
        def duty_u16(self) -> Callable[..., "int | None"]: ...


__version__ = "0.5.0"

_DAY = const(86_400)
_TICKS_MAY_WRAP = const(5 * _DAY)  # seconds; they do after a little over six days
_COUNT_MASK = const(0xFFFFFF)  # where a level's count wraps
_WHOLE = const(-1)  # in place of the index of a pair or zone
_SLOWEST_PWM = const(10)  # in Hz, of any that dims a light
_COARSEST_COUNT = const(64)  # of a PWM's duty, at ten bits

# Seconds that never wrap. MicroPython has only the RTC's, and setting that must not end a fade.
_HAS_UPTIME = hasattr(time, "monotonic")


class _Light:
    """The output, as duties. An `index` is that of a pair or zone, or _WHOLE.

    `Dimmable._for_dimmer` describes what this needs from our own outputs.
    """

    def __init__(self, output: "Any") -> None:
        self._pwm = Pwm("output", output)
        if hasattr(type(output), "duty_cycle") and not hasattr(type(output), "duty_u16"):
            # A wrapper may have a duty_cycle of its own, and pass duty_u16 on to what it wraps.
            self._pwm.set = lambda duty: setattr(output, "duty_cycle", duty)
            self._pwm.get = lambda: output.duty_cycle
        self._output = output
        self._steps_per_duty: float = getattr(output, "steps", 0xFFFF) / 0xFFFF
        self.chip: "Chip | None" = None
        self._levels: Sequence[Level] = ()  # none, on a plain PWM
        if hasattr(output, "_for_dimmer"):
            self.chip, self._levels = output._for_dimmer()
        self.sent: dict[int, int | None] = {}  # the step last written to each index
        self.duty: "int | None" = None  # the last that we wrote or found
        self._echo: "int | None" = None  # what `_report` returned straight after that
        self._written = 0  # when, in ticks

    def stop_own_fade(self) -> None:
        if hasattr(self._output, "stop_fade") and self._output.fading:
            self._output.stop_fade()

    def read(self) -> "dict[int, int]":
        """Return the duty of the whole output, or of each pair or zone while those differ."""
        output = self._output
        if self._levels:
            if getattr(output, "color", 0) and not any(level.step for level in self._levels):
                return {_WHOLE: 0}
            duties = [pair.duty_cycle for pair in getattr(output, "pairs", ())]
            duties += [nearest(zone, 0xFFFF) for zone in getattr(output, "zones", ())]
            if duties and min(duties) != max(duties):
                return dict(enumerate(duties))
        return {_WHOLE: self._pwm.get()}

    def _report(self) -> int:
        """Return a number that changes when someone sets a level."""
        if not self._levels:
            return self._pwm.get()
        count = 0
        for level in self._levels:
            count += level.count
        return count & _COUNT_MASK

    def is_ours(self, fading: bool) -> bool:
        """Return whether nobody else has set it since we did, as far as the output can tell."""
        report = self._report()
        if self._levels:
            return report == self._echo
        # Some PWMs, such as an ESP32's, report their old duty until the next period. Most round.
        if report == self._echo and (fading or seconds_since(self._written) < 1 / _SLOWEST_PWM):
            return True
        rounding = 0 if self._echo == self.duty else _COARSEST_COUNT
        return self.duty is not None and abs(report - self.duty) <= rounding

    def _note(self, duty: int) -> None:
        self.duty = duty
        self._echo = self._report()
        if not self._levels:
            self._written = ticks_ms()

    def take_over(self, duty: int) -> None:
        """Make it ours without writing, at the `duty` that someone else has given it."""
        self.sent = {}
        for level in self._levels:
            level.count += 1
        self._note(duty)

    def move(self, index: int, duty: int) -> None:
        """Write a duty, unless it is on the step that was last sent."""
        step = nearest(duty, self._steps_per_duty)
        if index in self.sent and step == self.sent[index]:
            return
        self.sent[index] = None  # in case the write fails
        if index == _WHOLE:
            self._pwm.set(duty)
        elif hasattr(self._output, "pairs"):
            self._output.pairs[index].duty_cycle = duty
        else:
            zones = list(self._output.zones)
            zones[index] = duty / 0xFFFF
            self._output.zones = zones
        self._note(duty)
        self.sent[index] = step


class _Fade:
    """Ramps of equal length. A plain fade has one, and a pulse goes up and down in turn.

    :param firsts: The brightness that each index of the light starts from.
    :param plan: The first ramp's target, the last one's, the seconds of each, and their number.
    """

    def __init__(self, firsts: "dict[int, float]", plan: "_Plan", now: int) -> None:
        self.plan = plan
        self.target, self._next_target, self._duration, self._ramps_left = plan
        self.distances = [(index, firsts[index] - self.target) for index in firsts]
        # Time is counted from a recent moment, so that no number grows large and loses precision.
        self._ticks = now
        self._uptime = time.monotonic() if _HAS_UPTIME else 0
        self._seconds = 0.0  # that the ramp had run by that moment

    def share_left(self, now: int) -> float:
        """Return how much of each distance to `target` is left at `now`, in ticks. 0 is the end."""
        uptime = time.monotonic() if _HAS_UPTIME else 0
        seconds = seconds_between(self._ticks, now)
        if _HAS_UPTIME and uptime - self._uptime > _TICKS_MAY_WRAP:
            seconds = uptime - self._uptime
        seconds += self._seconds
        if seconds >= self._duration:
            ramps, seconds = divmod(seconds, self._duration)
            if ramps >= self._ramps_left:
                self.target = self.plan[1]
                return 0
            self._ramps_left -= ramps
            self._ticks = now
            self._uptime = uptime
            self._seconds = seconds
            if ramps % 2:
                reached = self.target
                self.target = self._next_target
                self._next_target = reached
            self.distances = [(_WHOLE, self._next_target - self.target)]
        return 1 - seconds / self._duration


class Dimmer:
    """Dims a light on a scale that looks even to the eye, with fades that do not block.

    Making a Dimmer does not change the light.

    :param output: Anything with ``duty_cycle`` or ``duty_u16()``, such as a driver, a W-5626's
        pair, an ``RGB`` or a plain PWM.
    :param gamma: The output's duty is `brightness` to this power. It may be 0.1 to 10.
    """

    def __init__(self, output: "_HasDutyCycle | _HasDutyU16", *, gamma: float = 2.2) -> None:
        self._light = _Light(output)
        self._gamma = number("gamma", gamma, 0.1, 10)
        self._shown = 0.0  # the brightness that the light was last given, or found with
        self._fade: "_Fade | None" = None
        self._busy = False  # each call guards itself, as a shared guard would deepen the stack

    @property
    def brightness(self) -> float:
        """How bright the light looks now, from 0.0 to 1.0. Only 0 is dark.

        Setting it cancels a fade or a pulse. If other code has set the output, it reads that
        level. If the pairs or zones differ, it reads the brightest.
        """
        if self._light.is_ours(self._fade is not None):
            return self._shown
        return self._brightness_of(max(self._light.read().values()))

    @brightness.setter
    def brightness(self, value: float) -> None:
        value = fraction("brightness", value)
        self._require_idle()
        try:
            self._busy = True
            self._light.sent[_WHOLE] = None  # so that it is written even if the step is the same
            self._light.move(_WHOLE, self._duty_of(value))
            self._fade = None
            self._shown = value
        finally:
            self._busy = False

    @property
    def fading(self) -> bool:
        """True while a fade or a pulse is running. It ends if other code sets the level."""
        return self._fade is not None and self._light.is_ours(True)

    def fade_to(self, brightness: float, duration: float) -> None:
        """Start a fade from the present light to `brightness`, and return at once.

        Call `update` from your loop, or `wait`, to move the light. Asking again for the fade that
        is running changes nothing.

        :param brightness: Where the fade ends, from 0.0 to 1.0.
        :param duration: The seconds that the fade takes, from 0 to 86400 (a day).
        """
        brightness = fraction("brightness", brightness)
        duration = number("duration", duration, 0, _DAY, " seconds")
        if duration:
            self._start((brightness, brightness, duration, 1))
        else:
            self.brightness = brightness

    def pulse(
        self, period: float = 2, *, low: float = 0.0, high: float = 1.0, count: "int | None" = None
    ) -> None:
        """Start the light breathing, and return at once.

        The light fades from where it is to `high` in half a period, then to `low` in the other
        half, and repeats. As with `fade_to`, call `update` from your loop, or `wait`, to move the
        light. Anything that cancels a fade cancels a pulse. Asking again for the pulse that is
        running changes nothing.

        :param period: The seconds of one rise and fall, from 0.01 to 86400 (a day).
        :param low: The lowest brightness, from 0.0 to `high`.
        :param high: The highest brightness, up to 1.0.
        :param count: The number of periods, from 1 to 1000000, after which the light stays at
            `low`. With None, the pulse goes on until you cancel it.
        """
        period = number("period", period, 0.01, _DAY, " seconds")
        low = fraction("low", low)
        high = fraction("high", high)
        if low > high:
            raise ValueError("low must not be above high, which is %r, not %r" % (high, low))
        periods = float("inf") if count is None else integer("count", count, 1, 1_000_000)
        self._start((high, low, period / 2, 2 * periods))

    def update(self) -> bool:
        """Move the light to where it should be by now, and return `fading`.

        A timer may call this. If the timer interrupts another call on this Dimmer or on its
        driver, `update` does nothing that time.

        If a callback sets the driver's level while `update` is running, `update` can overwrite that
        level. Let the callback set a flag, and set the level from your main loop.
        """
        light = self._light
        if self._busy or (light.chip is not None and light.chip.aim):  # bool(chip) is slow
            return self._fade is not None
        try:
            self._busy = True
            fade = self._fade
            if fade is None or not light.is_ours(True):
                self._fade = None
                return False
            share = fade.share_left(ticks_ms())
            if not share:
                duty = self._duty_of(fade.target)
                if duty != light.duty:  # the target is written exactly, even within a step
                    light.sent[_WHOLE] = None
                light.move(_WHOLE, duty)
                self._fade = None
                self._shown = fade.target
                return False
            brightest = 0.0
            for index, distance in fade.distances:
                brightness = fade.target + distance * share
                light.move(index, self._duty_of(brightness))
                if brightness > brightest:
                    brightest = brightness
            self._shown = brightest
            return True
        finally:
            self._busy = False

    def wait(self) -> None:
        """Block until the fade or the pulse ends. A pulse without a `count` never does."""
        self._require_idle()
        chip = self._light.chip
        while self.update():
            if chip and chip.aim:  # the call that this one interrupted cannot end while we wait
                raise BusyError(BUSY % chip.NAME)
            time.sleep(0.002)

    def _require_idle(self) -> None:
        if self._busy:
            raise BusyError(BUSY % "Dimmer")

    def _start(self, plan: "_Plan") -> None:
        self._require_idle()
        try:
            self._busy = True
            running = self._fade if self.fading else None
            if running and running.plan == plan:
                return
            self._light.stop_own_fade()
            duties = None if self._light.is_ours(bool(running)) else self._light.read()
            now = ticks_ms()
            firsts = {}
            if duties:
                for index in duties:
                    firsts[index] = self._brightness_of(duties[index])
            elif running:
                share = running.share_left(now)
                for index, distance in running.distances:
                    firsts[index] = running.target + distance * share
            else:
                firsts[_WHOLE] = self._shown
            self._shown = max(firsts.values())
            self._fade = _Fade(firsts, plan, now)
            if duties:
                self._light.take_over(max(duties.values()))
        finally:
            self._busy = False

    def _brightness_of(self, duty: int) -> float:
        return (duty / 0xFFFF) ** (1 / self._gamma)

    def _duty_of(self, brightness: float) -> int:
        return int(brightness**self._gamma * 0xFFFF + 0.5) or (1 if brightness else 0)
