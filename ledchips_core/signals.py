# SPDX-License-Identifier: MIT
"""For CPython alone, where a signal handler's exception comes out of whatever it interrupted."""


def raised_by_handler(error: BaseException) -> bool:
    """Return whether a signal handler raised `error`, such as an alarm's TimeoutError.

    A handler shows in the traceback as a function that was passed the frame before its own.
    """
    entry = error.__traceback__
    while entry and entry.tb_next:
        for value in entry.tb_next.tb_frame.f_locals.values():
            arguments = value if isinstance(value, tuple) else (value,)  # it may take *args
            if any(argument is entry.tb_frame for argument in arguments):
                return True
        entry = entry.tb_next
    return False
