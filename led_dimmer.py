# SPDX-License-Identifier: MIT
"""Perceived brightness and fades that do not block, for any driver or PWM.

.. code-block:: python

    import board, led_dimmer, w5626

    dimmer = led_dimmer.Dimmer(w5626.W5626(board.I2C()))
    dimmer.fade_to(1.0, 2)
    dimmer.wait()  # or call dimmer.update() from your own loop
"""

import time

from micropython import const

try:
    from supervisor import ticks_ms
except ImportError:
    ticks_ms = getattr(time, "ticks_ms", lambda: time.monotonic_ns() // 1_000_000)

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class _HasDutyCycle(Protocol):
        duty_cycle: int

    class _HasDutyU16(Protocol):
        @property
        def duty_u16(self) -> Callable[..., "int | None"]: ...


__version__ = "0.2.0"

_DAY = const(86_400)
_SLOWEST_PERIOD = 0.1  # of a PWM that dims a light, in seconds
_TICKS_MASK = const(0x1FFFFFFF)  # the shortest period of any runtime's millisecond counter


# Checks. The drivers have copies of these.


def _number(
    name: str, value: float, low: float, high: float, unit: str = "", slack: float = 0
) -> float:
    """Return `value` as a plain float. Up to `slack` beyond a limit counts as that limit."""
    error: type[Exception] = ValueError
    try:
        if low - slack <= value <= high + slack:
            return float(min(max(value, low), high))
    except TypeError:
        error = TypeError
        unit += ", as a number"
    limits = ("%g to %g" if high < 1_000_000 else "%d to %d") % (low, high)  # never 1e+06
    raise error("%s must be %s%s, not %r" % (name, limits, unit, value))


def _fraction(name: str, value: float) -> float:
    """Return `value` as 0.0 to 1.0, less the rounding error that adding up steps leaves."""
    value = _number(name, value, 0, 1, slack=0.0001)
    return 0.0 if value < 0.000001 else value


def _nearest(brightness: float, steps: int) -> int:
    """Return the nearest of `steps` steps, except that only 0 is dark."""
    return int(brightness * steps + 0.5) or (1 if brightness else 0)


def _seconds_since(start: int) -> float:
    """Return the time since `start`, a value of ticks_ms(). It wraps after six days."""
    return ((ticks_ms() - start) & _TICKS_MASK) / 1000


def _uptime() -> float:
    """Return seconds that are coarse but never wrap. MicroPython has none, so there it is 0."""
    return time.monotonic() if hasattr(time, "monotonic") else 0


class _Fade:
    def __init__(self, first: float, target: float, duration: float) -> None:
        self.first = first
        self.target = target
        self._duration = duration
        self._started = ticks_ms()
        self._expires = _uptime() + duration + _DAY  # well before the ticks wrap

    def progress(self) -> float:
        """Return 0 at the start, and 1 from the end on."""
        elapsed = _seconds_since(self._started)
        if elapsed >= self._duration or _uptime() > self._expires:
            return 1
        return elapsed / self._duration


class Dimmer:
    """Dims `output` as the eye sees it, starting from its present level.

    :param output: Anything with ``duty_cycle`` or ``duty_u16()``: a driver, a pair, a plain PWM.
    :param gamma: The light is `brightness` to this power, 0.1 to 10.
    """

    def __init__(self, output: "_HasDutyCycle | _HasDutyU16", *, gamma: float = 2.2) -> None:
        if hasattr(output, "duty_u16"):
            self._read: Callable[[], int] = output.duty_u16  # type: ignore[assignment]
            self._write: Callable[[int], object] = output.duty_u16
        elif hasattr(output, "duty_cycle"):
            self._read = lambda: output.duty_cycle
            self._write = lambda duty: setattr(output, "duty_cycle", duty)
        else:
            raise TypeError("output must have duty_cycle or duty_u16(), and %r has not" % (output,))
        self._gamma = _number("gamma", gamma, 0.1, 10)
        self._steps: int = getattr(output, "steps", 0xFFFF)
        self._is_plain_pwm = not hasattr(output, "steps")
        self._brightness = 0.0
        self._fade: "_Fade | None" = None
        self._duty: "int | None" = None  # as we wrote it; None while the level is not ours
        self._written = 0  # when, in ticks
        self._old_report = 0  # what the output reported before that
        self._busy = False
        self._follow_output()

    @property
    def brightness(self) -> float:
        """Perceived brightness now, from 0.0 to 1.0. Only 0 is dark. Setting it cancels a fade."""
        return self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._alone(self._jump, _fraction("brightness", value))

    @property
    def fading(self) -> bool:
        """Whether a fade has yet to reach its target."""
        return self._fade is not None

    def fade_to(self, brightness: float, duration: float) -> None:
        """Start a fade of `duration` seconds (a day at most) from the present level.

        Returns at once: `update` or `wait` moves the light.
        """
        brightness = _fraction("brightness", brightness)
        self._alone(self._start, brightness, _number("duration", duration, 0, _DAY, " seconds"))

    def update(self) -> bool:
        """Move the light to where it should be by now, and return `fading`."""
        if self._fade and not self._busy:  # a timer that lands in another call skips its turn
            self._alone(self._advance)
        return self.fading

    def wait(self) -> None:
        """Block until the fade ends."""
        # From a callback inside another call this raises, where the loop below would never end.
        self._alone(self._advance)
        while self.update():
            time.sleep(0.002)

    def _alone(self, action: "Callable[..., None]", *args: float) -> None:
        if self._busy:
            raise RuntimeError(
                "this Dimmer is in the middle of another call: from a callback, note the change"
                " and let the main loop make it"
            )
        try:
            self._busy = True
            action(*args)
        finally:
            self._busy = False

    def _jump(self, brightness: float) -> None:
        self._old_report = self._read()
        if self._old_report != self._duty:
            self._duty = None
        self._show(brightness)
        self._fade = None

    def _start(self, target: float, duration: float) -> None:
        self._follow_output()
        self._fade = _Fade(self._brightness, target, duration)
        if not duration:
            self._advance()

    def _advance(self) -> None:
        fade = self._fade
        if fade is None:
            return
        progress = fade.progress()
        if progress < 1:
            self._show(fade.first + (fade.target - fade.first) * progress)
        else:
            if self._duty != self._duty_of(fade.target):
                self._duty = None  # so that the output reads the target, and not just its step
            self._jump(fade.target)

    def _follow_output(self) -> None:
        """Adopt the output's level, unless it is ours or may be the one from before ours."""
        report = self._read()
        if report == self._duty or self._may_be_stale(report):
            return
        self._duty = None
        self._brightness = (report / 0xFFFF) ** (1 / self._gamma)

    def _may_be_stale(self, report: int) -> bool:
        """Some PWMs, such as an ESP32's, report their old duty until the next period."""
        if not self._is_plain_pwm or self._duty is None:
            return False
        recent = _seconds_since(self._written) < _SLOWEST_PERIOD
        return recent and (self.fading or report == self._old_report)

    def _duty_of(self, brightness: float) -> int:
        return _nearest(brightness**self._gamma, 0xFFFF) or (1 if brightness else 0)

    def _step_of(self, duty: int) -> int:
        return _nearest(duty / 0xFFFF, self._steps)

    def _show(self, brightness: float) -> None:
        duty = self._duty_of(brightness)
        if self._duty is None or self._step_of(duty) != self._step_of(self._duty):
            self._duty = None  # in case the write fails
            self._write(duty)
            self._duty = duty
            self._written = ticks_ms()
        self._brightness = brightness
