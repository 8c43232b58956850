"""The enforcer for asyncio."""

from __future__ import annotations

import contextlib
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import AbstractAsyncContextManager
from typing import TYPE_CHECKING, Any

from ._core import Path
from ._engine import Source
from ._following import Following
from ._model import Model
from ._operations import Operations
from ._patience import Patience
from .errors import StorageError
from .persist._text import TextAdapter
from .persist.adapters.asyncio import AsyncFileAdapter

if TYPE_CHECKING:
    import asyncio

__all__ = ["AsyncEnforcer"]

# asyncio is imported on first use, since it would double the time that importing polyperm takes.


class AsyncEnforcer(Operations, Following):
    """An enforcer that awaits its adapter and its watcher. It starts with no rules: await `load_policy()`.

    Decisions are not coroutines, as in pycasbin.
    """

    # The loop that last used the adapter, on which a watcher's thread has to reload.
    _loop: asyncio.AbstractEventLoop | None = None

    async def wait_for(self, revision: int, timeout: float = 10) -> None:
        """Returns once every change up to a revision is held, or raises TimeoutError after `timeout` seconds.

        It reads the journal itself, so it needs no `follow`.
        """
        import asyncio

        loop, ended = asyncio.get_running_loop(), asyncio.Event()
        waiting = self._start_waiting(revision, timeout, lambda: loop.call_soon_threadsafe(ended.set))
        if waiting is not None:
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(ended.wait(), timeout)
            waiting.check()

    def _note_loop(self) -> None:
        import asyncio

        with contextlib.suppress(RuntimeError):  # No loop is running here.
            self._loop = asyncio.get_running_loop()

    def _open_engine(self, source: Source, adapter: Any) -> None:
        self._new_turns()
        super()._open_engine(source, adapter)

    def _after_fork(self, parcel: Any) -> None:
        super()._after_fork(parcel)
        self._new_turns()
        self._loop = None

    def _new_turns(self) -> None:
        from ._turns import Turns

        self._turns = Turns()

    def _file_adapter(self, path: Path) -> AsyncFileAdapter:
        return AsyncFileAdapter(path)

    def _first_load(self) -> bool:
        return False

    def _run_reload(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        import asyncio

        loop = self._loop
        if loop is None or not loop.is_running():
            raise StorageError("no event loop is running to reload on: await load_policy() in this process")
        asyncio.run_coroutine_threadsafe(work(), loop).result()

    async def _patiently(self, call: Callable[[], Any], patience: Patience) -> None:
        result = call()
        if isinstance(result, Awaitable):
            await patience.wait(result)

    async def _text_from(self, adapter: TextAdapter) -> tuple[bytes, str]:
        from . import _sliced

        return await _sliced.read_text(adapter)

    async def _take_text(self, data: bytes, name: str) -> None:
        from . import _sliced

        if not await _sliced.load_text(self._native_engine, data, name):
            await super()._take_text(data, name)

    async def _take_rules(self, fetched: Model, keep: bool) -> None:
        from . import _sliced

        tables = [(key, held.policy) for sec in ("p", "g") for key, held in fetched.model.get(sec, {}).items()]
        if keep or not await _sliced.load_rules(self._native_engine, tables):
            await super()._take_rules(fetched, keep)

    def _turn(self) -> AbstractAsyncContextManager[object]:
        import asyncio

        self._loop = asyncio.get_running_loop()
        return self._turns.take()

    async def _settle(self, result: Any) -> Any:
        return await result if isinstance(result, Awaitable) else result
