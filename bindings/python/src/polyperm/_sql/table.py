"""Finds, creates and describes the table of rules."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from ..errors import PolicyError, StorageError

Rule = tuple[str, ...]  # the type, then the fields


def family(bind: sa.Engine | sa.Connection) -> str:
    return "mysql" if bind.dialect.name == "mariadb" else bind.dialect.name


def key(rule: Sequence[str | None]) -> Rule:
    """Equal for rules that a table cannot tell apart."""
    cells = [cell or "" for cell in rule]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return tuple(cells)


@dataclass
class Layout:
    """What statements must know of the table."""

    table: sa.Table
    # ptype, v0 and so on, each with the most characters that it takes, or 0.
    lengths: dict[str, int]
    # What goes in the columns past a rule's last field.
    unused: str | None
    # What a row that is not soft-deleted meets, and what a new one needs for that.
    live: list[Any]
    defaults: dict[str, Any]
    # PostgreSQL's source of ids, if this account may move it.
    sequence: str | None

    def row(self, rule: Rule) -> dict[str, Any]:
        """The values for a rule's columns. A rule that the table would cut short is refused."""
        fields, columns = len(key(rule)) - 1, len(self.lengths) - 1
        if fields > columns:
            raise PolicyError(f"the table holds {columns} fields of a rule, and {list(rule[1:])!r} has more")
        for value, (name, most) in zip(rule, self.lengths.items(), strict=False):
            if 0 < most < len(value):
                cause = f"a value of {len(value)} characters is too long for the column {name}, which takes {most}"
                raise self.refusal(rule, cause)
        return dict(zip(self.lengths, itertools.chain(rule, itertools.repeat(self.unused)), strict=False))

    def refusal(self, rule: Rule, cause: str) -> StorageError:
        return StorageError(f"{self.table.fullname}: cannot store {list(rule)!r:.300}: {cause}")


def locate(connection: sa.Connection, name: str) -> tuple[str | None, str]:
    """Splits a name into its schema, if it has one, and its table.

    Release 0.1.0 took the dot as part of the table's name. Such a table stays in use if it holds rules, or if
    there is no other.
    """
    schema, _, bare = name.rpartition(".")
    if not schema:
        return None, name
    inspector = sa.inspect(connection)
    if family(connection) == "sqlite" and schema not in inspector.get_schema_names():
        return None, name
    if not inspector.has_table(name, _translated(connection, None)):
        return schema, bare
    if not inspector.has_table(bare, _translated(connection, schema)):
        return None, name
    if connection.execute(sa.Table(name, sa.MetaData(), sa.Column("id")).select().limit(1)).first() is None:
        return schema, bare
    logging.getLogger("polyperm").warning("using the table named %r, and not %r in the schema %r", name, bare, schema)
    return None, name


def create(engine: sa.Engine, name: str, soft_delete: str | None) -> None:
    """Creates the table if there is none. It has no unique index, which would limit a rule's length."""
    with engine.connect() as connection:
        schema, bare = locate(connection, name)
        schema_in_use = _translated(connection, schema)
        if sa.inspect(connection).has_table(bare, schema_in_use):
            return
    text = sa.Text().with_variant(sa.String(255), "mysql", "mariadb")
    table = sa.Table(
        bare,
        sa.MetaData(),
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        *(sa.Column(column, text) for column in ("ptype", "v0", "v1", "v2", "v3", "v4", "v5")),
        *([sa.Column(soft_delete, sa.Boolean())] if soft_delete else []),
        schema=schema,
        sqlite_autoincrement=True,
        mysql_charset="utf8mb4",
        mariadb_charset="utf8mb4",
    )
    if family(engine) in ("postgresql", "mysql", "sqlite"):
        # PostgreSQL's B-tree refuses a long value.
        sa.Index(None, table.c.v0, postgresql_using="spgist")
    try:
        table.create(engine)
    except sa.exc.DBAPIError:
        if not sa.inspect(engine).has_table(bare, schema_in_use):  # or another process was quicker
            raise


def describe(connection: sa.Connection, name: str, soft_delete: str | None) -> Layout:
    schema, bare = locate(connection, name)
    inspector = sa.inspect(connection)
    where = bare, _translated(connection, schema)
    try:
        found = {column["name"].lower(): column for column in inspector.get_columns(*where)}
    except sa.exc.NoSuchTableError:
        # The database's own error tells why, and is the one that callers catch.
        connection.execute(sa.Table(bare, sa.MetaData(), sa.Column("id"), schema=schema).select().limit(1))
        raise
    names = ["ptype", *itertools.takewhile(found.__contains__, (f"v{i}" for i in itertools.count()))]
    if not {"id", "ptype", "v0"} <= found.keys():
        raise StorageError(f"{name}: expected the columns id, ptype, v0, v1 and so on, found {', '.join(found)}")
    table = sa.Table(
        bare,
        sa.MetaData(),
        sa.Column("id", found["id"]["type"]),
        *(sa.Column(found[each]["name"], sa.Text(), key=each) for each in names),
        schema=schema,
    )
    # SQLite keeps a whole value, whatever length its column declares.
    limited = family(connection) != "sqlite"
    lengths = {each: limited * (getattr(found[each]["type"], "length", None) or 0) for each in names}
    layout = Layout(table, lengths, unused="", live=[], defaults={}, sequence=_sequence(connection, *where))

    # pycasbin takes an empty string for a field. But NULLs defeat a unique index, and a table whose first row is
    # padded with empty strings may have a reader that needs them.
    if all(found[each]["nullable"] for each in names[3:] or names[-1:]) and not _has_unique_index(inspector, *where):
        padding = connection.scalar(sa.select(table.c[names[-1]]).order_by(table.c.id).limit(1))
        layout.unused = "" if padding == "" else None

    if soft_delete is not None:
        if soft_delete.lower() not in found:
            raise StorageError(f"{name}: there is no column {soft_delete!r} to mark deleted rows")
        mark = found[soft_delete.lower()]
        column: sa.Column[Any] = sa.Column(mark["name"], mark["type"])
        table.append_column(column)
        if isinstance(mark["type"], sa.Boolean | sa.Integer | sa.Numeric):
            unset = False if isinstance(mark["type"], sa.Boolean) else 0
            layout.live = [sa.or_(column.is_(None), column == unset)]
            layout.defaults = {column.key: unset}
        else:
            layout.live = [column.is_(None)]
    return layout


def quoted(connection: sa.Connection, table: sa.Table) -> str:
    return _quoted(connection, table.name, _translated(connection, table.schema))


def _quoted(connection: sa.Connection, name: str, schema: str | None) -> str:
    quote = connection.dialect.identifier_preparer.quote_identifier
    return ".".join(quote(part) for part in (schema, name) if part)


def _translated(connection: sa.Connection, schema: str | None) -> str | None:
    translations: dict[str | None, str | None] = dict(
        connection.get_execution_options().get("schema_translate_map") or {}
    )
    return translations.get(schema, schema)


def _has_unique_index(inspector: sa.Inspector, name: str, schema: str | None) -> bool:
    try:
        uniques: list[Any] = [index for index in inspector.get_indexes(name, schema) if index["unique"]]
        uniques += inspector.get_unique_constraints(name, schema)
    except NotImplementedError:  # the dialect cannot tell
        return True
    return any(len(unique["column_names"]) > 1 for unique in uniques)


def _sequence(connection: sa.Connection, name: str, schema: str | None) -> str | None:
    if family(connection) != "postgresql":
        return None
    query = sa.text(
        "SELECT name FROM pg_get_serial_sequence(:table, 'id') AS name "
        "WHERE has_sequence_privilege(name, 'UPDATE') AND has_sequence_privilege(name, 'SELECT, USAGE')"
    )
    sequence: str | None = connection.scalar(query, {"table": _quoted(connection, name, schema)})
    return sequence
