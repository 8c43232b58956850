"""Runs the journal's statements, which the engine gives, inside a transaction."""

from __future__ import annotations

import contextlib
import secrets
import time
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from .._engine import call_library
from .._note import Mark, current_note
from ..errors import ArgumentError, StorageError
from .table import family, locate, quoted

_DIALECTS = {"postgresql": "postgres", "mysql": "mysql", "sqlite": "sqlite"}


class Journal:
    """The journal of the table `name`, which it stands beside."""

    def __init__(self, connection: sa.Connection, name: str, keep: int | None) -> None:
        if family(connection) not in _DIALECTS:
            raise ArgumentError(f"a journal needs PostgreSQL, MySQL or SQLite, not {family(connection)}")
        schema, bare = locate(connection, name)
        self.name = f"{bare}_journal"
        table = _plain(connection, quoted(connection, sa.Table(self.name, sa.MetaData(), schema=schema)))
        channel = _plain(connection, connection.dialect.identifier_preparer.quote_identifier(self.name))
        if family(connection) == "postgresql":
            rules = _plain(connection, quoted(connection, sa.Table(bare, sa.MetaData(), schema=schema)))
            query = sa.text("SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = to_regclass(:rules)")
            found = connection.scalar(query, {"rules": rules})
            table = f"{found}.{channel}" if found else table
        names = (part.replace(":", r"\:") for part in (table, channel))
        self._sql = call_library("JournalSQL", _DIALECTS[family(connection)], *names, ":p")
        self._keep = keep or self._sql["keep"]
        # The statement that subscribes to new entries, or "".
        self.listen: str = self._sql["listen"].replace(r"\:", ":")

    def create(self, engine: sa.Engine) -> None:
        """Creates the table if there is none. An account that may not create tables is not asked to."""
        if self._exists(engine):
            return
        try:
            with engine.begin() as connection:
                self._run(connection, "create")
        except sa.exc.DBAPIError:
            if not self._exists(engine):  # or another process was quicker
                raise

    def since(self, connection: sa.Connection, revision: int, statement: str = "since") -> list[list[Any]]:
        return [list(row) for row in self._run(connection, statement, revision, revision)]

    @contextlib.contextmanager
    def snapshot(self, connection: sa.Connection) -> Iterator[None]:
        """Notes the newest entry that a load in the block sees."""
        # SQLite's drivers begin no transaction for reading.
        with savepoint(connection) if family(connection) == "sqlite" else contextlib.nullcontext():
            head, note = self._head(connection, "head"), current_note()
            note.head = note.head or head  # Of several loads, the first has the oldest.
            yield

    def append(self, connection: sa.Connection, changes: list[dict[str, Any]], *, even_if_none: bool = False) -> None:
        """Writes the entry of a call, under the table's write lock."""
        note = current_note()
        note.rows = [] if note.since is None else self.since(connection, note.since, "lockedSince")
        if 0 < len(note.rows) < self._sql["mostBehind"]:
            head = note.rows[-1][0], note.rows[-1][1]
        else:
            head = self._head(connection, "lockedHead")
        note.head, note.written = head, None
        if not changes and not even_if_none:
            return
        own = head[0] + 1, secrets.token_hex(13)
        text, prunes = call_library("JournalEntry", changes, own[0], self._keep)
        now = time.time_ns() // 1_000_000
        try:
            self._run(connection, "insert", *own, note.notices, text, now, note.actor or None, note.reason or None)
        except sa.exc.IntegrityError as failure:
            raise StorageError(self._sql["overtaken"]) from failure
        if prunes:
            self._run(connection, "prune", prunes)
        if self._sql["notify"]:
            self._run(connection, "notify")
        note.head, note.written = own, text

    def _exists(self, engine: sa.Engine) -> bool:
        with contextlib.suppress(sa.exc.DBAPIError), engine.connect() as connection:
            self._head(connection, "head")
            return True
        return False

    def _head(self, connection: sa.Connection, statement: str) -> Mark:
        row = self._run(connection, statement).first()
        return (0, "") if row is None else (row.revision, row.token)

    def _run(self, connection: sa.Connection, statement: str, *values: object) -> sa.CursorResult[Any]:
        return connection.execute(sa.text(self._sql[statement]), {f"p{i}": value for i, value in enumerate(values, 1)})


def _plain(connection: sa.Connection, name: str) -> str:
    """Takes back the doubling of % in a quoted name."""
    return name.replace("%%", "%") if connection.dialect.paramstyle in ("format", "pyformat") else name


@contextlib.contextmanager
def savepoint(connection: sa.Connection) -> Iterator[None]:
    connection.exec_driver_sql("SAVEPOINT polyperm")
    try:
        yield
    except BaseException:
        with contextlib.suppress(sa.exc.SQLAlchemyError):  # The whole transaction is void if this fails.
            connection.exec_driver_sql("ROLLBACK TO SAVEPOINT polyperm")
            connection.exec_driver_sql("RELEASE SAVEPOINT polyperm")
        raise
    connection.exec_driver_sql("RELEASE SAVEPOINT polyperm")


def joined(given: Any) -> sa.Connection:
    """The connection of the program's own Connection or Session."""
    connection = given.connection() if callable(getattr(given, "connection", None)) else given
    if not isinstance(connection, sa.Connection):
        raise ArgumentError(f"within takes a SQLAlchemy Connection or Session, not {type(given).__name__}")
    return connection


def check_transaction(connection: sa.Connection) -> None:
    """Refuses a connection that commits each statement. PostgreSQL does that itself, at the lock."""
    refusal = ArgumentError("the connection commits each statement, so there is no transaction to write in")
    if family(connection) == "sqlite" and not getattr(connection.connection.driver_connection, "in_transaction", True):
        raise refusal
    if family(connection) == "mysql":
        connection.exec_driver_sql("SAVEPOINT polyperm")
        try:
            connection.exec_driver_sql("RELEASE SAVEPOINT polyperm")
        except sa.exc.DBAPIError as failure:
            raise failure if failure.connection_invalidated else refusal from None


def check_shareable(engine: Any) -> None:
    """Refuses an engine on which a thread of ours would see another database, or what is not committed."""
    pool = type(engine.pool).__name__
    if pool in ("SingletonThreadPool", "StaticPool") and engine.dialect.name == "sqlite":
        raise ArgumentError(f"following needs connections of its own, which a {pool} cannot give: use a file")
