"""The SQL adapter for AsyncEnforcer, which `polyperm.sql` exports."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ._model import Model
from .errors import ArgumentError
from .persist.adapters.asyncio import AsyncAdapter, AsyncBatchAdapter, AsyncFilteredAdapter, AsyncUpdateAdapter

_Rules = list[list[str]]


class AsyncSQLAdapter(AsyncAdapter, AsyncBatchAdapter, AsyncFilteredAdapter, AsyncUpdateAdapter):
    """SQLAdapter, with its options, on the program's own SQLAlchemy AsyncEngine. The first call creates the table."""

    def __init__(self, engine: Any, table: str = "casbin_rule", **options: Any) -> None:
        import inspect

        from sqlalchemy.ext.asyncio import AsyncEngine

        from ._sql.awaited import Runner
        from .sql import SQLAdapter

        if not isinstance(engine, AsyncEngine):
            raise ArgumentError(f"a SQLAlchemy AsyncEngine is wanted, not {type(engine).__name__}")
        inspect.signature(SQLAdapter).bind(engine, table, **options)  # Refuses a misspelt option now.
        self._runner = Runner(engine, table, options)
        self._starts_filtered = bool(options.get("filtered"))
        self._keeps_journal = bool(options.get("journal"))
        self._engine = engine
        # The event loop on which the journal was last read.
        self._loop: Any = None

    def is_filtered(self) -> bool:
        made = self._runner.adapter
        return self._starts_filtered if made is None else made.is_filtered()

    async def load_policy(self, model: Model) -> None:
        await self._runner.run(lambda adapter: adapter.load_policy(model), writes=False)

    async def load_filtered_policy(self, model: Model, filter: Any) -> None:
        await self._runner.run(lambda adapter: adapter.load_filtered_policy(model, filter), writes=False)

    async def save_policy(self, model: Model) -> None:
        await self._write("save_policy", model)

    async def add_policy(self, sec: str, ptype: str, rule: list[str]) -> None:
        await self._write("add_policy", sec, ptype, rule)

    async def add_policies(self, sec: str, ptype: str, rules: _Rules) -> None:
        await self._write("add_policies", sec, ptype, rules)

    async def remove_policy(self, sec: str, ptype: str, rule: list[str]) -> None:
        await self._write("remove_policy", sec, ptype, rule)

    async def remove_policies(self, sec: str, ptype: str, rules: _Rules) -> None:
        await self._write("remove_policies", sec, ptype, rules)

    async def remove_filtered_policy(self, sec: str, ptype: str, field_index: int, *field_values: str) -> None:
        await self._write("remove_filtered_policy", sec, ptype, field_index, *field_values)

    async def update_policy(self, sec: str, ptype: str, old_rule: list[str], new_policy: list[str]) -> bool:
        return bool(await self._write("update_policy", sec, ptype, old_rule, new_policy))

    async def update_policies(self, sec: str, ptype: str, old_rules: _Rules, new_rules: _Rules) -> bool:
        return bool(await self._write("update_policies", sec, ptype, old_rules, new_rules))

    async def _apply(self, steps: Sequence[Mapping[str, Any]]) -> Any:
        return await self._write("_apply", steps)

    async def _write(self, method: str, *arguments: Any) -> Any:
        return await self._runner.run(lambda adapter: getattr(adapter, method)(*arguments), writes=True)

    async def _blocking_form(self) -> Any:
        """The adapter whose methods are for `run_sync`."""
        return self._runner.adapter or await self._runner.run(lambda adapter: adapter, writes=False)

    async def _read_journal(self, revision: int) -> Any:
        import asyncio

        self._loop = asyncio.get_running_loop()
        return await self._runner.run(lambda adapter: adapter._read_journal(revision), writes=False)

    def _listen(self, wake: Callable[[], None], stop: threading.Event) -> bool:
        """Blocks a thread of the enforcer's, while the event loop listens."""
        import asyncio

        from ._sql.listen import listen_on_loop

        journal = None if self._runner.adapter is None else self._runner.adapter._journal
        if journal is None or self._loop is None or not self._loop.is_running():
            return not stop.wait(0.2)
        listening = listen_on_loop(self._engine, journal.listen, journal.name, wake)
        running = asyncio.run_coroutine_threadsafe(listening, self._loop)
        while not running.done() and not stop.wait(0.2):
            pass
        running.cancel()
        return running.result()

    def _check_shareable(self) -> None:
        from ._sql.journal import check_shareable

        check_shareable(self._engine)

    def _tests_of(self, filter: Any) -> list[Any]:
        from .sql import SQLAdapter

        return SQLAdapter._tests_of(filter)

    @property
    def _progress(self) -> int:
        made = self._runner.adapter
        return -1 if made is None else made._progress

    def _abandon(self) -> None:
        self._runner.abandon()
