"""asyncio as a board has it: one loop, which takes tasks even before it runs."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from unittest import mock

from ledchips.sim._circuit.clock import Stop


class _Task(asyncio.Task[Any]):
    @property
    def failed_unseen(self) -> bool:
        """asyncio itself says so only once the task is collected, which may be never."""
        return self._log_traceback


class _Loop(asyncio.SelectorEventLoop):
    """It holds on to its tasks, as a board's does, and keeps the errors that nobody has seen."""

    def __init__(self) -> None:
        super().__init__()
        self._tasks: dict[_Task, None] = {}
        self._errors: list[object] = []
        self.set_task_factory(self._new_task)

    def _new_task(self, loop: asyncio.AbstractEventLoop, coro: Any, **options: Any) -> _Task:
        task = _Task(coro, loop=loop, **options)
        self._tasks[task] = None
        task.add_done_callback(self._on_done)
        return task

    def _on_done(self, task: _Task) -> None:
        if not task.failed_unseen:
            del self._tasks[task]

    def default_exception_handler(self, context: dict[str, Any]) -> None:
        self._errors.append(context.get("exception"))

    def abandon(self) -> list[Exception]:
        """End the tasks as a reset would, without a word. Return the errors."""
        errors = self._errors + [task.exception() for task in self._tasks if task.failed_unseen]
        for task in self._tasks:
            with suppress(Exception, Stop):
                if coroutine := task.get_coro():
                    coroutine.close()
        self.close()
        return [error for error in errors if isinstance(error, Exception)]


@contextmanager
def single_event_loop(on_error: Callable[[Exception], None]) -> Iterator[None]:
    """At the end, `on_error` is given each exception that the program did not see."""
    loops: list[_Loop] = []

    def new_event_loop() -> asyncio.AbstractEventLoop:
        loops.append(_Loop())
        asyncio.set_event_loop(loops[-1])
        return loops[-1]

    def get_event_loop() -> asyncio.AbstractEventLoop:
        with suppress(RuntimeError):
            return asyncio.get_running_loop()
        return new_event_loop() if loops[-1].is_closed() else loops[-1]

    def run(main: Coroutine[Any, Any, Any], **options: object) -> Any:
        return get_event_loop().run_until_complete(main)

    def create_task(coroutine: Coroutine[Any, Any, Any], **options: Any) -> asyncio.Task[Any]:
        return get_event_loop().create_task(coroutine, **options)

    new_event_loop()
    try:
        with (
            mock.patch.multiple(
                asyncio,
                create_task=create_task,
                get_event_loop=get_event_loop,
                new_event_loop=new_event_loop,
                run=run,
            ),
            mock.patch.object(asyncio.events, "new_event_loop", new_event_loop),
        ):
            yield
    finally:
        asyncio.set_event_loop(None)
        for loop in loops:
            for error in loop.abandon():
                on_error(error)
