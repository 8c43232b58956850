"""Reads and changes the table's rows, inside a transaction."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, TypeVar

import sqlalchemy as sa

from .table import Layout, Rule, family, key

T = TypeVar("T")

# The values that columns may have. A column that is left out may have any.
Condition = Mapping[str, Collection[str]]

_RULES_PER_STATEMENT = 500
_MOST_VALUES = 30_000
_FIRST_PAGE = 128


class RefusedError(Exception):
    """Rolls back a call that does not fit what the table holds."""


class Rows:
    """The table as one transaction sees it. `beat` is called after each statement."""

    def __init__(self, connection: sa.Connection, layout: Layout, beat: Callable[[], None], *, locked: bool) -> None:
        self.connection = connection
        self.layout = layout
        # Set when a commit was not confirmed, so that the change may be stored already.
        self.again = False
        # What has been done to the table, for the journal.
        self.made: list[dict[str, Any]] = []
        self._table = layout.table
        self._beat = beat
        self._locked = locked

    def select(self, condition: Condition, *, few: bool = False) -> Iterator[tuple[Any, list[str | None]]]:
        """Yields the id and the cells of each row that meets the condition, in `id` order."""
        names = list(self.layout.lengths)
        query = sa.select(self._table.c.id, *(self._table.c[name] for name in names)).where(*self.layout.live)
        if sum(map(len, condition.values())) <= _MOST_VALUES:
            query = query.where(*(self._among(name, values) for name, values in condition.items() if name in names))
        if self._locked and family(self.connection) == "mysql":
            # A plain read would see the snapshot of a caller's transaction, and not hold off other programs.
            query = query.with_for_update()
        if any("" not in values for name, values in condition.items() if name not in names):
            return
        # The database only narrows the search, since its collation may ignore case, accents or trailing spaces.
        tests = [(names.index(name), set(values)) for name, values in condition.items() if name in names]
        for row_id, *found in self._pages(query.order_by(self._table.c.id), few):
            cells = [cell if cell is None else str(cell) for cell in found]
            if all((cells[at] or "") in values for at, values in tests):
                yield row_id, cells

    def add(self, rules: list[Rule], *, strict: bool = False) -> int:
        """Appends the rules that the table lacks, and returns how many those are."""
        rows = {key(rule): self.layout.row(rule) for rule in rules}
        stored = self._find(rows)
        if strict and stored and not self.again:
            raise RefusedError
        missing = {rule: row for rule, row in rows.items() if rule not in stored}
        self._insert(missing)
        self._record("add", missing)
        return len(rows) - len(stored)

    def remove(self, rules: list[Rule]) -> int:
        stored = self._find([key(rule) for rule in rules])
        self._delete([row_id for ids in stored.values() for row_id in ids])
        self._record("remove", stored)
        return len(stored)

    def remove_matching(self, ptype: str, first: int, values: Sequence[str]) -> int:
        condition = {"ptype": [ptype]} | {f"v{first + i}": [value] for i, value in enumerate(values) if value}
        found = {row_id: key(cells) for row_id, cells in self.select(condition)}
        self._delete(list(found))
        self._record("remove", dict.fromkeys(found.values()))
        return len(set(found.values()))

    def update(self, old: list[Rule], new: list[Rule]) -> int:
        """Changes each row in place, so that its rule keeps its rank."""
        before = {key(rule) for rule in old}
        rows = {key(rule): self.layout.row(rule) for rule in new}
        stored = self._find(before | rows.keys())
        if self.again and stored.keys() == rows.keys():
            return 0
        if stored.keys() != before or len(before) < len(old) or len(rows) < len(new):
            raise RefusedError
        self._delete([row_id for ids in stored.values() for row_id in ids[1:]])
        places = [self._table.update().where(self._table.c.id == stored[key(rule)][0]) for rule in old]
        if before & rows.keys():  # The rows step aside first, or a unique index would refuse them halfway.
            for i, place in enumerate(places):
                self._run(place.values(ptype=f"~{i}"))
        for place, row in zip(places, rows.values(), strict=True):
            self._run(place.values(row))
        self._confirm(rows)
        self._record("update", rows, old=[list(key(rule)[1:]) for rule in old])
        return len(rows)

    def replace_all(self, rules: list[Rule]) -> None:
        rows = {key(rule): self.layout.row(rule) for rule in rules}
        # In parts, to show progress. TRUNCATE would commit in MySQL.
        everything = self._table.delete().where(*self.layout.live)
        boundary = sa.select(self._table.c.id).where(*self.layout.live).order_by(self._table.c.id)
        while (last := self._run(boundary.offset(20_000).limit(1)).scalar()) is not None:
            if self._run(everything.where(self._table.c.id <= last)).rowcount < 1:
                break
        self._run(everything)
        self._insert(rows)
        self.made.append({"kind": "reload"})

    def _record(self, kind: str, rules: Collection[Rule], **more: Any) -> None:
        """Notes rules of one type."""
        if rules:
            ptype = next(iter(rules))[0]
            self.made.append({"kind": kind, "ptype": ptype, "rules": [list(rule[1:]) for rule in rules], **more})

    def _run(self, statement: Any, parameters: Any = None) -> sa.CursorResult[Any]:
        result: sa.CursorResult[Any] = self.connection.execute(statement, parameters)
        self._beat()
        return result

    def _pages(self, query: Any, few: bool) -> Iterator[Any]:
        """Reads in pages of about a second each, so that a slow link shows progress and a silent one does not."""
        if few or family(self.connection) not in ("postgresql", "mysql"):
            for page in self._run(query).partitions(10_000):
                self._beat()
                yield from page
            return
        size, rest = _FIRST_PAGE, query
        while True:
            started = time.monotonic()
            page = self._run(rest.limit(size)).all()
            quick = time.monotonic() - started < 1
            yield from page
            if len(page) < size:
                return
            rest = query.where(self._table.c.id > page[-1][0])
            size = min(size * 2, 65_536) if quick else max(size // 2, 1)

    def _among(self, name: str, values: Collection[str]) -> Any:
        column = self._table.c[name]
        listed = column.in_(sorted(values))
        return sa.or_(listed, column.is_(None)) if "" in values else listed

    def _find(self, keys: Collection[Rule]) -> dict[Rule, list[Any]]:
        """Returns the ids of the rows of each rule that is stored."""
        searches: list[tuple[Condition, Collection[Rule]]] = [({}, set(keys))]
        few = len(keys) <= 4 * _RULES_PER_STATEMENT  # otherwise one pass over the table is quicker
        if few:
            searches = [(self._covering(part), set(part)) for part in _parts(list(keys))]
        found: dict[Rule, list[Any]] = {}
        for condition, wanted in searches:
            for row_id, cells in self.select(condition, few=few):
                if (rule := key(cells)) in wanted:
                    found.setdefault(rule, []).append(row_id)
        return found

    def _covering(self, keys: list[Rule]) -> Condition:
        columns = zip(*keys, strict=False)  # as many as the shortest rule fills
        return {name: set(values) for name, values in zip(self.layout.lengths, columns, strict=False)}

    def _insert(self, rows: dict[Rule, dict[str, Any]]) -> None:
        if not rows:
            return
        if self.layout.sequence is not None:
            # After rows that were given their ids, a new row would collide with one, or load before it.
            sequence, top = sa.func.to_regclass(self.layout.sequence), sa.func.max(self._table.c.id)
            given = sa.func.coalesce(sa.func.pg_sequence_last_value(sequence), 0)
            self._run(sa.select(sa.func.setval(sequence, top)).having(top > given))
        for part in _parts(list(rows)):
            try:
                self._run(self._table.insert(), [rows[rule] | self.layout.defaults for rule in part])
            except sa.exc.IntegrityError as failure:
                said = str(failure.orig).lower()
                if "_pkey" in said:
                    failure.add_detail("the next id is taken, and this account may not move the sequence")
                elif "unique" in said or "duplicate" in said:
                    failure.add_detail("a unique index takes two rules for one: by case, spaces or a deleted row")
                raise
        self._confirm(rows)

    def _confirm(self, keys: Collection[Rule]) -> None:
        """Reads rules back. A database may cut a value, pad it, or replace characters, all without an error."""
        stored = self._find(keys)
        for rule in keys:
            if rule not in stored:
                raise self.layout.refusal(rule, "the table does not give it back unchanged")

    def _delete(self, ids: list[Any]) -> None:
        for part in _parts(ids):
            self._run(self._table.delete().where(self._table.c.id.in_(part)))


def _parts(items: list[T]) -> Iterator[list[T]]:
    """Splits a list so that no statement has too many parameters."""
    return (items[at : at + _RULES_PER_STATEMENT] for at in range(0, len(items), _RULES_PER_STATEMENT))
