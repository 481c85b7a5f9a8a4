# SPDX-License-Identifier: MIT
"""Perceived brightness and fades that do not block, for any driver or PWM.

.. code-block:: python

    import board, led_dimmer, w5626

    dimmer = led_dimmer.Dimmer(w5626.W5626(board.I2C()))
    dimmer.fade_to(1.0, 2)
    dimmer.wait()  # or call dimmer.update() from your own loop
"""

import time
from builtins import enumerate, int, len  # noqa: UP029  (boards find a global much faster)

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


__version__ = "0.3.0"

_DAY = const(86_400)
_SLOWEST_PERIOD = 0.1  # of a PWM that dims a light, in seconds
_COARSEST_COUNT = const(64)  # of a PWM's duty, at ten bits

# Seconds that are coarse but never wrap. MicroPython has none.
_HAS_UPTIME = hasattr(time, "monotonic")


class _Light:
    """The output, in duties: one, or one for each pair or zone while those differ."""

    def __init__(self, output: "Any") -> None:
        self._pwm = Pwm("output", output)
        self._output = output
        self._is_plain_pwm = not (hasattr(output, "steps") or hasattr(output, "brightness"))
        self._has_pairs = hasattr(output, "steps") and hasattr(output, "pairs")
        self._has_zones = hasattr(output, "steps") and hasattr(output, "zones")
        self._steps: int = getattr(output, "steps", 0xFFFF)
        self.forget(1)
        self._written = 0  # when, in ticks
        self._echo = 0  # what a plain PWM reported straight after that

    def forget(self, count: int) -> None:
        """Take it to have `count` duties, none of them ours."""
        self.duties: "list[int | None]" = [None] * count  # as we wrote them
        self._last_steps = list(self.duties)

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

    def is_ours(self, report: "list[int]", fading: bool) -> bool:
        """Return whether `report` is what we wrote, as far as the output can tell."""
        written = self.duties[0]
        if not self._is_plain_pwm or written is None:
            return report == self.duties or report * len(self.duties) == self.duties
        # Some PWMs, such as an ESP32's, report their old duty until the next period.
        recent = seconds_since(self._written) < _SLOWEST_PERIOD
        stale = recent and (fading or report[0] == self._echo)
        return stale or abs(report[0] - written) <= _COARSEST_COUNT

    def write(self, duty: int) -> None:
        """Put every pair or zone on `duty`, whatever it has now."""
        self.forget(len(self.duties))
        self._pwm.set(duty)
        self._written = ticks_ms()

    def remember(self, duty: int) -> None:
        """Take every pair or zone to be on `duty`."""
        self._last_steps = [nearest(duty / 0xFFFF, self._steps)]
        self.duties = [duty]
        if self._is_plain_pwm:
            self._echo = self._pwm.get()

    def move(self, index: int, duty: int) -> None:
        """Write one of the duties, if it is on another step than the last."""
        step = nearest(duty / 0xFFFF, self._steps)
        if step == self._last_steps[index]:
            return
        self.duties[index] = self._last_steps[index] = None  # in case the write fails
        if len(self.duties) == 1:
            self._pwm.set(duty)
            self._written = ticks_ms()
        elif self._has_pairs:
            self._output.pairs[index].duty_cycle = duty
        else:
            zones = list(self._output.zones)
            zones[index] = duty / 0xFFFF
            self._output.zones = zones
        self.duties[index] = duty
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

        Outside a fade it reads the output, whoever set it, and its brightest pair or zone.
        """
        return max(self._shown if self._fade else self._set_by_others() or self._shown)

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._alone(self._jump, fraction("brightness", value))

    @property
    def fading(self) -> bool:
        """Whether a fade has yet to reach its target."""
        return self._fade is not None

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
        if self._busy:  # a timer that lands in another call skips its turn
            return self._fade is not None
        try:  # as _alone(), which would add a deep frame to the deepest chains of calls
            self._busy = True
            fade = self._fade
            share = fade.share_left(ticks_ms()) if fade else 0
            if fade and share:
                for index, distance in enumerate(fade.distances):
                    brightness = fade.target + distance * share
                    self._light.move(index, self._duty_of(brightness))
                    self._shown[index] = brightness
            elif fade:
                self._jump(fade.target, always_write=False)
        finally:
            self._busy = False
        return self._fade is not None

    def wait(self) -> None:
        """Block until the fade ends."""
        if self._busy:  # a callback inside another call would wait for ever
            raise RuntimeError(BUSY % "Dimmer")
        while self.update():
            time.sleep(0.002)

    def _alone(self, action: "Callable[..., None]", *args: float) -> None:
        if self._busy:
            raise RuntimeError(BUSY % "Dimmer")
        try:
            self._busy = True
            action(*args)
        finally:
            self._busy = False

    def _jump(self, brightness: float, always_write: bool = True) -> None:
        duty = self._duty_of(brightness)
        if always_write or self._light.duties != [duty]:
            self._light.write(duty)
        self._fade = None
        self._shown = [brightness]
        self._light.remember(duty)

    def _start(self, target: float, duration: float) -> None:
        running = self._fade
        if running and (running.target, running.duration) == (target, duration):
            return
        self._light.stop_own_fade()
        firsts = self._set_by_others()
        now = ticks_ms()
        self._fade = None
        if firsts:
            self._light.forget(len(firsts))
            self._shown = firsts
        elif running:
            share = running.share_left(now)
            self._shown = [running.target + distance * share for distance in running.distances]
        self._fade = _Fade(self._shown, target, duration, now)

    def _set_by_others(self) -> "list[float] | None":
        """Return the light's brightnesses, unless they are ours."""
        report = self._light.read()
        if self._light.is_ours(report, self.fading):
            return None
        return [(duty / 0xFFFF) ** (1 / self._gamma) for duty in report]

    def _duty_of(self, brightness: float) -> int:
        return (int(brightness**self._gamma * 0xFFFF + 0.5) or 1) if brightness else 0
