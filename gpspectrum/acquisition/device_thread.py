"""A thread that owns one blocking device on behalf of the event loop."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

_T = TypeVar("_T")
_Call = tuple[Callable[[], Any], asyncio.Future[Any]]


class DeviceThread:
    """Runs calls in order. Unlike an executor's thread, a stuck one cannot hold up the exit."""

    def __init__(self, name: str) -> None:
        self._calls: SimpleQueue[_Call | None] = SimpleQueue()
        threading.Thread(target=self._serve, name=name, daemon=True).start()

    def call(self, function: Callable[[], _T]) -> asyncio.Future[_T]:
        # Not a wrapped thread-safe future, which takes 0.1 ms to make, on the way to a trigger.
        outcome: asyncio.Future[_T] = asyncio.get_running_loop().create_future()
        self._calls.put((function, outcome))
        return outcome

    def close(self) -> None:
        self._calls.put(None)

    def _serve(self) -> None:
        while call := self._calls.get():
            function, outcome = call
            if outcome.cancelled():
                continue
            try:
                result, failure = function(), None
            except Exception as error:
                result, failure = None, error
            with contextlib.suppress(RuntimeError):  # the loop has closed
                outcome.get_loop().call_soon_threadsafe(_settle, outcome, result, failure)


def _settle(outcome: asyncio.Future[Any], result: object, failure: Exception | None) -> None:
    if outcome.cancelled():
        return
    if failure is None:
        outcome.set_result(result)
    else:
        outcome.set_exception(failure)
