# SPDX-License-Identifier: MIT
"""Settings that are chosen out of a list."""

from micropython import const

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    from ledchips_core.driver import Driver

    _T = TypeVar("_T")


def choice(name: str, value: "_T", options: "tuple[_T, ...]") -> "_T":
    """Return the one of `options` that equals `value`."""
    if value in options:
        return options[options.index(value)]
    error: type[Exception] = TypeError
    for option in options:
        try:
            sorted((value, option))  # type: ignore[type-var]  # only values of a kind compare
            error = ValueError
        except TypeError:
            pass
    raise error("%s must be one of %s, not %r" % (name, ", ".join(map(repr, options)), value))


def one_of(name: str, options: "tuple[object, ...]") -> "Callable[[Callable[[Any], _T]], _T]":
    """Like ``@property``, with a setter that checks a value and makes it the chip's `name`."""

    def set_option(driver: "Driver", value: object) -> None:
        driver._chip.change(**{name: choice(name, value, options)})

    return lambda getter: property(getter, set_option)  # type: ignore[return-value]
