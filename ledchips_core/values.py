# SPDX-License-Identifier: MIT
"""Checks of what a program passes, and the rounding of a level to a step."""

from micropython import const

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import TypeVar

    _T = TypeVar("_T")


def number(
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


def fraction(name: str, value: float) -> float:
    """Return `value` as 0.0 to 1.0, less the rounding error that adding up steps leaves."""
    value = number(name, value, 0, 1, slack=0.0001)
    return 0.0 if value < 0.000001 else value


def integer(name: str, value: int, low: int, high: int) -> int:
    error: type[Exception] = ValueError
    try:
        if low <= value <= high:
            return int(value | 0)  # a float refuses the `|`, and numpy's ints take it
    except TypeError:
        error = TypeError
    raise error("%s must be %d to %d, as an int, not %r" % (name, low, high, value))


def flag(name: str, value: bool) -> bool:
    if value in (False, True):
        return bool(value)
    error = ValueError if isinstance(value, (int, float)) else TypeError
    raise error("%s must be True or False, not %r" % (name, value))


def ordered(name: str, values: "Iterable[_T]", example: "tuple[_T, ...]") -> "tuple[_T, ...]":
    """Return `values` as a tuple as long as `example`. A set or a dict has no order to keep."""
    error: type[Exception] = TypeError
    if not hasattr(values, "issubset") and not hasattr(values, "keys"):
        try:
            values = tuple(values)
            if len(values) == len(example):
                return values
            error = ValueError
        except TypeError:
            pass
    raise error(
        "%s must be a tuple of length %d, such as %r, not %r"
        % (name, len(example), example, values)
    )


def nearest(brightness: float, steps: float) -> int:
    """Return the nearest of `steps` steps, except that only 0 is dark."""
    return int(brightness * steps + 0.5) or (1 if brightness else 0)
