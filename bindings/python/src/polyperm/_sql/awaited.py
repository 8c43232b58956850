"""Runs SQLAdapter's code on an AsyncEngine, where each call of the driver yields to the event loop."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncEngine, AsyncSession
from sqlalchemy.util import await_only

from ..errors import StorageError
from ..sql import SQLAdapter
from .link import Link, shut

_T = TypeVar("_T")

_own: ContextVar[dict[str, Any]] = ContextVar("polyperm_sql_call")


class _PerCall:
    """Takes the place of a threading.local, since the calls of many tasks share one thread."""

    def __getattr__(self, name: str) -> Any:
        try:
            return _own.get({})[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        _own.get()[name] = value


class _Link(Link):
    @contextlib.contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        with self._engine.connect() as connection:
            raw = connection.connection.driver_connection
            self._in_use.append(raw)
            try:
                yield connection
            finally:
                self._in_use.remove(raw)

    def abandon(self) -> None:
        """Runs on the event loop. A driver that is only cancelled may wait for the server to agree."""
        self.abandoned += 1
        for raw in self._in_use:
            transport = getattr(raw, "_transport", None) or getattr(getattr(raw, "_writer", None), "transport", None)
            if transport is None:
                shut(raw)
            else:
                transport.abort()


class _Adapter(SQLAdapter):
    def _start_afresh(self) -> None:
        self._thread = _PerCall()
        self._link = _Link(self._engine)

    def _pause(self, seconds: float) -> None:
        await_only(asyncio.sleep(seconds))


class Runner:
    """Makes the adapter at its first call, since that may create tables."""

    def __init__(self, engine: AsyncEngine, table: str, options: dict[str, Any]) -> None:
        self._engine, self._table, self._options = engine, table, options
        self.adapter: SQLAdapter | None = None
        # For each call in flight, the future that gives it up.
        self._calls: set[asyncio.Future[None]] = set()
        self._left_behind: set[asyncio.Task[Any]] = set()

    async def run(self, work: Callable[[SQLAdapter], _T], *, writes: bool) -> _T:
        """A write that is cancelled still runs to its end, so that a reload afterwards sees what became of it."""
        given_up: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        task = asyncio.ensure_future(_run_sync(lambda: work(self._made())))
        self._calls.add(given_up)
        try:
            try:
                await _either(task, given_up)
            except asyncio.CancelledError:
                if writes:
                    await _either(task, given_up)
                raise
            if not task.done():
                self._drop_connections()
                raise StorageError("the database connection went silent")
            return task.result()
        finally:
            self._calls.discard(given_up)
            task.cancel()
            self._leave(task)

    def abandon(self) -> None:
        """Makes the calls in flight fail. Another thread calls this."""
        if self._engine.dialect.name == "sqlite":
            return
        for given_up in self._calls.copy():
            with contextlib.suppress(RuntimeError):  # Its loop has closed.
                given_up.get_loop().call_soon_threadsafe(given_up.cancel)

    def _made(self) -> SQLAdapter:
        if self.adapter is None:
            made = _Adapter(self._engine.sync_engine, self._table, **self._options)
            self.adapter = self.adapter or made  # Another task may have been quicker.
        return self.adapter

    def _drop_connections(self) -> None:
        """The pool's other connections may be as silent, so nobody waits for them to close."""
        if self.adapter is not None:
            self.adapter._abandon()
        pool = self._engine.pool
        self._engine.sync_engine.dispose(close=False)
        self._leave(asyncio.ensure_future(_run_sync(pool.dispose)))

    def _leave(self, task: asyncio.Task[Any]) -> None:
        """Lets a task end unwatched. The loop alone would not keep it alive."""
        self._left_behind.add(task)
        task.add_done_callback(self._left_behind.discard)
        task.add_done_callback(lambda ended: ended.cancelled() or ended.exception())


async def _run_sync(work: Callable[[], _T]) -> _T:
    _own.set({})
    # A session with no bind takes no connection. The adapter takes its own, and another for each new try.
    return await AsyncSession().run_sync(lambda _: work())


async def _either(*futures: asyncio.Future[Any]) -> None:
    await asyncio.wait(futures, return_when=asyncio.FIRST_COMPLETED)
