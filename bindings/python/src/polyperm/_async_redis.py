"""The Redis watcher for AsyncEnforcer, which `polyperm.redis` exports."""

from __future__ import annotations

import asyncio
import contextlib
import inspect
import logging
import time
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from ._notices import Notices
from .errors import ArgumentError, StorageError

# All in seconds.
_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 2.0
_PING_EVERY = 5.0
_ANSWER = 4.0
_RESEND_AFTER = 0.5

_log = logging.getLogger("polyperm")


class AsyncRedisWatcher(Notices):
    """RedisWatcher on the program's own `redis.asyncio.Redis`. Await `start()`, or use it in `async with`.

    It belongs to the event loop that started it, so a forked worker needs its own.
    """

    def __init__(self, client: Any, channels: Sequence[str] = ("/casbin", "casbin")) -> None:
        if not hasattr(client, "pubsub") or not hasattr(client, "__aenter__"):
            raise ArgumentError(f"an asynchronous Redis client is wanted, not {type(client).__name__}")
        super().__init__(channels)
        self._client = client
        self._tasks: list[asyncio.Task[None]] = []
        self._closed = False
        self._arrived, self._unsent = asyncio.Event(), asyncio.Event()
        self._begin(missed=False)

    async def start(self) -> AsyncRedisWatcher:
        """Returns the watcher once it is subscribed."""
        if self._closed:
            raise StorageError("the watcher is closed")
        if not self._tasks:
            try:
                subscription = await self._subscribe()
            except Exception as failure:
                raise StorageError(f"could not subscribe to Redis: {failure}") from failure
            work = self._listen(subscription), self._deliver(), self._send_unsent()
            self._tasks = [asyncio.ensure_future(each) for each in work]
        return self

    async def close(self) -> None:
        """Stops listening. The client stays open."""
        self._closed = True
        others = [task for task in self._tasks if task is not asyncio.current_task()]
        for task in others:
            task.cancel()
        if others:
            await asyncio.wait(others, timeout=_LONGEST_PAUSE)

    async def __aenter__(self) -> AsyncRedisWatcher:
        return await self.start()

    async def __aexit__(self, *_exception: object) -> None:
        await self.close()

    def set_update_callback(self, func: Callable[[str], object]) -> None:
        """Sets what to call with the latest message's text. One that is not async runs in a thread."""
        if not self._tasks:
            raise ArgumentError("the watcher hears nothing yet: await its start() first")
        self._callback = func
        self._arrived.set()

    async def update(self) -> None:
        """Announces a change. If Redis cannot be reached this raises, and the notice goes out once it can."""
        try:
            await self._answered(self._publish())
        except asyncio.CancelledError:
            self._unsent.set()
            raise
        except Exception as cause:
            self._unsent.set()
            raise StorageError(f"the change is made, but is not yet announced on Redis: {cause}") from cause

    async def _publish(self) -> None:
        for channel, text in self._notices():
            await self._client.publish(channel, text)

    async def _answered(self, call: Awaitable[Any]) -> None:
        try:
            await asyncio.wait_for(call, _ANSWER)
        except asyncio.TimeoutError:
            await self._drop_idle_connections()
            raise TimeoutError("Redis does not answer") from None

    async def _drop_idle_connections(self) -> None:
        """If one connection has gone silent, the others in the pool may have too. The client makes new ones."""
        with contextlib.suppress(Exception):  # A cluster's client has no such pool.
            await asyncio.wait_for(self._client.connection_pool.disconnect(inuse_connections=False), _ANSWER)

    async def _subscribe(self) -> Any:
        subscription = self._client.pubsub()

        async def confirm() -> None:
            await subscription.subscribe(*self._channels)
            while True:
                message = await self._hear(subscription, _ANSWER)
                if message and message["type"] == "subscribe" and message["data"] == len(self._channels):
                    return

        try:
            await self._answered(confirm())
        except BaseException:
            await _hang_up(subscription)
            raise
        return subscription

    async def _hear(self, subscription: Any, timeout: float) -> Any:
        message = await subscription.get_message(timeout=timeout)
        if message is not None:
            self._note(message)
        if self._pending is not None:
            self._arrived.set()
        return message

    async def _listen(self, subscription: Any) -> None:
        pause = _FIRST_PAUSE
        while not self._closed:
            began = time.monotonic()
            try:
                subscription = subscription or await self._subscribe()
                await self._receive(subscription)
            except Exception as failure:
                _log.warning("lost Redis, so changes are not being heard; trying again: %r", failure)
            finally:
                await _hang_up(subscription)
                subscription = None
            pause = _FIRST_PAUSE if time.monotonic() - began > _LONGEST_PAUSE else min(2 * pause, _LONGEST_PAUSE)
            await asyncio.sleep(pause)

    async def _receive(self, subscription: Any) -> None:
        heard = pinged = time.monotonic()
        while not self._closed:
            if await self._hear(subscription, _PING_EVERY / 10):
                heard = time.monotonic()
            elif heard < pinged < time.monotonic() - _PING_EVERY:
                await self._drop_idle_connections()
                raise TimeoutError("Redis does not answer")
            if self._pinged_at is None and time.monotonic() - pinged > _PING_EVERY:
                pinged, self._pinged_at = time.monotonic(), time.time()
                await self._answered(subscription.ping())

    async def _deliver(self) -> None:
        """Notices that come during one call of the callback make one more."""
        while not self._closed and await self._arrived.wait():
            self._arrived.clear()
            text, callback = self._pending, self._callback
            if text is None or callback is None:
                continue
            self._pending = None
            try:
                is_async = inspect.iscoroutinefunction(callback)
                result = callback(text) if is_async else await asyncio.to_thread(callback, text)
                if isinstance(result, Awaitable):
                    await result
            except Exception:
                _log.exception("a change was announced, but the reload failed; trying again")
                self._pending = self._pending or text
                await asyncio.sleep(_LONGEST_PAUSE)
                self._arrived.set()

    async def _send_unsent(self) -> None:
        while not self._closed and await self._unsent.wait():
            await asyncio.sleep(_RESEND_AFTER)
            self._unsent.clear()
            with contextlib.suppress(StorageError):
                await self.update()


async def _hang_up(subscription: Any) -> None:
    if subscription is not None:
        with contextlib.suppress(Exception):
            await asyncio.wait_for(subscription.aclose(), _ANSWER)
