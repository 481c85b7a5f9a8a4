# SPDX-License-Identifier: MIT
"""What every driver offers to a program.

The properties are here, and the settings on the `Chip`, because MicroPython makes every attribute
store slow in a class that has properties.
"""

from builtins import float, int, type  # noqa: UP029  (boards find a global much faster)

from micropython import const

from ledchips_core.values import flag, fraction, integer

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import TypeVar

    from ledchips_core.chip import Chip, Level

    _Driver = TypeVar("_Driver", bound="Driver")


class Dimmable:
    """The level of some of a chip's outputs, in each of the ways to set it."""

    def __init__(self, chip: "Chip", levels: "Sequence[Level]") -> None:
        self._chip = chip
        self._chip_levels = levels
        self._steps = chip.steps
        self._set_level = chip.set_level  # boards are slow to find what is inherited

    @property
    def brightness(self) -> float:
        """The amount of light, from 0.0 (off) to 1.0 (full).

        If the chip has pairs or zones, this sets them all and reads the brightest.
        """
        level = self._read_level()
        return level.duty / 0xFFFF if level.brightness is None else level.brightness

    @brightness.setter
    def brightness(self, value: float) -> None:
        if type(value) is not float or not 0.000001 <= value <= 1:
            value = fraction("brightness", value)
        step = duty = 0
        if value:  # two calls of nearest() would add a tenth to the time
            step = int(value * self._steps + 0.5) or 1
            duty = int(value * 0xFFFF + 0.5) or 1
        self._set_level(self._chip_levels, step, duty, value)

    @property
    def duty_cycle(self) -> int:
        """`brightness` as an int from 0 to 65535, as on a ``PWMOut``."""
        return self._read_level().duty

    @duty_cycle.setter
    def duty_cycle(self, value: int) -> None:
        if type(value) is not int or not 0 <= value <= 0xFFFF:
            value = integer("duty_cycle", value, 0, 0xFFFF)
        steps = self._steps
        step = value
        if value and steps < 0xFFFF:  # the nearest, in ints that stay under 2**30
            step = (value * steps + 0x7FFF) // 0xFFFF or 1
        self._set_level(self._chip_levels, step, value, None)

    def duty_u16(self, value: "int | None" = None) -> "int | None":
        """Read or set `duty_cycle`, as on a ``machine.PWM``."""
        if value is None:
            return self.duty_cycle
        self.duty_cycle = value
        return None

    @property
    def steps(self) -> int:
        """The number of brightness steps that the chip has above off. Read-only."""
        return self._steps

    def _for_dimmer(self) -> "tuple[Chip, Sequence[Level]]":
        """Return this output's chip and levels. This is all that a Dimmer knows of our outputs.

        A Dimmer writes only through public members, and uses these to learn three things:

        - Someone has set a level if the sum of the levels' `count` has changed. A Dimmer that
          takes the output over adds to the count, which cancels any other Dimmer's fade.
        - The driver is in the middle of a call while the chip has an `aim`.
        - An RGB's chip has been turned off if the RGB has a colour and no level has a `step`.
        """
        return self._chip, self._chip_levels

    def _read_level(self) -> "Level":
        brightest = self._chip_levels[0]
        for level in self._chip_levels:  # max() would allocate
            if level.duty > brightest.duty:
                brightest = level
        return brightest


class Driver(Dimmable):
    """A whole chip."""

    def __init__(self, chip: "Chip", brightness: float, duty_cycle: "int | None") -> None:
        super().__init__(chip, chip.levels)
        self.brightness = brightness
        if duty_cycle is not None:
            self.duty_cycle = duty_cycle

    def __enter__(self: "_Driver") -> "_Driver":
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    @property
    def enabled(self) -> bool:
        """Set this to False to turn the light off and save power, and to True to wake the chip.

        You can change settings while it is False. They take effect when the chip wakes.
        """
        return self._chip.enabled

    @enabled.setter
    def enabled(self, value: bool) -> None:
        if flag("enabled", value):
            self._chip.change(enabled=True)
        else:
            self._chip.require_open()
            self._chip.go_dark()

    def restore(self) -> None:
        """Send every setting to the chip again. Call this after the chip has lost its power."""
        self._chip.require_open()
        self._chip.call(self._chip.resend)

    def deinit(self) -> None:
        """Turn the light off and close the driver. The bus, pins and PWMs stay open."""
        self._chip.closed = True
        self._chip.go_dark()
