"""Trials that each start from the same state, without booting and importing again."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")


def in_a_copy(trial: Callable[[], _T]) -> _T:
    """Return or raise what `trial` does, in a copy of this process, its boards and its benches."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def report() -> None:
        try:
            sender.send((trial(), None))
        except Exception as error:
            sender.send((None, error))

    copy = context.Process(target=report)
    copy.start()
    sender.close()
    with receiver:
        outcome: tuple[_T, Exception | None] = receiver.recv()
    copy.join()
    result, error = outcome
    if error:
        raise error
    return result
