# SPDX-License-Identifier: MIT
"""An analog output, of any runtime or converter chip."""

from micropython import const

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeAlias

    from analogio import AnalogOut

    AnyAnalog: TypeAlias = "AnalogOut | Callable[[float], object]"


def converter(name: str, output: "AnyAnalog", full_scale: float) -> "Callable[[float], object]":
    """Return a function that puts volts on `output`."""
    is_pin = hasattr(output, "OUT") or hasattr(output, "switch_to_output")
    if callable(output) and not is_pin:
        return output
    # An AnalogOut's value cannot be read, so on CircuitPython only its class admits to having one.
    if not is_pin and (hasattr(type(output), "value") or hasattr(output, "value")):
        return lambda volts: setattr(output, "value", int(volts / full_scale * 0xFFFF))
    raise TypeError(
        "%s must be an AnalogOut or a function that takes volts, not %r" % (name, output)
    )
