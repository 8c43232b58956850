"""Transactions on the program's own engine: their isolation, the write lock, and giving up on a silent connection."""

from __future__ import annotations

import contextlib
import contextvars
import socket
import threading
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from ..errors import StorageError
from .table import family, quoted

# How long the server waits for a writer that holds the lock and has gone silent.
_IDLE_SECONDS = 15

# Each makes other writers of a table wait until the transaction ends, and holds up no reader.
_LOCKS = {
    "postgresql": "LOCK TABLE {} IN SHARE ROW EXCLUSIVE MODE",
    # The first row stands for the table, since LOCK TABLES would commit. In an empty table this locks a gap, so
    # that of two writers who insert, one is rolled back and tries again.
    "mysql": "SELECT id FROM {} ORDER BY id LIMIT 1 FOR UPDATE",
    "sqlite": "DELETE FROM {} WHERE 1 = 0",
}


class UnconfirmedError(StorageError):
    """The answer to COMMIT was lost, so the change may or may not be stored."""


def lock(connection: sa.Connection, table: sa.Table) -> None:
    if family(connection) in _LOCKS:
        connection.exec_driver_sql(_LOCKS[family(connection)].format(quoted(connection, table))).close()


def is_conflict(failure: BaseException) -> bool:
    """Recognises a deadlock or a failure to serialize, after which nothing is stored."""
    cause = getattr(failure, "orig", None)
    codes = [getattr(cause, "sqlstate", None), getattr(cause, "pgcode", None), *getattr(cause, "args", ())[:1]]
    return any(code in ("40001", "40P01", 1213, 1020) for code in codes)


class Link:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._guard = threading.Lock()
        self._in_use: list[Any] = []  # the driver's connections
        self._checkouts: list[threading.Event] = []
        # How often abandon was called.
        self.abandoned = 0

    @contextlib.contextmanager
    def transaction(self, *, writes: bool) -> Iterator[sa.Connection]:
        with self._connection() as connection:
            by_hand = _begin(connection, writes)
            try:
                if writes:
                    _limit_idling(connection)
                yield connection
                try:
                    _end(connection, "COMMIT", by_hand)
                except sa.exc.DBAPIError as failure:
                    if writes and failure.connection_invalidated:
                        advice = "the commit was not confirmed, so call load_policy to see whether it took effect"
                        raise UnconfirmedError(f"{advice}: {failure}") from failure
                    raise
            except BaseException:
                with contextlib.suppress(sa.exc.SQLAlchemyError):  # An unfinished transaction is void all the same.
                    _end(connection, "ROLLBACK", by_hand)
                raise
            finally:
                if writes:
                    _allow_idling(connection)

    def abandon(self) -> None:
        """Makes the calls in flight fail, and later ones use new connections. Another thread calls this."""
        if family(self._engine) == "sqlite":
            return
        with self._guard:
            self.abandoned += 1
            self._engine.dispose()
            for connection in self._in_use:
                shut(connection)
            for checkout in self._checkouts:
                checkout.set()

    @contextlib.contextmanager
    def _connection(self) -> Iterator[sa.Connection]:
        pool = self._engine.pool
        may_hang = isinstance(pool, sa.QueuePool | sa.NullPool) or getattr(pool, "_pre_ping", False)
        connection = self._connect_aside() if may_hang and family(self._engine) != "sqlite" else self._engine.connect()
        raw = connection.connection.dbapi_connection
        with self._guard:
            self._in_use.append(raw)
        try:
            with connection:  # Giving it back may hang too, at the pool's rollback.
                yield connection
        finally:
            with self._guard:
                self._in_use.remove(raw)

    def _connect_aside(self) -> sa.Connection:
        """Takes a connection in another thread, since a handshake or a ping may hang on one that nobody can reach."""
        done = threading.Event()
        outcome: list[sa.Connection | Exception] = []

        def connect() -> None:
            try:
                outcome.append(self._engine.connect())  # One that comes too late is collected.
            except Exception as failure:
                outcome.append(failure)
            done.set()

        try:
            threading.Thread(target=contextvars.copy_context().run, args=(connect,), daemon=True).start()
        except RuntimeError:  # Python is shutting down.
            connect()
        with self._guard:
            self._checkouts.append(done)
        done.wait()
        with self._guard:
            self._checkouts.remove(done)
        if not outcome:
            raise StorageError("the database connection went silent")
        if isinstance(outcome[0], Exception):
            raise outcome[0]
        return outcome[0]


def _begin(connection: sa.Connection, writes: bool) -> bool:
    """Begins at the level that the lock or a paged read needs. True if the driver knows of no transaction."""
    raw: Any = connection.connection.dbapi_connection
    kind = family(connection)
    level = "READ COMMITTED" if writes and kind == "postgresql" else "REPEATABLE READ"
    statements = []
    if kind == "postgresql" and getattr(raw, "autocommit", False):
        statements = [f"BEGIN ISOLATION LEVEL {level}"]
    elif kind == "postgresql":
        connection.execution_options(isolation_level=level)
    elif kind == "mysql":
        statements = [f"SET TRANSACTION ISOLATION LEVEL {level}", "START TRANSACTION"]
    connection.begin()
    if kind == "sqlite" and writes and not getattr(connection.connection.driver_connection, "in_transaction", True):
        statements = ["BEGIN IMMEDIATE"]
    for statement in statements:
        connection.exec_driver_sql(statement)
    return bool(statements)


def _end(connection: sa.Connection, statement: str, by_hand: bool) -> None:
    if by_hand and not connection.invalidated:
        # A driver that commits each statement may take its own commit for needless.
        autocommits = getattr(connection.connection.dbapi_connection, "autocommit", None) is True
        if autocommits or statement == "ROLLBACK":
            connection.exec_driver_sql(statement)
    if statement == "COMMIT":
        connection.commit()
    else:
        connection.rollback()


def _limit_idling(connection: sa.Connection) -> None:
    """Has the server end the transaction, and so free the lock, if this side goes silent."""
    if family(connection) == "postgresql":
        connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = '{_IDLE_SECONDS}s'")
        if connection.dialect.driver == "asyncpg":
            _limit_silence(connection)
    elif family(connection) == "mysql":
        connection.exec_driver_sql(
            f"SET @polyperm_wait = @@session.wait_timeout, SESSION wait_timeout = {_IDLE_SECONDS}"
        )


def _limit_silence(connection: sa.Connection) -> None:
    """asyncpg prepares a statement with no Sync, and until it runs that, PostgreSQL does not count it as idle."""
    connection.exec_driver_sql(f"SET LOCAL tcp_keepalives_idle = {_IDLE_SECONDS // 3}")
    connection.exec_driver_sql(f"SET LOCAL tcp_keepalives_interval = {_IDLE_SECONDS // 3}")
    connection.exec_driver_sql(f"SET LOCAL tcp_user_timeout = '{_IDLE_SECONDS}s'")


def _allow_idling(connection: sa.Connection) -> None:
    if family(connection) == "mysql" and not connection.invalidated:
        try:
            connection.exec_driver_sql("SET SESSION wait_timeout = @polyperm_wait, @polyperm_wait = NULL")
            connection.rollback()
        except sa.exc.DBAPIError:
            connection.invalidate()


def shut(connection: Any) -> None:
    """Shuts a driver's socket, which wakes the thread that waits on it. Closing would not."""
    with contextlib.suppress(Exception):  # The driver may have closed it meanwhile.
        holder = getattr(connection, "_sock", None) or getattr(connection, "_usock", None) or connection
        borrowed = socket.socket(fileno=holder.fileno())
        try:
            borrowed.shutdown(socket.SHUT_RDWR)
        finally:
            borrowed.detach()
