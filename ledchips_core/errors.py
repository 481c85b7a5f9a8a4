# SPDX-License-Identifier: MIT
"""Failures of the wires, which may be retried, and the program's own exceptions, which are not."""

import sys
import time

from micropython import const

if sys.implementation.name == "cpython":
    from ledchips_core.signals import raised_by_handler

_TYPE_CHECKING = const(0)  # boards have no typing, and their compilers drop this block
if _TYPE_CHECKING:
    from collections.abc import Callable, Iterable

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


def retry(action: "Callable[[], None]", error: BaseException, pauses: "Iterable[float]") -> None:
    """`action` has raised `error`. Call it again after each pause, while the wires are to blame."""
    for pause in pauses:
        if not is_wire_error(error):
            break
        time.sleep(pause)
        try:
            return action()
        except BaseException as next_error:
            error = next_error
    raise error


def try_once(action: "Callable[[], None]") -> None:
    """Call `action` after a failure. The first error says the most, so the wires raise no other."""
    try:
        action()
    except BaseException as error:
        if not is_wire_error(error):
            raise
