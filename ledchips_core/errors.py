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


class BusyError(RuntimeError):
    """A callback made a call in the middle of another call on the same object."""


def is_wire_error(error: BaseException) -> bool:
    """Return whether a bus, pin or PWM raised `error`."""
    if type(error) is RuntimeError:
        # Some of Blinka's USB bridges raise it, but so does a board whose call stack is full.
        if "pystack" in str(error) or "recursion" in str(error):
            return False
    elif not isinstance(error, OSError):
        return False
    return sys.implementation.name != "cpython" or not raised_by_handler(error)


def try_once(action: "Callable[[], object]") -> object:
    """Return what `action` returns. Return None, and raise nothing, if the wires fail."""
    try:
        return action()
    except BaseException as error:
        if not is_wire_error(error):
            raise
    return None
