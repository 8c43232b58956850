"""Keeps an enforcer's place in its adapter's journal. The engine's Follow makes the decisions."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Iterator
from typing import Any

from ._note import Note, noting
from ._status import Reporting
from .errors import ArgumentError, ConstraintError, PolicyError


def keeps_journal(adapter: Any) -> bool:
    return hasattr(type(adapter), "_read_journal") and bool(adapter._keeps_journal)


def _clock() -> int:
    return time.monotonic_ns() // 1_000_000 + 1


class Journaled(Reporting):
    """Every method but `_needed_journal` and `_held_revision` is for the enforcer's turn."""

    _loaded_filters: tuple[Any, ...]

    def _needed_journal(self) -> Any:
        if not keeps_journal(self.adapter):
            raise ArgumentError("the enforcer's adapter keeps no journal: use SQLAdapter(engine, journal=True)")
        return self.adapter

    def _held_revision(self) -> int:
        place = self._native_engine.place
        return int(place["revision"]) if place else 0

    def _reads_since(self) -> int | None:
        """The revision from which entries are wanted, or None if only a load will do."""
        place = self._native_engine.place
        return int(place["since"]) if place and place["reads"] else None

    def _tell_follower(self, event: str, *arguments: Any) -> Any:
        engine = self._native_engine
        with engine.turn:
            place = engine.call("Follow", engine.place and engine.place["follower"], _clock(), event, *arguments)
            self._note_revision(place["revision"])  # First, so that it shows once wait_for has returned.
            engine.place = place
        return place

    def _apply_rows(self, rows: list[list[Any]], since: int) -> PolicyError | None:
        """Applies the entries that the adapter gave. The result tells of any that the model refuses."""
        narrows = self._loaded_filters and any(row[0] > since for row in rows)
        tests = [self.adapter._tests_of(each) for each in self._loaded_filters] if narrows else None
        trouble = self._tell_follower("read", rows, tests)["trouble"]
        return PolicyError(trouble) if trouble else None

    @contextlib.contextmanager
    def _placing_load(self, *, keep: bool, automatic: bool) -> Iterator[None]:
        """Notes where a load leaves the enforcer. Entries are made again on the newer rules of an incremental one."""
        if keep or not keeps_journal(self.adapter):
            yield
            return
        began = _clock()
        try:
            with noting(Note()) as note:
                yield
        except Exception as failure:
            if automatic:
                self._tell_follower("failed", isinstance(failure, PolicyError | ConstraintError), _clock() - began)
            raise
        if note.head is None:
            self._native_engine.place = None
        else:
            self._tell_follower("loaded", *note.head, _clock() - began)

    @contextlib.contextmanager
    def _in_order(self, note: Note) -> Iterator[None]:
        """Has a stored change applied after the entries before it, so that memory has only states of the table."""
        if note.head is not None and note.since is not None:
            trouble = self._apply_rows(note.rows, note.since)
            if trouble is not None:
                self._note_failure(trouble)
        yield
        if note.head is not None and note.written is not None:
            self._tell_follower("wrote", *note.head)
