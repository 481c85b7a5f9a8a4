# SPDX-License-Identifier: MIT
"""Either runtime's PWM."""

from builtins import setattr  # boards find a global much faster

from micropython import const

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeAlias

    from machine import PWM
    from pwmio import PWMOut

    AnyPwm: TypeAlias = "PWMOut | PWM"


class Pwm:
    """`set(duty)` and `get()` deal in 0 to 65535, and `frequency()` in Hz."""

    def __init__(self, name: str, pwm: "AnyPwm") -> None:
        if hasattr(pwm, "duty_u16"):
            self.set: Callable[[int], None] = pwm.duty_u16
            self.get: Callable[[], int] = lambda: max(pwm.duty_u16(), 0)  # a new one may read -1
        elif hasattr(pwm, "duty_cycle"):
            self.set = lambda duty: setattr(pwm, "duty_cycle", duty)
            self.get = lambda: pwm.duty_cycle
        else:
            raise TypeError(
                "for %s, pass a PWMOut or machine.PWM, or anything with duty_cycle or duty_u16(),"
                " not %r" % (name, pwm)
            )
        self.frequency: Callable[[], float] = getattr(pwm, "freq", lambda: pwm.frequency)
