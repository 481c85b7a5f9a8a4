# SPDX-License-Identifier: MIT
"""Either runtime's pins."""

from micropython import const

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import TypeAlias

    from digitalio import DigitalInOut
    from machine import Pin

    AnyPin: TypeAlias = "DigitalInOut | Pin"


class Output:
    """`take(level)` makes the pin an output, and `set(level)` then drives it."""

    def __init__(self, name: str, pin: "AnyPin") -> None:
        if hasattr(pin, "switch_to_output"):
            self.take: Callable[[int], None] = pin.switch_to_output
            self.set: Callable[[int], None] = lambda level: setattr(pin, "value", level)
        # Blinka's bare board pins look like a machine.Pin, except that they have HIGH.
        elif hasattr(pin, "OUT") and not hasattr(pin, "HIGH"):
            self.take = lambda level: pin.init(pin.OUT, value=level)
            self.set = pin.value
        else:
            raise TypeError("for %s, pass a DigitalInOut or machine.Pin, not %r" % (name, pin))


def require_distinct(names: str, pins: "Iterable[object]") -> None:
    seen = []
    for pin in pins:
        # Blinka lets two objects share one GPIO, and keeps its number in _pin.id.
        gpio = getattr(getattr(pin, "_pin", None), "id", pin)
        if pin is not None and gpio in seen:
            raise ValueError("%s must all be different pins, but %r is given twice" % (names, gpio))
        seen.append(gpio)
