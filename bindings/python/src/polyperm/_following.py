"""Follows the journal on threads of its own, for both kinds of enforcer."""

from __future__ import annotations

import contextlib
import functools
import logging
import math
import threading
import time
import weakref
from collections.abc import Callable
from typing import Any

from ._engine import call_library
from ._persistence import Persistence
from ._within import Change
from .errors import ArgumentError, StorageError


class LateError(StorageError, TimeoutError):
    """A revision has not come by its deadline."""


class _Follower:
    """A running `follow`. Its threads do not keep alive an enforcer that nobody uses."""

    def __init__(self, enforcer: Following, poll: float, compare: float, rest: float) -> None:
        self.poll, self.compare, self.rest = poll, compare, rest
        self.stopped, self._woken = threading.Event(), threading.Event()
        self._notices: list[None] = []
        self._enforcer = weakref.ref(enforcer)
        listen = functools.partial(enforcer.adapter._listen, self._woken.set, self.stopped)
        _start(lambda: self._listen(listen), "polyperm-listen")
        _start(self._follow, "polyperm-follow")

    def hear_notice(self) -> None:
        self._notices.append(None)
        self._woken.set()

    def stop(self) -> None:
        self.stopped.set()
        self._woken.set()

    def _listen(self, listen: Callable[[], bool]) -> None:
        """Logs nothing: while it fails, polls bring the changes, and report an outage."""
        while not self.stopped.is_set():
            with contextlib.suppress(Exception):
                if not listen():
                    return
                self.stopped.wait(0.05)
                continue
            self.stopped.wait(1)

    def _follow(self) -> None:
        failures = 0
        while not self.stopped.is_set() and (enforcer := self._enforcer()) is not None:
            self._woken.clear()
            notices, wait = len(self._notices), self.poll
            try:
                enforcer._advance(notices, self.compare)
                failures = 0
                del self._notices[:notices]
            except Exception as failure:
                failures += 1
                wait = min(wait, enforcer._report_following(failures, failure))
            del enforcer
            time.sleep(min(wait, self.rest))
            self._woken.wait(max(wait - self.rest, 0))
        self.stop()


class Following(Persistence):
    _follower: _Follower | None = None

    def follow(self, *, poll: float | None = None, compare: float | None = None) -> None:
        """Applies other processes' changes from the adapter's journal, in this process and in those forked from it.

        It reads every `poll` seconds (1) if nothing wakes it. Every `compare` seconds (300; 0 for never) it loads the
        table, for the sake of writers that bypass the journal. A second call replaces the first.
        """
        self._needed_journal()._check_shareable()
        defaults = call_library("JournalSQL", "", "", "", "?")
        poll = defaults["poll"] / 1000 if poll is None else poll
        compare = defaults["compare"] / 1000 if compare is None else compare
        if not _is_duration(poll) or not poll or not _is_duration(compare):
            raise ArgumentError(f"poll is more than 0 seconds, and compare 0 or more, not {poll!r} and {compare!r}")
        self._note_loop()
        self.stop_following()
        self._follower = _Follower(self, poll, compare, defaults["rest"] / 1000)

    def stop_following(self) -> None:
        """Ends what `follow` began. A reading under way finishes."""
        follower, self._follower = self._follower, None
        if follower is not None:
            follower.stop()

    def within(self, connection: Any, *, actor: str | None = None, reason: str | None = None) -> Change:
        """Returns a Change that writes on the program's own SQLAlchemy connection or session, and commits nothing.

        No enforcer has the changes until they are committed and it has read them, by `follow` or `wait_for`.
        """
        self._needed_journal()
        if not hasattr(connection, "execute"):
            raise ArgumentError(f"within takes a SQLAlchemy connection or session, not {type(connection).__name__}")
        return Change(self, connection, actor, reason)

    def by(self, actor: str | None, reason: str | None = None) -> Change:
        """Returns a Change that works as the enforcer does, and gives each entry an actor and a reason."""
        self._needed_journal()
        return Change(self, None, actor, reason)

    def _note_loop(self) -> None:
        """Lets an AsyncEnforcer learn its event loop."""

    def _reloader(self) -> Callable[..., object]:
        reload = super()._reloader()
        return lambda *notice: reload(*notice) if self._follower is None else self._follower.hear_notice()

    def _advance(self, notices: int, compare: float) -> None:
        """Applies the journal's new entries, and then reloads if that is due. It blocks, and is not for a loop."""
        due: list[bool] = []

        async def read() -> None:
            async with self._turn():
                try:
                    await self._read_journal()
                finally:
                    due.append(self._tell_follower("due", notices, math.ceil(compare * 1000))["due"])
            self._tell_changes()

        try:
            self._run_reload(read)
        except Exception as failure:
            self._note_failure(failure)
            if not any(due) or not self._reload_by_rule(insist=False):
                raise
        else:
            if any(due):
                self._reload_by_rule(insist=False)

    async def _read_journal(self) -> None:
        adapter, since, began = self._needed_journal(), self._reads_since(), time.time()
        if since is None:
            return
        with self._watch_adapter(adapter):
            rows = await self._settle(adapter._read_journal(since))
        trouble = self._apply_rows(rows, since)
        if trouble is not None:
            raise trouble
        if self._native_engine.place["current"]:
            self._note_current(began)

    def _report_following(self, failures: int, failure: Exception) -> float:
        """Logs a failure if that is due, and returns how many seconds to wait."""
        rule = {"log": True, "pause": 2000}
        with contextlib.suppress(Exception):  # An engine that did not outlive a fork.
            rule = self._native_engine.call("ReloadRule", failures, 0, False)
        if rule["log"]:
            logging.getLogger("polyperm").error("following the journal failed, and is tried again", exc_info=failure)
        return rule["pause"] / 1000

    def _start_waiting(self, revision: int, timeout: float, end: Callable[[], object]) -> _Wait | None:
        """Returns None if the revision is held already. Otherwise another thread calls `end` when the wait is over."""
        if not isinstance(revision, int) or not _is_duration(timeout):
            raise ArgumentError(f"wait_for takes a revision and a number of seconds, not {revision!r} and {timeout!r}")
        adapter = self._needed_journal()
        if self._held_revision() >= revision:
            return None
        adapter._check_shareable()
        self._note_loop()
        return _Wait(self, revision, timeout, end)

    def _resume(self) -> None:
        super()._resume()
        inherited, self._follower = self._follower, None
        if inherited is not None:
            self._follower = _Follower(self, inherited.poll, inherited.compare, inherited.rest)


class _Wait:
    """Reads the journal on a thread of its own, so that a silent database cannot hold the caller past its deadline."""

    def __init__(self, enforcer: Following, revision: int, timeout: float, end: Callable[[], object]) -> None:
        self._enforcer, self._revision, self._end = enforcer, revision, end
        self._deadline = time.monotonic() + timeout
        self._failure: Exception | None = None
        _start(self._read, "polyperm-wait")

    def _read(self) -> None:
        pause = 0.0
        while self._enforcer._held_revision() < self._revision and time.monotonic() < self._deadline:
            time.sleep(pause)
            pause = min(pause + 0.005, 0.1)
            try:
                self._enforcer._advance(0, 0)
            except Exception as failure:
                self._failure = failure
        with contextlib.suppress(RuntimeError):  # The caller's event loop has closed.
            self._end()

    def check(self) -> None:
        held = self._enforcer._held_revision()
        if held < self._revision:
            raise LateError(f"timed out waiting for revision {self._revision}, at {held}") from self._failure


def _is_duration(seconds: object) -> bool:
    return isinstance(seconds, int | float) and 0 <= seconds <= threading.TIMEOUT_MAX


def _start(work: Callable[[], None], name: str) -> None:
    threading.Thread(target=work, name=name, daemon=True).start()
