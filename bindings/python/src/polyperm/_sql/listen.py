"""Waits for PostgreSQL's notifications, on a connection that is taken out of the program's pool."""

from __future__ import annotations

import asyncio
import selectors
import threading
import time
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

# How long a connection that brings nothing is trusted, in seconds. It may have gone silent.
_TRUST = 30
_LOOK = 0.5


def listen(engine: sa.Engine, statement: str, wake: Callable[[], None], stop: threading.Event) -> bool:
    """Calls `wake` at each notification, until it is time for a new connection. False if the driver cannot tell."""
    if engine.dialect.driver not in ("psycopg", "psycopg2"):
        return False
    pooled = engine.raw_connection()
    driver: Any = pooled.driver_connection
    pooled.detach()
    try:
        driver.rollback()
        driver.autocommit = True
        driver.cursor().execute(statement)
        wake()
        with selectors.DefaultSelector() as selector:
            selector.register(driver.fileno(), selectors.EVENT_READ)
            heard = time.monotonic()
            while not stop.is_set() and time.monotonic() - heard < _TRUST:
                if selector.select(_LOOK):
                    _drain(driver)
                    heard = time.monotonic()
                    wake()
    finally:
        driver.close()
        pooled.invalidate()
    return True


def _drain(driver: Any) -> None:
    if hasattr(driver, "poll"):  # psycopg2
        driver.poll()
        driver.notifies.clear()
        return
    driver.pgconn.consume_input()
    while driver.pgconn.notifies():
        pass


async def listen_on_loop(engine: Any, statement: str, channel: str, wake: Callable[[], None]) -> bool:
    """Like `listen`, for an AsyncEngine. Cancel it to stop."""
    if engine.dialect.driver not in ("asyncpg", "psycopg", "psycopg_async"):
        return False
    heard = asyncio.Event()

    def hear(*_notification: object) -> None:
        heard.set()
        wake()

    async with engine.connect() as connection:
        pooled = await connection.get_raw_connection()
        driver = pooled.driver_connection
        pooled.detach()
        try:
            if engine.dialect.driver == "asyncpg":
                driver.add_termination_listener(hear)
                await asyncio.wait_for(driver.add_listener(channel, hear), _TRUST)
            else:
                await driver.set_autocommit(True)
                await asyncio.wait_for(driver.execute(statement), _TRUST)
                asyncio.get_running_loop().add_reader(descriptor := driver.fileno(), _read, driver, descriptor, hear)
            wake()
            while not (driver.is_closed() if engine.dialect.driver == "asyncpg" else driver.closed):
                await asyncio.wait_for(heard.wait(), _TRUST)
                heard.clear()
        except asyncio.TimeoutError:
            pass
        finally:
            if engine.dialect.driver == "asyncpg":
                driver.terminate()
            elif not driver.closed:
                asyncio.get_running_loop().remove_reader(driver.fileno())
            await connection.invalidate()
    return True


def _read(driver: Any, descriptor: int, hear: Callable[[], None]) -> None:
    try:
        _drain(driver)
    except Exception:  # The connection is lost, and is closed by now.
        asyncio.get_running_loop().remove_reader(descriptor)
    hear()
