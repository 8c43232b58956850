"""Saves and changes that go through the adapter, written once for both kinds of enforcer."""

from __future__ import annotations

import contextlib
from typing import Any, NamedTuple

from . import _model, _storage
from ._loading import TEXT_ADAPTERS, Loading
from ._note import Note, noting
from ._patience import StalledError
from ._rules import Rule
from ._warnings import warn_of_anchoring
from ._within import Change, routed
from .errors import StorageError
from .persist._file import PolicyFile


class Changed(NamedTuple):
    succeeded: bool
    # Whether any rule came or went.
    changed: bool
    # For each step: whether it is a removal, its rule type, and the rules that it changed in memory.
    made: list[tuple[bool, str, list[Rule]]]

    def anything(self) -> bool:
        return self.succeeded and self.changed

    def links(self) -> list[Rule]:
        """The role links among the changes. pycasbin returns these from some removals."""
        if not self.succeeded:  # Storage had lost them already, and the list would pass for true.
            return []
        return [rule for _, ptype, rules in self.made if ptype.startswith("g") for rule in rules]


def _may_be_stored(failure: BaseException) -> bool:
    """Knows the errors of our own adapter after which nobody can tell whether a write was committed."""
    if not isinstance(failure, Exception):  # The call was cancelled or interrupted, at any point.
        return True
    return isinstance(failure, StalledError) or "the commit was not confirmed" in str(failure)


class Persistence(Loading):
    async def _store_rules(self) -> None:
        try:
            await self._save_to_adapter()
        except BaseException as failure:
            if self.watcher is not None and _may_be_stored(failure):
                with contextlib.suppress(Exception):  # The first failure is the one to report.
                    await self._settle(self.watcher.update())
            raise
        if self.watcher is not None:
            tell = getattr(self.watcher, "update_for_save_policy", None)
            await self._settle(tell(self.model) if callable(tell) else self.watcher.update())

    async def _save_to_adapter(self) -> None:
        async with self._turn():
            adapter = self._needed_adapter()
            if self.is_filtered():
                raise StorageError("cannot save a filtered policy")
            if isinstance(adapter, PolicyFile):
                adapter._last_line = self._reload_rule()["lastLine"]
            if type(adapter) in TEXT_ADAPTERS:
                adapter._save_engine(self._native_engine)
            else:
                rules = _model.copy_of(self.model, self._native_engine.call("GetRules"))
                with self._watch_adapter(adapter):
                    await self._settle(adapter.save_policy(rules))

    async def _change(self, operation: str, *arguments: Any, announce: bool = True) -> Changed:
        with routed(self) as change:
            if change is None:
                return await self._change_as(Note(), operation, arguments, announce)
            note = Note(change._actor, change._reason)
            try:
                if change._connection is None:
                    return await self._change_as(note, operation, arguments, announce)
                return await self._change_within(change, note, operation, arguments)
            finally:
                change.revision = note.head[0] if note.head else change.revision

    async def _change_within(self, change: Change, note: Note, operation: str, arguments: tuple[Any, ...]) -> Changed:
        """Takes no turn: whoever has that may be waiting for this transaction's lock."""
        steps, counted, otherwise, made = self._native_engine.call("PlanWithin", change._entries, operation, *arguments)
        if not steps:
            return Changed(otherwise, False, [])
        adapter = await self._settle(self._needed_journal()._blocking_form())
        given = change._connection() if callable(change._connection) else change._connection  # a scoped session
        with noting(note):
            if hasattr(given, "run_sync"):
                counts = await self._settle(given.run_sync(adapter._apply_within, steps))
            else:
                counts = adapter._apply_within(given, steps)
        if counts is None or note.written is None:
            return Changed(False, False, [])
        change._entries.append(note.written)
        return Changed(any(counts[i] for i in counted) if counted else otherwise, any(counts), made)

    async def _change_as(self, note: Note, operation: str, arguments: tuple[Any, ...], announce: bool) -> Changed:
        """Has the engine plan a change, then stores it, then applies it, then announces it."""
        writer, watcher = None, None
        try:
            async with self._turn():
                adapter = self.adapter if self.auto_save else None
                can = [] if adapter is None else _storage.adapter_abilities(adapter)
                if can and announce and self.auto_notify_watcher and self.watcher is not None:
                    watcher = self.watcher
                    can += _storage.watcher_abilities(watcher)
                plan = (can, operation, *arguments)
                ticket, steps, writes = self._native_engine.call("Plan", *plan)
                writer = _storage.Writer(adapter, self._settle)
                note.since = self._reads_since()
                note.notices = 0 if watcher is None else len(steps) if "UpdateForAddPolicy" in can else 1
                with noting(note):
                    counts = await self._store_steps(adapter, steps, writer) if steps else None
                    await writer.write(writes)
                if steps and counts is None:  # What an earlier try noted was rolled back.
                    note.head = None
                with self._in_order(note):
                    changed, notices = self._commit_plan(plan, ticket, writer, counts)
        except BaseException as failure:
            if watcher is not None and writer is not None and writer.written:
                with contextlib.suppress(Exception):  # The first failure is the one to report.
                    await self._settle(watcher.update())
            if isinstance(failure, _storage.RefusedError):
                return Changed(False, False, [])
            raise
        self._tell_changes()
        # Outside the turn: a watcher may hold its own lock while its callback waits to reload.
        await _storage.announce(watcher, notices, self._settle)
        added = [[ptype, *rule] for removal, ptype, rules in changed.made if not removal for rule in rules]
        if added:
            warn_of_anchoring(self._native_engine, added)
        return changed

    async def _store_steps(self, adapter: Any, steps: list[Any], writer: _storage.Writer) -> list[int] | None:
        try:
            with self._watch_adapter(adapter):
                counts: list[int] | None = await self._settle(adapter._apply(steps))
        except BaseException as failure:
            writer.written = _may_be_stored(failure)
            if writer.written:
                self._retry_later()
            raise
        return counts

    def _commit_plan(
        self, plan: tuple[Any, ...], ticket: int, writer: _storage.Writer, counts: list[int] | None
    ) -> tuple[Changed, list[_storage.Call]]:
        """The one place where a change is applied."""
        engine = self._native_engine
        with engine.turn:
            outcome = engine.change("Commit", ticket, writer.written, counts, True)
            if outcome is None:  # The model was replaced while the adapter was at work.
                outcome = engine.change("Commit", engine.call("Plan", *plan)[0], writer.written, counts, True)
        result, anything, notices, made = outcome
        return Changed(result and writer.found_all, anything, made), notices

    async def _did(self, operation: str, *arguments: Any, announce: bool = True) -> bool:
        return (await self._change(operation, *arguments, announce=announce)).succeeded
