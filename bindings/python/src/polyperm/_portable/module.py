"""Makes the calls of docs/internals/boundary.md in the module, and answers their questions."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from typing import Any

import wasmtime

from .. import _native, _plain, _questions, _wire
from ..errors import LimitError, PolypermError
from .compiler import compiled
from .instance import Instance, Outcome

_SUSPENDED = 3
_MOST_NESTED = 100
_TRUE = _wire.Encoder().answer(True)
_CLOSE = _wire.Encoder().call("Close", ())
_NO_ANSWER = _wire.error("the question got no answer")


class _Thread(threading.local):
    # How many questions the thread is answering. To the module, nested calls and concurrent ones look the same.
    depth = 0
    error = b""


class Module:
    """One running instance. It is a `_transport.Transport`."""

    def __init__(self, path: str, *, forked: bool) -> None:
        try:
            instance = Instance(compiled(path, forked=forked))
        except (OSError, wasmtime.WasmtimeError, wasmtime.Trap) as cause:
            reason = " ".join(str(cause).split())
            raise PolypermError(
                f"polyperm's module could not be started ({reason}): "
                "let the process reserve 5 GiB of address space and run the code that it compiles"
            ) from cause
        if instance.version != _native.VERSION:
            raise PolypermError(
                f"{path} speaks protocol {instance.version} and this package speaks {_native.VERSION}: reinstall it"
            )
        self.alive = True
        self._thread = _Thread()
        self._exchange = instance.exchange
        self._joined = instance.export("polyperm_enforce_joined", silent=2)
        self._quick_call = instance.export("polyperm_call")
        self._call = instance.export("polyperm_call", slow=True)
        self._resume = instance.export("polyperm_resume")

    def call(self, handle: int, call: bytes) -> tuple[int, bytes]:
        return self._finish(self._exchange(self._call, handle, call))

    def enforce_joined(self, handle: int, joined: bytes, _length: int, count: int) -> int:
        outcome = self._exchange(self._joined, handle, joined, count)
        return outcome[0] if outcome[0] != _SUSPENDED else self._finish(outcome)[0]

    def enforce_plain(self, handle: int, request: Sequence[Any]) -> int:
        return _plain.enforce(self.enforce_encoded, handle, request)

    def encode_plain(self, requests: list[Sequence[Any]]) -> bytes:
        return _plain.encode(requests)

    def enforce_encoded(self, handle: int, request: bytes, _length: int) -> int:
        status, reply = self._finish(self._exchange(self._quick_call, handle, _wire.spread("Enforce", (), request)))
        if status < 0:
            self._thread.error = reply
            return status
        return int(reply == _TRUE)

    enforce_asking = enforce_encoded

    def last_error(self) -> bytes:
        return self._thread.error

    def listen(self, handle: int) -> None:
        """The module returns its questions to whoever calls it."""

    def close(self, handle: int) -> None:
        try:
            self._exchange(self._quick_call, handle, _CLOSE)
        except PolypermError:  # An engine that has stopped holds nothing worth closing.
            self.alive = False

    def _finish(self, outcome: Outcome) -> tuple[int, bytes]:
        """Resumes a call for as long as it asks. No lock is held meanwhile, so an answer may wait for other threads."""
        status, reply, ticket = outcome
        while status == _SUSPENDED:
            try:
                answer = self._answer(reply)
            except BaseException:
                self._refuse(ticket)
                raise
            status, reply, ticket = self._exchange(self._resume, ticket, answer)
        return status, reply

    def _answer(self, question: bytes) -> bytes:
        scope, depth = _questions.current(), self._thread.depth
        if scope is None:
            return _NO_ANSWER
        if depth >= _MOST_NESTED:
            raise LimitError(f"a callback that decides again is over the nesting limit of {_MOST_NESTED} levels")
        try:
            self._thread.depth = depth + 1
            return scope.answer(question)
        finally:
            self._thread.depth = depth

    def _refuse(self, ticket: int) -> None:
        """Fails a suspended call, which would otherwise hold its memory and its locks for good."""
        status = _SUSPENDED
        while status == _SUSPENDED:
            status, _, ticket = self._exchange(self._resume, ticket, _NO_ANSWER)
