"""Ways to give up on a call that has stopped making progress. Times are in seconds."""

from __future__ import annotations

import contextlib
import contextvars
import threading
from collections.abc import Awaitable, Callable, Iterator
from typing import Any

from .errors import StorageError

_LOOKS = 20


class StalledError(StorageError):
    def __init__(self, message: str = "storage has stopped answering, so the call was given up") -> None:
        super().__init__(message)


class Patience:
    """Runs out when `progress` has given the same answer for `seconds`."""

    def __init__(self, seconds: float, progress: Callable[[], object] = lambda: None) -> None:
        self._step, self._progress = seconds / _LOOKS, progress
        self._seen, self._still = progress(), 0

    def _runs_out(self) -> bool:
        seen, self._seen = self._seen, self._progress()
        self._still = self._still + 1 if seen == self._seen else 0
        return self._still >= _LOOKS

    def _outlasts(self, done: threading.Event) -> bool:
        while not done.wait(self._step):
            if self._runs_out():
                return False
        return True

    def run(self, call: Callable[[], Any]) -> Any:
        """Makes the call on a thread of its own, which is left behind if it stalls."""
        done, results, failures = threading.Event(), [], []

        def work() -> None:
            try:
                results.append(call())
            except BaseException as failure:
                failures.append(failure)
            done.set()

        context = contextvars.copy_context()
        threading.Thread(target=context.run, args=(work,), name="polyperm-call", daemon=True).start()
        if not self._outlasts(done):
            raise StalledError
        if failures:
            raise failures[0]
        return results[0]

    async def wait(self, result: Awaitable[Any]) -> Any:
        """Awaits a result, and cancels it if it stalls."""
        import asyncio

        task = asyncio.ensure_future(result)
        try:
            while not (await asyncio.wait([task], timeout=self._step))[0]:
                if self._runs_out():
                    raise StalledError
            return task.result()
        finally:
            task.cancel()

    @contextlib.contextmanager
    def breaking(self, abandon: Callable[[], None]) -> Iterator[None]:
        """If the block stalls, calls `abandon` from another thread, which must make the block raise."""
        done, stalled = threading.Event(), threading.Event()

        def watch() -> None:
            if not self._outlasts(done):
                stalled.set()
                abandon()

        # While the interpreter shuts down no thread starts, and the call goes unwatched.
        with contextlib.suppress(RuntimeError):
            threading.Thread(target=watch, name="polyperm-patience", daemon=True).start()
        try:
            yield
        except Exception as failure:
            if stalled.is_set():
                raise StalledError from failure
            raise
        finally:
            done.set()
