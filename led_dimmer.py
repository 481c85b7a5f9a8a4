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

_TYPE_CHECKING = const(False)  # boards have no typing; as a private const it costs them nothing
if _TYPE_CHECKING:
    from typing import Any

_TICKS_MASK = const(0x1FFFFFFF)  # the shortest period of any runtime's millisecond counter

try:
    from supervisor import ticks_ms
except ImportError:
    ticks_ms = getattr(time, "ticks_ms", lambda: time.monotonic_ns() // 1_000_000)


def _check(name: str, value: "Any", low: float, high: float, whole: bool = False) -> "Any":
    """Return `value` as a plain float, or int if `whole`, provided that it is in range."""
    error: type[Exception] = ValueError
    try:
        if low <= value <= high:
            return int(value | 0) if whole else float(value)  # a float refuses the `|`
    except TypeError:
        error = TypeError
    raise error("%s must be %s to %s%s, not %r" % (name, low, high, " (int)" * whole, value))


class Dimmer:
    """Dims `output` as the eye sees it, starting from its present level.

    :param output: Anything with ``duty_cycle`` or ``duty_u16()``: a driver, a pair, a plain PWM.
    :param gamma: The light is `brightness` to this power, 0.1 to 10.
    """

    def __init__(self, output: "Any", *, gamma: float = 2.2) -> None:
        if not hasattr(output, "duty_u16") and not hasattr(output, "duty_cycle"):
            raise TypeError("output needs duty_cycle or duty_u16")
        self._output = output
        self._gamma: float = _check("gamma", gamma, 0.1, 10)
        self._fade: "tuple[float, float, int, float] | None" = None
        self._duty = -1
        self._follow()

    def _follow(self) -> None:
        """Adopt the output's level, unless it is the one that we set."""
        output = self._output
        duty = output.duty_u16() if hasattr(output, "duty_u16") else output.duty_cycle
        if duty != self._duty:
            self._duty = duty
            self._brightness: float = (duty / 0xFFFF) ** (1 / self._gamma)

    def _show(self, brightness: float, always: bool = True) -> None:
        duty = int(brightness**self._gamma * 0xFFFF + 0.5) or (1 if brightness else 0)
        if always or duty != self._duty:
            if hasattr(self._output, "duty_u16"):
                self._output.duty_u16(duty)
            else:
                self._output.duty_cycle = duty
        self._duty = duty
        self._brightness = brightness

    @property
    def brightness(self) -> float:
        """Perceived brightness now, from 0.0 to 1.0. Only 0 is dark. Setting it cancels a fade."""
        return self._brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        self._show(_check("brightness", value, 0, 1))
        self._fade = None

    @property
    def fading(self) -> bool:
        """Whether a fade has yet to reach its target."""
        return self._fade is not None

    def fade_to(self, brightness: float, duration: float) -> None:
        """Start a fade of `duration` seconds (a day at most) from the present level.

        Returns at once: `update` or `wait` moves the light.
        """
        brightness = _check("brightness", brightness, 0, 1)
        duration = _check("duration", duration, 0, 86_400)
        self._follow()
        self._fade = (self._brightness, brightness, ticks_ms(), duration * 1000)
        if not duration:
            self.update()

    def update(self) -> bool:
        """Move the light to where it should be by now, and return `fading`."""
        if self._fade:
            first, target, start, duration = self._fade
            elapsed = (ticks_ms() - start) & _TICKS_MASK
            if elapsed < duration:
                self._show(first + (target - first) * (elapsed / duration), False)
            else:
                self.brightness = target
        return self.fading

    def wait(self) -> None:
        """Block until the fade ends."""
        while self.update():
            time.sleep(0.002)
