"""Loads and reloads, written once for both kinds of enforcer. The engine's ReloadRule makes the decisions."""

from __future__ import annotations

import contextlib
import copy
import functools
import logging
import threading
import time
import weakref
from collections.abc import Callable, Coroutine
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from contextvars import ContextVar
from typing import Any, NamedTuple

from . import _model, _wire
from ._journaled import Journaled
from ._patience import Patience, StalledError
from ._warnings import warn_of_anchoring
from .errors import ArgumentError, StorageError
from .persist._file import PolicyFile
from .persist._text import TextAdapter
from .persist.adapters import FileAdapter, StringAdapter
from .persist.adapters.asyncio import AsyncFileAdapter

# The engine reads and writes their text itself. A subclass may do otherwise, so it is treated like any adapter.
TEXT_ADAPTERS = (FileAdapter, StringAdapter, AsyncFileAdapter)


class _Attempt(NamedTuple):
    """An automatic reload, and what it saw of the file a while ago."""

    enforcer: object
    stamp: object


# It passes through load_policy, which a subclass may have overridden.
_attempt: ContextVar[_Attempt | None] = ContextVar("polyperm_attempt", default=None)


class Loading(Journaled):
    # The filters of the loads that made up the rules held.
    _loaded_filters: tuple[Any, ...] = ()
    _loaded_all = False
    # Since the last load that succeeded.
    _reload_failures = _reload_stalls = 0
    _reload_timer: threading.Timer | None = None
    _settled_stamp: object = None

    load_policy: Callable[..., Any]

    def _turn(self) -> AbstractAsyncContextManager[object]:
        """Keeps other changes and loads waiting, so that a slow load cannot bring back a revoked rule."""
        raise NotImplementedError

    async def _settle(self, result: Any) -> Any:
        """Returns the outcome of a call to the adapter or the watcher."""
        raise NotImplementedError

    async def _patiently(self, call: Callable[[], Any], patience: Patience) -> None:
        """Makes a call to the adapter, and raises StalledError if patience runs out."""
        raise NotImplementedError

    def _run_reload(self, work: Callable[[], Coroutine[Any, Any, None]]) -> None:
        """Runs a reload to its end, for a watcher's or a timer's thread."""
        raise NotImplementedError

    def _needed_adapter(self) -> Any:
        if self.adapter is None:
            raise StorageError("this enforcer has no adapter")
        return self.adapter

    def _reload_rule(self, *, awaits_filter: bool = False) -> Any:
        return self._native_engine.call("ReloadRule", self._reload_failures, self._reload_stalls, awaits_filter)

    def _watch_adapter(self, adapter: Any) -> AbstractContextManager[object]:
        """Breaks the connection of our own SQL adapter if the block stalls."""
        if not hasattr(type(adapter), "_abandon"):
            return contextlib.nullcontext()
        return Patience(self._reload_rule()["patience"] / 1000, lambda: adapter._progress).breaking(adapter._abandon)

    async def _fetch_rules(self, filters: tuple[Any, ...], *, keep: bool = False) -> None:
        """Loads what `filters` select, or everything if there are none."""
        attempt = _attempt.get()
        if filters or (attempt and attempt.enforcer is not self):
            attempt = None
        async with self._turn():
            adapter = self._needed_adapter()
            if attempt and hasattr(adapter, "load_filtered_policy"):
                filters = self._loaded_filters
            rule = self._reload_rule(awaits_filter=bool(attempt) and self._awaits_filter())
            if rule["skip"]:
                return
            if filters and not hasattr(adapter, "load_filtered_policy"):
                raise ArgumentError("filtered policies are not supported by this adapter")
            with self._noting_load(adds=keep), self._placing_load(keep=keep, automatic=bool(attempt)):
                await self._load_from(adapter, filters, keep, attempt, rule)
            self._remember_filters(filters, keep)
            if not keep:
                self._settled_stamp = attempt and attempt.stamp
                self._note_load(None)
        self._tell_changes()
        warn_of_anchoring(self._native_engine)

    def _awaits_filter(self) -> bool:
        return not self._loaded_filters and not self._loaded_all and self.is_filtered()

    async def _load_from(
        self, adapter: Any, filters: tuple[Any, ...], keep: bool, attempt: _Attempt | None, rule: Any
    ) -> None:
        guarded = isinstance(adapter, PolicyFile) and bool(attempt or rule["lastLine"])
        direct = type(adapter) in TEXT_ADAPTERS
        stamp = attempt.stamp if attempt else guarded and adapter._stamp()
        data, name = await self._text_from(adapter) if direct or (guarded and stamp) else (b"", "")
        if guarded and name:  # A file that is missing is left to the adapter, which may be the program's own.
            self._native_engine.call("CheckFile", _wire.file_text(data), name, bool(attempt))
        patience = rule["patience"] / 1000 if attempt else None
        fetched = None if direct else await self._model_from(adapter, filters, patience)
        if guarded and adapter._stamp() != stamp:
            raise StorageError("the policy file is still being written")
        await (self._take_text(data, name) if fetched is None else self._take_rules(fetched, keep))

    async def _text_from(self, adapter: TextAdapter) -> tuple[bytes, str]:
        return adapter._read()

    async def _take_text(self, data: bytes, name: str) -> None:
        self._native_engine.change("LoadText", _wire.file_text(data), name)

    async def _take_rules(self, fetched: _model.Model, keep: bool) -> None:
        self._native_engine.change("LoadRules", _model.rules_of(fetched), keep)

    async def _model_from(self, adapter: Any, filters: tuple[Any, ...], patience: float | None) -> _model.Model:
        """Each filter has a model of its own, since an adapter may begin by clearing it."""
        if not filters:
            return await self._filled_by(adapter, adapter.load_policy, patience)
        whole = await self._filled_by(adapter, adapter.load_filtered_policy, patience, filters[0])
        for each in filters[1:]:
            part = await self._filled_by(adapter, adapter.load_filtered_policy, patience, each)
            _model.append_rows(whole, _model.rules_of(part))
        return whole

    async def _filled_by(
        self, adapter: Any, load: Callable[..., Any], patience: float | None, *arguments: Any
    ) -> _model.Model:
        """The adapter fills a new model, which nobody reads if the call is given up."""
        fetched = _model.copy_of(self.model)
        tables = [held for sec in ("p", "g") for held in fetched.model.get(sec, {}).values()]

        def progress() -> object:
            return getattr(adapter, "_progress", None), [len(held.policy) for held in tables]

        call = functools.partial(load, fetched, *arguments)
        with self._watch_adapter(adapter):
            if patience is None:
                await self._settle(call())
            else:
                # Our own adapter is broken off first, so that its connection is not left behind.
                longer = 1.25 if hasattr(type(adapter), "_abandon") else 1
                await self._patiently(call, Patience(longer * patience, progress))
        return fetched

    def _remember_filters(self, filters: tuple[Any, ...], keep: bool) -> None:
        # After a full load, more rules still make a full set.
        self._loaded_all = not filters or (keep and self._loaded_all)
        earlier = self._loaded_filters if keep else ()
        self._loaded_filters = () if self._loaded_all else (*earlier, *map(_copy_of_filter, filters))

    def _reloader(self) -> Callable[..., object]:
        return lambda *_notice: self._reload_by_rule(insist=True)

    def _reload_by_rule(self, *, insist: bool) -> bool:
        """Makes one attempt, and tells whether it succeeded. With `insist`, others follow until one does."""
        try:
            attempt = _Attempt(self, self._await_quiet_file())
            self._run_reload(lambda: self._load_again(attempt))
        except Exception as failure:
            self._note_load(failure)
            if insist:
                self._retry_later()
            return False
        return True

    async def _load_again(self, attempt: _Attempt) -> None:
        token = _attempt.set(attempt)
        try:
            await (self._fetch_rules(()) if self._loaded_filters else self._settle(self.load_policy()))
        finally:
            _attempt.reset(token)

    def _await_quiet_file(self) -> object:
        """Returns the stamp that the adapter's file, if it has one, must still have after the load."""
        if not isinstance(self.adapter, PolicyFile):
            return None
        stamp = self.adapter._stamp()
        if stamp != self._settled_stamp:
            time.sleep(self._reload_rule()["quiet"] / 1000)
        return stamp

    def _note_load(self, failure: Exception | None) -> None:
        """The one place where a load has succeeded, or an automatic one has failed."""
        if failure is None:
            self._reload_failures = self._reload_stalls = 0
            retry, self._reload_timer = self._reload_timer, None
            if retry is not None:
                retry.cancel()
            return
        self._reload_failures += 1
        self._reload_stalls += isinstance(failure, StalledError)
        if self._reload_rule()["log"]:
            message = "a reload failed and is tried again; the old rules stay in force"
            logging.getLogger("polyperm").error(message, exc_info=failure)

    def _hear_quiet(self, since: float, until: float) -> None:
        if self._note_quiet(since, until):
            self._retry_later()

    def _retry_later(self) -> None:
        """The timer does not keep alive an enforcer that nobody uses."""
        retry = threading.Timer(self._reload_rule()["pause"] / 1000, _try_again, [weakref.ref(self)])
        retry.daemon = True
        earlier, self._reload_timer = self._reload_timer, retry
        if earlier is not None:
            earlier.cancel()
        retry.start()

    def _resume(self) -> None:
        inherited, self._reload_timer = self._reload_timer, None
        if inherited is not None:
            self._retry_later()


def _try_again(reference: weakref.ref[Loading]) -> None:
    enforcer = reference()
    if enforcer is not None:
        enforcer._reload_by_rule(insist=True)


def _copy_of_filter(original: Any) -> Any:
    """Guards against a caller who fills the same filter in again for another tenant."""
    if type(original) is list:
        return [_copy_of_filter(item) for item in original]
    if type(original) is dict:
        return {key: _copy_of_filter(item) for key, item in original.items()}
    copied = copy.copy(original)
    if copied is not original and hasattr(copied, "__dict__"):
        # pycasbin's filters keep their first lists on the class.
        for name, values in {**vars(type(copied)), **vars(copied)}.items():
            if type(values) is list and not name.startswith("__"):
                vars(copied)[name] = list(values)
    return copied
