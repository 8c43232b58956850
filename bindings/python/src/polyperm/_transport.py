"""How bytes reach the engine: through the native library, or in the portable wheel through the WASM module."""

from __future__ import annotations

import os
import threading
from collections.abc import Sequence
from typing import Any, Protocol

from . import _native
from .errors import PolypermError

MODULE = os.path.join(os.path.dirname(os.path.abspath(__file__)), "polyperm-tools.wasm")


class Transport(Protocol):
    """One running engine. It carries any operation of docs/internals/boundary.md, and knows none of them.

    The scope that `_questions.current()` gives answers a call's questions.
    """

    # False in a forked child, where the inherited engine must be left alone.
    alive: bool

    def call(self, handle: int, call: bytes, /) -> tuple[int, bytes]:
        """Returns a call's status and reply."""

    def enforce_joined(self, handle: int, joined: bytes, length: int, count: int, /) -> int:
        """Makes the all-string decision."""

    def enforce_plain(self, handle: int, request: Sequence[Any], /) -> int:
        """Decides a request of plain data. For any other it decides nothing, and returns 2."""

    def encode_plain(self, requests: list[Sequence[Any]], /) -> bytes:
        """Encodes requests of plain data, one after another. The result is empty if any is not plain."""

    def enforce_encoded(self, handle: int, request: bytes, length: int, /) -> int:
        """Decides an encoded request that leads to no question."""

    def enforce_asking(self, handle: int, request: bytes, length: int, /) -> int:
        """Decides any encoded request."""

    def last_error(self) -> bytes:
        """Returns the error of this thread's failed enforce_encoded or enforce_asking."""

    def listen(self, handle: int, /) -> None:
        """Sends an enforcer's questions to Python."""

    def close(self, handle: int, /) -> object:
        """Closes an enforcer. A finalizer may call it at any moment."""


class _Loader:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.current: Transport | None = None
        # How many engines this process and its ancestors have begun to load.
        self.copies = 0


_loader = _Loader()


def current() -> Transport:
    """Returns this process's own engine, and loads it at first use."""
    if _loader.current is not None:
        return _loader.current
    with _loader.lock:
        if _loader.current is None:
            _loader.copies += 1
            _loader.current = _load(_loader.copies)
        return _loader.current


def abandon() -> None:
    """In a forked child, gives up the inherited engine, which has lost its threads or may be in mid-call."""
    _loader.lock = threading.RLock()
    if _loader.current is not None:
        _loader.current.alive = False
        _loader.current = None


def _load(number: int) -> Transport:
    if os.path.exists(MODULE):
        return _load_portable(number)
    return _native.Library(_native.PATH) if number == 1 else _native.fresh_copy(number)


def _load_portable(number: int) -> Transport:
    try:
        from ._portable.module import Module
    except (ImportError, OSError, RuntimeError) as cause:
        raise PolypermError(f"polyperm's portable wheel could not load wasmtime ({cause}): {_cure(cause)}") from cause
    return Module(MODULE, forked=number > 1)


def _cure(cause: Exception) -> str:
    if "libgcc_s" in str(cause):
        return "install the system's libgcc, on Alpine with `apk add libgcc`"
    if isinstance(cause, ImportError):
        return "install wasmtime's wheel by depending on `polyperm[portable]`"
    return "install wasmtime's wheel for this platform, or else build polyperm from its source distribution"
