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
from builtins import enumerate, len  # boards find a global much faster

from micropython import const

from ledchips_core.clock import seconds_between, seconds_since, ticks_ms
from ledchips_core.errors import BUSY
from ledchips_core.pwm import Pwm
from ledchips_core.values import fraction, nearest, number

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    class _HasDutyCycle(Protocol):
        duty_cycle: int

    class _HasDutyU16(Protocol):
        @property
        def duty_u16(self) -> Callable[..., "int | None"]: ...


__version__ = "0.4.0"

_DAY = const(86_400)
_SLOWEST_PERIOD = 0.1  # of a PWM that dims a light, in seconds
_COARSEST_COUNT = const(64)  # of a PWM's duty, at ten bits

# Seconds that never wrap. MicroPython has only the RTC's, and setting that must not end a fade.
_HAS_UPTIME = hasattr(time, "monotonic")


class _Light:
    """The output, in duties: one, or one for each pair or zone while those differ."""

    def __init__(self, output: "Any") -> None:
        self._pwm = Pwm("output", output)
        self._output = output
        self._levels = getattr(output, "_chip_levels", ())  # none, on a plain PWM
        self._has_pairs = self._levels and hasattr(output, "pairs")
        self._has_zones = self._levels and hasattr(output, "zones")
        self._steps: int = getattr(output, "steps", 0xFFFF)
        self._last_steps: "list[int | None]" = [None]  # of each duty, as we wrote it
        self._duty: "int | None" = None  # the last that we wrote or found
        self._written = 0  # when, in ticks
        self._echo: "int | None" = None  # what a plain PWM reported straight after that

    def stop_own_fade(self) -> None:
        if hasattr(self._output, "stop_fade") and self._output.fading:
            self._output.stop_fade()

    def read(self) -> "list[int]":
        if self._has_pairs:
            duties = [pair.duty_cycle for pair in self._output.pairs]
        elif self._has_zones:
            duties = [nearest(zone, 0xFFFF) for zone in self._output.zones]
        else:
            duties = [self._pwm.get()]
        return duties[:1] if min(duties) == max(duties) else duties

    def is_ours(self, fading: bool) -> bool:
        """Return whether nobody else has set it since we did, as far as the output can tell."""
        if self._levels:
            for level in self._levels:
                if level.owner is not self:
                    return False
            return True
        report = self._pwm.get()
        # Some PWMs, such as an ESP32's, report their old duty until the next period. Most round.
        if report == self._echo and (fading or seconds_since(self._written) < _SLOWEST_PERIOD):
            return True
        rounding = 0 if self._echo == self._duty else _COARSEST_COUNT
        return self._duty is not None and abs(report - self._duty) <= rounding

    def _claim(self, duty: int) -> None:
        self._duty = duty
        for level in self._levels:
            level.owner = self
        if not self._levels:
            self._written = ticks_ms()
            self._echo = self._pwm.get()

    def take_over(self, duties: "list[int]") -> None:
        """Make it ours, with the `duties` that another has given it."""
        self._last_steps = [None] * len(duties)
        self._claim(duties[0])

    def has_only(self, duty: int) -> bool:
        return len(self._last_steps) == 1 and self._last_steps[0] is not None and duty == self._duty

    def write(self, duty: int) -> None:
        """Put every pair or zone on `duty`, whatever it has now."""
        self._last_steps = [None] * len(self._last_steps)  # in case the write fails
        if self._levels:
            self._output.duty_cycle = duty
        else:
            self._pwm.set(duty)
        self._claim(duty)
        self._last_steps = [nearest(duty / 0xFFFF, self._steps)]

    def move(self, index: int, duty: int) -> None:
        """Write one of the duties, if it is on another step than the last."""
        step = nearest(duty / 0xFFFF, self._steps)
        if step == self._last_steps[index]:
            return
        self._last_steps[index] = None  # in case the write fails
        if not self._levels:
            self._pwm.set(duty)
        elif len(self._last_steps) == 1:
            self._output.duty_cycle = duty
        elif self._has_pairs:
            self._output.pairs[index].duty_cycle = duty
        else:
            zones = list(self._output.zones)
            zones[index] = duty / 0xFFFF
            self._output.zones = zones
        self._claim(duty)
        self._last_steps[index] = step


class _Fade:
    """From a brightness for each of the light's duties to one target."""

    def __init__(self, firsts: "list[float]", target: float, duration: float, now: int) -> None:
        self.distances = [first - target for first in firsts]
        self.target = target
        self.duration = duration
        self._started = now
        # Well before the ticks wrap.
        self._expires = time.monotonic() + duration + _DAY if _HAS_UPTIME else 0

    def share_left(self, now: int) -> float:
        """Return how much of each distance is left at `now`, in ticks: 1, falling to 0."""
        elapsed = seconds_between(self._started, now)
        if elapsed >= self.duration or (_HAS_UPTIME and time.monotonic() > self._expires):
            return 0
        return 1 - elapsed / self.duration


class Dimmer:
    """Dims `output` as the eye sees it, starting from its present level.

    :param output: Anything with ``duty_cycle`` or ``duty_u16()``: a driver, a pair, a plain PWM.
    :param gamma: The light is `brightness` to this power, 0.1 to 10.
    """

    def __init__(self, output: "_HasDutyCycle | _HasDutyU16", *, gamma: float = 2.2) -> None:
        self._light = _Light(output)
        self._gamma = number("gamma", gamma, 0.1, 10)
        self._shown = [0.0]  # the brightnesses that the light was last given, or found with
        self._fade: "_Fade | None" = None
        self._busy = False

    @property
    def brightness(self) -> float:
        """Perceived brightness now, from 0.0 to 1.0. Only 0 is dark. Setting it cancels a fade.

        It reads the output, whoever set it, and its brightest pair or zone.
        """
        if self._light.is_ours(self._fade is not None):
            return max(self._shown)
        return self._brightness_of(max(self._light.read()))

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._alone(self._jump, fraction("brightness", value))

    @property
    def fading(self) -> bool:
        """Whether a fade has yet to reach its target. A level that another owner sets ends it."""
        return self._fade is not None and self._light.is_ours(True)

    def fade_to(self, brightness: float, duration: float) -> None:
        """Start a fade of `duration` seconds (a day at most) from the light that shows.

        Returns at once: `update` or `wait` moves the light. Asking for the fade that is running
        leaves it alone.
        """
        brightness = fraction("brightness", brightness)
        duration = number("duration", duration, 0, _DAY, " seconds")
        if duration:
            self._alone(self._start, brightness, duration)
        else:
            self._alone(self._jump, brightness)

    def update(self) -> bool:
        """Move the light to where it should be by now, and return `fading`."""
        if not self._busy:  # a timer that lands in another call skips its turn
            self._alone(self._advance)
        return self._fade is not None

    def wait(self) -> None:
        """Block until the fade ends."""
        self._alone(self._advance)
        while self._fade:
            time.sleep(0.002)
            self._alone(self._advance)

    def _alone(self, action: "Callable[..., None]", *args: float) -> None:
        if self._busy:
            raise RuntimeError(BUSY % "Dimmer")
        try:
            self._busy = True
            action(*args)
        finally:
            self._busy = False

    def _advance(self) -> None:
        fade = self._fade
        if not fade or not self._light.is_ours(True):
            self._fade = None
            return
        share = fade.share_left(ticks_ms())
        if share:
            for index, distance in enumerate(fade.distances):
                brightness = fade.target + distance * share
                self._light.move(index, self._duty_of(brightness))
                self._shown[index] = brightness
            return
        if not self._light.has_only(self._duty_of(fade.target)):
            self._light.write(self._duty_of(fade.target))
        self._fade = None
        self._shown = [fade.target]

    def _jump(self, brightness: float) -> None:
        self._light.write(self._duty_of(brightness))
        self._fade = None
        self._shown = [brightness]

    def _start(self, target: float, duration: float) -> None:
        running = self._fade if self.fading else None
        if running and (running.target, running.duration) == (target, duration):
            return
        self._light.stop_own_fade()
        duties = None if self._light.is_ours(bool(running)) else self._light.read()
        now = ticks_ms()
        self._fade = None
        if duties:
            self._shown = [self._brightness_of(duty) for duty in duties]
            self._light.take_over(duties)
        elif running:
            share = running.share_left(now)
            self._shown = [running.target + distance * share for distance in running.distances]
        self._fade = _Fade(self._shown, target, duration, now)

    def _brightness_of(self, duty: int) -> float:
        return (duty / 0xFFFF) ** (1 / self._gamma)

    def _duty_of(self, brightness: float) -> int:
        return nearest(brightness**self._gamma, 0xFFFF) or (1 if brightness else 0)
