"""What goes with one call to an adapter that keeps a journal, and what comes back."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

# An entry's revision and token.
Mark = tuple[int, str]


@dataclass
class Note:
    actor: str | None = None
    reason: str | None = None
    # How many notices the writer will send if the table changes.
    notices: int = 0
    # If this is a revision, a write fetches the `rows` since it.
    since: int | None = None

    rows: list[list[Any]] = field(default_factory=list)
    # The newest entry that a load saw, or that there is after a write.
    head: Mark | None = None
    # The changes of the write's own entry, if it has one.
    written: str | None = None


# It passes through the adapter's public methods, which a subclass may have overridden.
_note: ContextVar[Note | None] = ContextVar("polyperm_note", default=None)


def current_note() -> Note:
    return _note.get() or Note()


@contextlib.contextmanager
def noting(note: Note) -> Iterator[Note]:
    token = _note.set(note)
    try:
        yield note
    finally:
        _note.reset(token)
