"""The program's hooks for decisions and changes. What a hook raises is logged, and changes nothing."""

from __future__ import annotations

import inspect
import logging
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from ._core import Core
from ._engine import Source
from .errors import ArgumentError

Hook = Callable[[dict[str, Any]], object]


class Hooks(Core):
    _decision_hook: Hook | None = None
    _change_hook: Hook | None = None

    def _open_engine(self, source: Source, adapter: Any) -> None:
        super()._open_engine(source, adapter)
        self._changes = _Changes()
        if self._change_hook:
            self.set_change_hook(self._change_hook)

    def _after_fork(self, parcel: Any) -> None:
        super()._after_fork(parcel)
        self._changes = _Changes()

    def set_decision_hook(self, hook: Hook | None) -> None:
        """Has `hook` called for each request of the enforce methods and their batches, before they return or raise.

        It gets a dict of `request`, `matcher`, `allowed`, `rule`, `error` and `revision`. None removes it.
        """
        self._decision_hook = _checked(hook)

    def set_change_hook(self, hook: Hook | None) -> None:
        """Has `hook` called after each change to the rules in memory, whoever made it, in order and one at a time.

        It gets a dict of `kind`, `ptype`, `rules`, `old` and `revision`. None removes it.
        """
        self._change_hook = _checked(hook)
        self._native_engine.set("events", "TakeEvents", hook is not None)

    def _tell_changes(self) -> None:
        hook = self._change_hook
        if hook:
            self._changes.tell(hook, lambda: self._native_engine.call("TakeEvents", self._change_hook is not None))

    def _decide_and_tell(self, matcher: str, request: Sequence[Any]) -> tuple[bool, list[str]]:
        engine = self._native_engine
        try:
            revision, [(allowed, rule)] = engine.ask_each("DecideEach", (matcher,), [request])
        except Exception as error:
            self._tell_decision(matcher, request, (False, []), engine.call("Status")[-1][0], error)
            raise
        self._tell_decision(matcher, request, (allowed, rule), revision)
        return allowed, rule

    def _decide_each_and_tell(self, matcher: str, requests: Sequence[Sequence[Any]]) -> list[bool]:
        try:
            revision, answers = self._native_engine.ask_each("DecideEach", (matcher,), requests)
        except Exception:
            for request in requests:  # One at a time, so that the hook learns which request fails.
                self._decide_and_tell(matcher, request)
            raise
        for request, answer in zip(requests, answers, strict=True):
            self._tell_decision(matcher, request, answer, revision)
        return [allowed for allowed, _ in answers]

    def _tell_decision(
        self,
        matcher: str,
        request: Sequence[Any],
        answer: tuple[bool, list[str]],
        revision: int,
        error: Exception | None = None,
    ) -> None:
        hook = self._decision_hook
        if hook:
            asked = {"request": list(request), "matcher": matcher}
            _call(hook, {**asked, "allowed": answer[0], "rule": list(answer[1]), "error": error, "revision": revision})


class _Changes:
    """Whoever finds nobody calling the hook does so for all, so that a hook may itself make a change."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._pending: deque[dict[str, Any]] = deque()
        self._telling = False

    def tell(self, hook: Hook, take: Callable[[], list[dict[str, Any]]]) -> None:
        with self._guard:
            self._pending.extend(take())
            if self._telling:
                return
            self._telling = True
        try:
            while event := self._next():
                _call(hook, event)
        except BaseException:
            self._telling = False
            raise

    def _next(self) -> dict[str, Any] | None:
        with self._guard:
            self._telling = bool(self._pending)
            return self._pending.popleft() if self._pending else None


def _checked(hook: Hook | None) -> Hook | None:
    if hook is None:
        return None
    if not callable(hook) or inspect.iscoroutinefunction(hook):
        raise ArgumentError(f"a hook is a function that is not async, or None, not {hook!r}")
    return lambda event: hook(event)  # A callable object may be false, as an empty list is


def _call(hook: Hook, event: dict[str, Any]) -> None:
    try:
        hook(event)
    except Exception:
        logging.getLogger("polyperm").exception("a hook failed")
