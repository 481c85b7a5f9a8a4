# SPDX-License-Identifier: MIT
"""Telling a failure of the wires from an exception of the program's own."""

import sys

from micropython import const

if sys.implementation.name == "cpython":
    from ledchips_core.signals import raised_by_handler

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable

BUSY = (
    "this %s is in the middle of another call: from a callback, note the change"
    " and let the main loop make it"
)


def is_wire_error(error: BaseException) -> bool:
    """Return whether a bus, pin or PWM raised `error`."""
    if type(error) is RuntimeError:
        # Some of Blinka's USB bridges raise it, but so do a full call stack and BUSY.
        for words in ("pystack", "recursion", "another call"):
            if words in str(error):
                return False
    elif not isinstance(error, OSError):
        return False
    return sys.implementation.name != "cpython" or not raised_by_handler(error)


def try_once(action: "Callable[[], None]") -> bool:
    """Call `action`. Return False, and raise nothing, if it is the wires that fail."""
    try:
        action()
    except BaseException as error:
        if not is_wire_error(error):
            raise
        return False
    return True
