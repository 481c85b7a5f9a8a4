# SPDX-License-Identifier: MIT
"""Checks of settings that are chosen out of a list."""

from micropython import const

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from typing import TypeVar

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
