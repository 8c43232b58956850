"""Loads that leave the event loop free. The engine builds the new rules aside, a slice at a time.

No thread changes the enforcer, so a load whose task is cancelled can never take effect later.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from . import _wire
from ._engine import Engine
from .persist._file import PolicyFile
from .persist._text import TextAdapter

Table = tuple[str, Sequence[Sequence[str]]]

_SLICE_SECONDS = 0.001
_PIECE_BYTES = 1 << 17
_PIECE_RULES = 250
# Loads below these sizes take a few slices' time, and go in whole.
_LEAST_BYTES = 1 << 18
_LEAST_RULES = 1000
_MOST_BYTES = 1 << 30


async def read_text(adapter: TextAdapter) -> tuple[bytes, str]:
    """Gives an adapter's text and its name. A large file is read in another thread."""
    stamp = adapter._stamp() if isinstance(adapter, PolicyFile) else None
    if stamp is None or stamp[0] < _LEAST_BYTES:
        return adapter._read()
    return await asyncio.to_thread(adapter._read)


async def load_text(engine: Engine, data: bytes, name: str) -> bool:
    """Does what LoadText does. False means that nothing was loaded, and the text has to go in whole."""

    def feed(go_on: Callable[..., Any]) -> Iterator[None]:
        for at in range(0, len(data), _PIECE_BYTES):
            go_on(_wire.file_text(data[at : at + _PIECE_BYTES]))
            yield
        while go_on():
            yield

    return _LEAST_BYTES <= len(data) <= _MOST_BYTES and await _load(engine, (len(data), name), feed)


async def load_rules(engine: Engine, tables: Sequence[Table]) -> bool:
    """Does what LoadRules does. False means that nothing was loaded, and the rules have to go in whole."""
    # An adapter may go on using a list that it put in the model.
    own = {ptype: list(rules) for ptype, rules in tables if rules}
    counts = {ptype: len(rules) for ptype, rules in own.items()}

    def feed(go_on: Callable[..., Any]) -> Iterator[None]:
        for ptype, rules in own.items():
            for at in range(0, len(rules), _PIECE_RULES):
                go_on([[ptype, *rule] for rule in rules[at : at + _PIECE_RULES]])
                yield

    return sum(counts.values()) >= _LEAST_RULES and await _load(engine, (counts,), feed)


async def _load(
    engine: Engine, contents: tuple[Any, ...], feed: Callable[[Callable[..., Any]], Iterator[None]]
) -> bool:
    handle = engine.handle()

    def call(operation: str, *arguments: Any) -> Any:
        return _wire.decode(handle.call(operation, arguments))

    number = call("BeginLoad", *contents)
    try:
        since = time.perf_counter()
        for _ in feed(lambda *piece: call("ContinueLoad", number, *piece)):
            if time.perf_counter() - since >= _SLICE_SECONDS:
                await asyncio.sleep(0)
                since = time.perf_counter()
                # A new model, or a fork, gives the enforcer another handle.
                if engine.handle() is not handle:
                    return False
        with engine.turn:
            return engine.handle() is handle and engine.change("FinishLoad", number) is True
    finally:
        if handle.library.alive:
            call("CancelLoad", number)
