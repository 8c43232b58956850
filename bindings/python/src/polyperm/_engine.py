"""One enforcer inside the library, and what it takes to build it again."""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from . import _transport, _wire
from ._failure import failure
from ._fork import Follower
from ._questions import Scope
from .errors import ArgumentError, EvaluationError, PolypermError

ALLOW, DENY = 1, 0
_VERDICTS = (ALLOW, DENY)
_SNAPSHOT_WAIT = 30  # seconds
# How many requests of a batch are encoded in one go. Other threads can run in between.
_ENCODED_TOGETHER = 256

Call = tuple[str, tuple[Any, ...]]


class Source(NamedTuple):
    """A model's text, and its name for messages."""

    text: _wire.Encoded
    name: str


class _Snapshot(NamedTuple):
    revision: int
    journal: dict[Hashable, Call]
    rules: _wire.Encoded


class _Handle:
    """An open handle, closed with its last reference. It is tied to its library, as a child's numbers start again."""

    def __init__(self, library: _transport.Transport, number: int) -> None:
        self.library = library
        self.number = number

    def __del__(self) -> None:
        if self.number and self.library.alive:
            self.library.close(self.number)

    def raw(self, call: bytes, scope: Scope) -> bytes:
        status, reply = scope.run(self.library.call, self.number, call)
        if status < 0:
            raise failure(status, _wire.decode(reply) if reply else None, scope.causes)
        return reply

    def call(self, operation: str, arguments: Sequence[Any] = (), keep: object = None) -> bytes:
        encoder = _wire.Encoder()
        return self.raw(encoder.call(operation, arguments), Scope(encoder, keep))


class _Era:
    """Keeps replaced functions alive for the decisions that began before the replacement."""

    retired: object = None
    following: _Era | None = None


def call_library(operation: str, *arguments: Any) -> Any:
    """Makes a call that needs no enforcer."""
    return _wire.decode(_Handle(_transport.current(), 0).call(operation, arguments))


class Engine(Follower):
    """An enforcer of the library that outlives a fork.

    Its journal holds the model and the latest value of each setting. With the rules, that is enough to open an
    equal enforcer: in a forked child, or beside this one so that a new model takes over in one step.
    """

    def __init__(self, source: Source) -> None:
        # Held for each call that changes the engine, and never while an adapter runs. Decisions never take it.
        self.turn = threading.RLock()
        # Guards the journal, and is never held while an adapter runs, so a fork can wait for it.
        self._journal_lock = threading.RLock()
        self._journal: dict[Hashable, Call] = {object(): ("SetModel", source)}
        self._era = _Era()
        self._snapshot: _Snapshot | None = None
        self._fork_failure: Exception | None = None
        # What the status was at the last fork.
        self._record: Sequence[Any] = ()
        self.has_functions = False
        # Whether the option anchorRegex has been set, or warned of.
        self.anchoring_settled = False
        self.on_reopen: Callable[[], None] | None = None
        # The storage machine's state at the last fork, and whether it had a reload still to make.
        self._storage: list[Any] | None = None
        self._owed_at_fork = False
        # Whether this process has inherited that reload.
        self.owes_reload = False
        self._handle: _Handle | None = None
        self._adopt(_open(self._journal))
        self._follow_forks()

    def _adopt(self, handle: _Handle) -> None:
        self._handle = handle
        # The entry and the handle of the all-string decision, or None while that cannot be used.
        self.joined: tuple[Callable[..., int], int] | None = (
            None if self.has_functions else (handle.library.enforce_joined, handle.number)
        )

    def call(self, operation: str, *arguments: Any) -> Any:
        """Makes a call that changes nothing."""
        return _wire.decode((self._handle or self._reopen()).call(operation, arguments, self._era))

    def handle(self) -> _Handle:
        """Returns the handle of now, for a series of calls that must all reach the same one."""
        return self._handle or self._reopen()

    def is_open(self) -> bool:
        """False from a fork until the enforcer has been built again."""
        return self._handle is not None

    def version(self) -> object:
        """Returns a value that differs whenever the rules do."""
        handle = self._handle or self._reopen()
        return id(handle.library), handle.number, handle.call("Revision")

    def field_index(self, ptype: str, field: str) -> int:
        """Returns the position of a rule type's field, or -1."""
        try:
            return int(self.call("GetFieldIndex", ptype, field))
        except ArgumentError:
            return -1

    def change(self, operation: str, *arguments: Any) -> Any:
        """Makes a call that changes the rules."""
        with self.turn:
            return self.call(operation, *arguments)

    def call_noting(self, causes: dict[int, BaseException], operation: str, arguments: Sequence[Any]) -> Any:
        """Makes a call whose result may tell of a callback's exception, which is put in `causes`."""
        encoder = _wire.Encoder()
        scope = Scope(encoder, self._era)
        reply = (self._handle or self._reopen()).raw(encoder.call(operation, arguments), scope)
        causes.update(scope.causes)
        return _wire.decode(reply)

    def set(self, key: Hashable, operation: str, *arguments: Any) -> Any:
        """Makes a call that replaces the setting `key`."""
        with self.turn, self._journal_lock:
            if any(type(argument) is _wire.Function for argument in arguments):
                self.has_functions, self.joined = True, None
            result = self.call(operation, *arguments)
            if result is not False:
                self._remember(key, operation, *arguments)
            return result

    def set_all(self, whole: Call, parts: dict[Hashable, Call]) -> None:
        """Makes one call that replaces several settings, each of which `parts` can make alone."""
        with self.turn, self._journal_lock:
            self.call(whole[0], *whole[1])
            for key, (operation, arguments) in parts.items():
                self._remember(key, operation, *arguments)

    def _remember(self, key: Hashable, operation: str, *arguments: Any) -> None:
        """Notes a setting at the end of the journal."""
        replaced = self._journal.pop(key, None)
        self._journal[key] = operation, arguments
        self._snapshot = None
        if replaced is not None:
            era, self._era = self._era, _Era()
            era.retired, era.following = replaced, self._era

    def replace_model(self, source: Source, rules: Sequence[Sequence[str]] | None) -> None:
        """Switches to a model and its rules in one step. With None, the rules held are kept."""
        with self.turn, self._journal_lock:
            held = _wire.Encoded((self._handle or self._reopen()).call("GetRules")) if rules is None else rules
            entries = [*self._journal.items(), (object(), ("SetModel", tuple(source)))]
            # An earlier model matters only if a setting was made under it.
            journal = {
                key: call
                for (key, call), following in zip(entries, [*entries[1:], None], strict=True)
                if not (call[0] == "SetModel" and following and following[1][0] == "SetModel")
            }
            handle = _open(journal)
            handle.call("LoadRules", (held,))
            handle.call("NoteStatus", ("restore", *self.call("Status")[-1]))
            handle.call("StorageAdopt", (self.handle().number, rules is not None))
            self._journal, self._snapshot = journal, None
            self._adopt(handle)

    def decide(self, request: Sequence[Any]) -> bool:
        """Decides a request of any values."""
        handle = self._handle or self._reopen()
        if not self.has_functions:
            status = handle.library.enforce_plain(handle.number, request)
            if status in _VERDICTS:
                return status == ALLOW
        # What follows also repeats a failed decision of plain data, to learn its error.
        encoder = _wire.Encoder(not self.has_functions)
        data = encoder.request(request)
        scope = None
        if encoder.objects or self.has_functions:
            scope = Scope(encoder, self._era)
            status = scope.run(handle.library.enforce_asking, handle.number, data, len(data))
        else:
            status = handle.library.enforce_encoded(handle.number, data, len(data))
        if status in _VERDICTS:
            return bool(status == ALLOW)
        if scope is None and self.has_functions:  # Another thread has just registered the first one.
            return self.decide(request)
        reply = handle.library.last_error()
        error = failure(status, _wire.decode(reply) if reply else None, scope.causes if scope else {})
        if scope and scope.asked:
            raise error
        return self._with_live_dicts(error, "Enforce", (), request) is True

    def ask(self, operation: str, before: Sequence[Any], request: Sequence[Any]) -> Any:
        """Makes a call whose last arguments are a request."""
        scope = Scope(_wire.Encoder(not self.has_functions), self._era)
        try:
            return self._ask(operation, before, request, scope)
        except EvaluationError as error:
            if scope.asked:
                raise
            return self._with_live_dicts(error, operation, before, request)

    def ask_live(self, operation: str, before: Sequence[Any], request: Sequence[Any]) -> Any:
        """As ask, for a call that reports no rule's failure, and so could not tell that it needs a dict's methods."""
        return self._ask(operation, before, request, Scope(_wire.Encoder(copy_dicts=False), self._era))

    def ask_each(self, operation: str, before: Sequence[Any], requests: Sequence[Sequence[Any]]) -> Any:
        """Makes a call whose last argument is a list of requests."""
        scope = Scope(_wire.Encoder(not self.has_functions), self._era)
        try:
            return self._ask_each(operation, before, requests, scope)
        except EvaluationError as error:
            if not scope.encoder.copy_dicts or not any(_needs_live_dicts(error, request) for request in requests):
                raise
            return self._ask_each(operation, before, requests, Scope(_wire.Encoder(copy_dicts=False), self._era))

    def _ask_each(self, operation: str, before: Sequence[Any], requests: Sequence[Sequence[Any]], scope: Scope) -> Any:
        library = self.handle().library
        parts = [_wire.before_items(operation, before, len(requests))]
        for start in range(0, len(requests), _ENCODED_TOGETHER):
            some = list(requests[start : start + _ENCODED_TOGETHER])
            data = library.encode_plain(some) if scope.encoder.copy_dicts else b""
            parts += [data] if data else map(scope.encoder.request, some)
        call = b"".join(parts)
        return _wire.decode((self._handle or self._reopen()).raw(call, scope))

    def _ask(self, operation: str, before: Sequence[Any], request: Sequence[Any], scope: Scope) -> Any:
        call = _wire.spread(operation, before, scope.encoder.request(request))
        return _wire.decode((self._handle or self._reopen()).raw(call, scope), scope.encoder.objects)

    def _with_live_dicts(
        self, error: PolypermError, operation: str, before: Sequence[Any], request: Sequence[Any]
    ) -> Any:
        """Tries again for a matcher that calls a method such as `get`, which a copied dict lacks."""
        if not _needs_live_dicts(error, request):
            raise error
        return self._ask(operation, before, request, Scope(_wire.Encoder(copy_dicts=False), self._era))

    def _before_fork(self) -> _Snapshot | Exception | None:
        if not self._journal_lock.acquire(timeout=_SNAPSHOT_WAIT):
            raise PolypermError("another thread was still changing a setting")
        try:
            if self._handle is None:  # Not used since the last fork.
                return self._fork_failure or self._snapshot
            # These come before the rules, which are then at least as new.
            self._record = self.call("Status")[-1]
            self._owed_at_fork, self._storage = self.call("StorageExport")
            revision = self.call("Revision")
            if self._snapshot is None or self._snapshot.revision != revision:
                rules = _wire.Encoded(self._handle.call("ExportRules"))
                self._snapshot = _Snapshot(revision, dict(self._journal), rules)
            return self._snapshot
        finally:
            self._journal_lock.release()

    def _after_fork(self, parcel: _Snapshot | Exception | None) -> None:
        self.turn, self._journal_lock = threading.RLock(), threading.RLock()
        self.joined = self._handle = None
        self.owes_reload = self._owed_at_fork
        if isinstance(parcel, _Snapshot):
            self._snapshot, self._journal = parcel, dict(parcel.journal)
        else:  # An older snapshot might bring back a revoked rule.
            self._snapshot = None
            self._fork_failure = parcel or PolypermError("Python's before-fork hook did not reach it")

    def _reopen(self) -> _Handle:
        with self._journal_lock:
            if self._handle is not None:
                return self._handle
            snapshot = self._snapshot
            if snapshot is None:
                message = f"this enforcer could not be carried across fork(), so build a new one: {self._fork_failure}"
                raise PolypermError(message) from self._fork_failure
            handle = _open(snapshot.journal)
            handle.call("ImportRules", (snapshot.rules,))
            handle.call("NoteStatus", ("restore", *self._record))
            handle.call("StorageImport", (self._storage,))
            handle.call("TakeEvents", ("events" in snapshot.journal and snapshot.journal["events"][1][0],))
            self._adopt(handle)
            self._snapshot = None
        if self.on_reopen is not None:
            self.on_reopen()
        return handle


def _needs_live_dicts(error: PolypermError, request: Sequence[Any]) -> bool:
    return "method" in str(error) and any(type(value) is dict for value in request)


def _open(journal: dict[Hashable, Call]) -> _Handle:
    (_, source), *settings = journal.values()
    library = _transport.current()
    handle = _Handle(library, call_library("Open", *source, None))
    library.listen(handle.number)
    for operation, arguments in settings:
        handle.call(operation, arguments)
    return handle
