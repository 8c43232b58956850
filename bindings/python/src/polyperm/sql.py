"""Rules in a SQL table, shared with polyperm's Go and JavaScript adapters."""

from __future__ import annotations

import contextlib
import random
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from ._async_sql import AsyncSQLAdapter
from ._fork import Follower
from ._model import Model, rules_of
from ._storage import Transactional
from .errors import ArgumentError, PolicyError
from .persist import BatchAdapter, FilteredAdapter, UpdateAdapter

if TYPE_CHECKING:
    from ._sql.journal import Journal
    from ._sql.rows import Condition, Rows
    from ._sql.table import Layout, Rule

__all__ = ["AsyncSQLAdapter", "Filter", "SQLAdapter"]

_COLUMNS = ("ptype", "v0", "v1", "v2", "v3", "v4", "v5")
# How often a write is tried while the database picks it as a deadlock's victim.
_MOST_ATTEMPTS = 10

_T = TypeVar("_T")


@dataclass
class Filter:
    """Selects the rows that have, in each column given, one of its values."""

    ptype: Sequence[str] = ()
    v0: Sequence[str] = ()
    v1: Sequence[str] = ()
    v2: Sequence[str] = ()
    v3: Sequence[str] = ()
    v4: Sequence[str] = ()
    v5: Sequence[str] = ()


class SQLAdapter(BatchAdapter, FilteredAdapter, UpdateAdapter, Transactional, Follower):
    """Keeps a rule in each row of `table`, a field in each column, through the program's own SQLAlchemy engine.

    Rows load in `id` order and no value is parsed, so every rule comes back as it was written. Each call of the
    enforcer is one transaction under the table's write lock, and is read back before it commits.

    `table` may be "schema.table". With `filtered`, a new enforcer loads nothing until it is given a filter.
    `soft_delete` names a column, a flag or a time, that marks the rows to be ignored as deleted.

    With `journal`, each change also writes a numbered entry to a second table, for enforcers to `follow`. The newest
    `journal_keep` entries (100,000) are kept.
    """

    def __init__(
        self,
        engine: Any,
        table: str = "casbin_rule",
        *,
        create_table: bool = True,
        filtered: bool = False,
        soft_delete: str | None = None,
        journal: bool = False,
        journal_keep: int | None = None,
    ) -> None:
        import sqlalchemy as sa

        if not isinstance(engine, sa.engine.Engine):
            raise ArgumentError(f"a synchronous SQLAlchemy Engine is wanted, not {type(engine).__name__}")
        if not isinstance(soft_delete, str | None):
            raise ArgumentError(f"soft_delete is the name of a column, not {soft_delete!r}")
        if journal_keep is not None and (not isinstance(journal_keep, int) or journal_keep < 1):
            raise ArgumentError(f"journal_keep is a number of entries from 1, not {journal_keep!r}")
        self._keeps_journal, self._journal_keep = bool(journal), journal_keep
        self._journal: Journal | None = None
        self._engine = engine
        self._name = table
        self._soft_delete = soft_delete
        self._layout: Layout | None = None
        self._filtered = filtered
        self._start_afresh()
        # Grows with each statement, so that an enforcer can tell a slow call from a stuck one.
        self._progress = 0
        if create_table:
            self._create()
        self._follow_forks()

    def _create(self) -> None:
        from ._sql.table import create

        create(self._engine, self._name, self._soft_delete)
        if self._keeps_journal:
            with self._engine.connect() as connection:
                journal = self._journal_on(connection)
            journal.create(self._engine)

    def is_filtered(self) -> bool:
        return self._filtered

    def load_policy(self, model: Model) -> None:
        self._load(model, {})
        self._filtered = False

    def load_filtered_policy(self, model: Model, filter: Any) -> None:
        """Loads the rows that a Filter, or any object with its attributes, selects."""
        self._load(model, _condition(filter))
        self._filtered = True

    def save_policy(self, model: Model) -> None:
        rules = [tuple(rule) for rule in rules_of(model)]
        self._write(lambda rows: rows.replace_all(rules))

    def add_policy(self, sec: str, ptype: str, rule: list[str]) -> None:
        self.add_policies(sec, ptype, [rule])

    def add_policies(self, sec: str, ptype: str, rules: list[list[str]]) -> None:
        self._apply([{"kind": "add", "sec": sec, "ptype": ptype, "rules": rules}])

    def remove_policy(self, sec: str, ptype: str, rule: list[str]) -> None:
        self.remove_policies(sec, ptype, [rule])

    def remove_policies(self, sec: str, ptype: str, rules: list[list[str]]) -> None:
        self._apply([{"kind": "remove", "sec": sec, "ptype": ptype, "rules": rules}])

    def remove_filtered_policy(self, sec: str, ptype: str, field_index: int, *field_values: str) -> None:
        if field_index < 0 or not field_values:
            raise ArgumentError("a filter needs a field index from 0, and at least one value")
        step = {"kind": "remove", "sec": sec, "ptype": ptype, "fieldIndex": field_index, "fieldValues": field_values}
        self._apply([step])

    def update_policy(self, sec: str, ptype: str, old_rule: list[str], new_policy: list[str]) -> bool:
        return self.update_policies(sec, ptype, [old_rule], [new_policy])

    def update_policies(self, sec: str, ptype: str, old_rules: list[list[str]], new_rules: list[list[str]]) -> bool:
        """Changes each row in place. False if an old rule is no longer stored, or a new one is stored already."""
        step = {"kind": "update", "sec": sec, "ptype": ptype, "old": old_rules, "rules": new_rules}
        return self._apply([step]) is not None

    def _apply(self, steps: Sequence[Mapping[str, Any]]) -> list[int] | None:
        """Makes all steps of a call. Returns how many rules each changed, or None if the table refuses the call."""
        from ._sql.rows import RefusedError

        counts = [0] * len(steps)

        def make(rows: Rows) -> None:
            made = [_make(rows, step) for step in steps]
            counts[:] = map(max, made, counts) if rows.again else made  # The first try may have done the work.

        try:
            self._write(make, repeatable=not any(map(_swaps, steps)))
        except RefusedError:
            return None
        return counts

    def _write(self, change: Callable[[Rows], _T], *, repeatable: bool = True) -> _T:
        """The way of every change to the table: in this thread's open transaction, or else in one of its own.

        If the answer to COMMIT is lost, a repeatable change, which does no harm if done twice, gets one more try.
        """
        from ._sql.link import UnconfirmedError

        if getattr(self._thread, "rows", None) is not None:
            return change(self._thread.rows)
        abandoned = self._link.abandoned
        try:
            return self._outlast(change, again=False)
        except UnconfirmedError:
            if repeatable and abandoned == self._link.abandoned:
                with contextlib.suppress(Exception):  # The first error tells more.
                    return self._outlast(change, again=True)
            raise

    def _outlast(self, change: Callable[[Rows], _T], *, again: bool) -> _T:
        """Attempts a change until it is no longer rolled back for another writer's sake."""
        from ._sql.link import is_conflict

        attempts = 0
        while True:
            attempts += 1
            try:
                with self._transaction() as rows:
                    rows.again = again
                    return change(rows)
            except Exception as failure:
                if attempts == _MOST_ATTEMPTS or not is_conflict(failure):
                    raise
            self._pause(random.SystemRandom().uniform(0, 2**attempts / 1000))

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[Rows]:
        """Holds the table's write lock. This thread's calls meanwhile are stored together or not at all."""
        from ._sql.link import lock
        from ._sql.rows import RefusedError, Rows

        if getattr(self._thread, "rows", None) is not None:
            yield self._thread.rows
            return
        with self._link.transaction(writes=True) as connection:
            try:
                layout = self._describe(connection)
                lock(connection, layout.table)
                self._thread.rows = Rows(connection, layout, self._beat, locked=True)
                yield self._thread.rows
                if self._keeps_journal:
                    self._journal_on(connection).append(connection, self._thread.rows.made)
            except RefusedError:
                raise
            except Exception:
                self._layout = None  # The table may have been altered.
                raise
            finally:
                self._thread.rows = None

    def _apply_within(self, given: Any, steps: Sequence[Mapping[str, Any]]) -> list[int] | None:
        """Like `_apply`, on the program's own connection or session."""
        from ._sql.journal import check_transaction, joined, savepoint
        from ._sql.link import lock
        from ._sql.rows import RefusedError, Rows

        connection = joined(given)
        layout = self._describe(connection)
        lock(connection, layout.table)  # This comes first, since it is what makes SQLite's drivers begin.
        check_transaction(connection)
        rows = Rows(connection, layout, self._beat, locked=True)
        try:
            with savepoint(connection):
                counts = [_make(rows, step) for step in steps]
                # The transaction may have an old snapshot, and find nothing to remove. Only an entry shows that.
                self._journal_on(connection).append(connection, rows.made, even_if_none=True)
        except RefusedError:
            return None
        except Exception:
            self._layout = None  # The table may have been altered.
            raise
        return counts

    def _blocking_form(self) -> SQLAdapter:
        return self

    def _journal_on(self, connection: Any) -> Journal:
        from ._sql.journal import Journal

        self._journal = self._journal or Journal(connection, self._name, self._journal_keep)
        return self._journal

    def _read_journal(self, revision: int) -> list[list[Any]]:
        with self._link.transaction(writes=False) as connection:
            return self._journal_on(connection).since(connection, revision)

    def _listen(self, wake: Callable[[], None], stop: threading.Event) -> bool:
        """Passes on the database's notifications for a while. False if it has none."""
        from ._sql.listen import listen

        if self._journal is None:  # Nothing has been loaded yet.
            return not stop.wait(1)
        return listen(self._engine, self._journal.listen, wake, stop)

    def _check_shareable(self) -> None:
        from ._sql.journal import check_shareable

        check_shareable(self._engine)

    @staticmethod
    def _tests_of(filter: Any) -> list[Any]:
        """A filter as the engine takes it: the number of each column, and then its values."""
        return [part for name, values in _condition(filter).items() for part in (_COLUMNS.index(name), list(values))]

    def _describe(self, connection: Any) -> Layout:
        from ._sql.table import describe

        layout = self._layout or describe(connection, self._name, self._soft_delete)
        self._layout = layout
        return layout

    def _beat(self) -> None:
        self._progress += 1

    def _abandon(self) -> None:
        self._link.abandon()

    def _load(self, model: Model, condition: Condition) -> None:
        from ._sql.rows import Rows

        if getattr(self._thread, "rows", None) is not None:
            self._fill(model, self._thread.rows, condition)
            return
        with self._link.transaction(writes=False) as connection:
            self._layout = None  # A column that was added since would be left out of the rules.
            with self._journal_on(connection).snapshot(connection) if self._keeps_journal else contextlib.nullcontext():
                self._fill(model, Rows(connection, self._describe(connection), self._beat, locked=False), condition)

    def _fill(self, model: Model, rows: Rows, condition: Condition) -> None:
        types = {key: held for sec in ("p", "g") for key, held in (model[sec] or {}).items()}
        widths = {key: len(held.tokens) + len(held.params_tokens) for key, held in types.items()}
        for row_id, (ptype, *cells) in rows.select(condition):
            if ptype is None or ptype not in types:
                raise PolicyError(f"{self._name}, row {row_id}: unknown rule type {ptype!r}")
            width = widths[ptype]
            # A rule with more fields than the table has columns was stored only if the rest were empty.
            if cells[-1] is not None:
                cells += [""] * (width - len(cells))
            # An empty last field and an unused column may look alike: the model tells them apart.
            while cells and (cells[-1] is None or (len(cells) > width and not cells[-1])):
                cells.pop()
            if len(cells) < width or (len(cells) > width and ptype.startswith("p")):
                cause = f"wrong number of fields: {ptype} takes {width}, the rule has {len(cells)}"
                raise PolicyError(f"{self._name}, row {row_id}: {cause}")
            types[ptype].policy.append([cell or "" for cell in cells])

    def _pause(self, seconds: float) -> None:
        time.sleep(seconds)

    def _start_afresh(self) -> None:
        from ._sql.link import Link

        self._thread: Any = threading.local()
        self._link = Link(self._engine)

    def _after_fork(self, parcel: Any) -> None:
        self._start_afresh()
        if self._engine.dialect.name != "sqlite" or self._engine.url.database not in (None, "", ":memory:"):
            self._engine.dispose(close=False)  # The pooled connections stay the parent's.


def _condition(filter: Any) -> Condition:
    if not any(hasattr(filter, name) for name in _COLUMNS):
        raise ArgumentError(f"a filter has the lists ptype and v0 to v5, and {type(filter).__name__} has none")
    wanted = {name: getattr(filter, name, ()) for name in _COLUMNS}
    if any(isinstance(values, str) for values in wanted.values()):
        raise ArgumentError("each column of a filter is a list of strings, not one string")
    return {name: _texts(values) for name, values in wanted.items() if values}


def _make(rows: Rows, step: Mapping[str, Any]) -> int:
    if step.get("fieldValues"):
        return rows.remove_matching(step["ptype"], step["fieldIndex"], step["fieldValues"])
    if step["kind"] == "add":
        return rows.add(_rules(step, "rules"), strict=step.get("strict", False))
    if step["kind"] == "update":
        return rows.update(_rules(step, "old"), _rules(step, "rules"))
    return rows.remove(_rules(step, "rules"))


def _rules(step: Mapping[str, Any], part: str) -> list[Rule]:
    return [(step["ptype"], *rule) for rule in step[part]]


def _swaps(step: Mapping[str, Any]) -> bool:
    """Whether a rule passes from one row to another, which a second try would take back."""
    return step["kind"] == "update" and not set(_rules(step, "old")).isdisjoint(_rules(step, "rules"))


def _texts(values: Sequence[object]) -> set[str]:
    return {value if isinstance(value, str) else str(value) for value in values if value is not None}
