"""One instance of the module: writes a message into its memory, calls an export, and reads the reply."""

from __future__ import annotations

import ctypes
import os
import struct
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import wasmtime
from wasmtime import _ffi

from ..errors import LimitError, PolypermError
from . import wasi
from .compiler import ADDRESS_SPACE, Compiled

# The input buffer is never smaller, so a message that fits needs no call to make room.
_USUAL_INPUT = 64 << 10
_LARGEST_INPUT = (1 << 31) - 1

# wasmtime's unchecked call takes its arguments, and leaves its result, in slots of 16 bytes.
_SLOTS = struct.Struct("=i12xI12xI12x")
_HEADER = struct.Struct("<III")

# A status, the reply, and a suspended call's ticket.
Outcome = tuple[int, bytes, int]


class Export(NamedTuple):
    """A function of the module, as wasmtime's C API calls it. Its Python API would take 50 µs a call."""

    enter: Callable[..., int | None]
    function: Any
    # The highest status that comes without a reply.
    silent: int


class _Store(wasmtime.Store):
    def __del__(self) -> None:
        """Like a loaded library it is never freed, since a daemon thread may still run in it at exit."""


class _Slots:
    """The arguments and the result of one call at a time."""

    def __init__(self) -> None:
        self.buffer = (ctypes.c_int32 * (_SLOTS.size // 4))()
        self.count = ctypes.c_size_t(_SLOTS.size // 16)
        self.trap = (ctypes.c_void_p * 1)()


class Instance:
    def __init__(self, compiled: Compiled) -> None:
        self._store = _Store(compiled.engine)
        self._exports: Any = wasi.instantiate(self._store, compiled).exports(self._store)
        self._context = self._store._context()
        memory: Any = self._exports["memory"]
        start = ctypes.addressof(memory.data_ptr(self._store).contents)
        self._memory = memoryview((ctypes.c_ubyte * ADDRESS_SPACE).from_address(start)).cast("B")

        self._process = os.getpid()
        self._lock = threading.RLock()
        self._slots = _Slots()
        self._busy = False
        # How many exchanges have their buffers set aside.
        self._aside = 0
        # The address of the input buffer while it has its usual size, or else 0.
        self._usual_input = 0
        self._death: str | None = None

        self._input = self.export("polyperm_input")
        self._version = self.export("polyperm_version")
        self._set_aside = self.export("polyperm_set_aside")
        self._take_back = self.export("polyperm_take_back")
        self._invoke(self.export("_initialize"), self._slots)
        self._header = self._invoke(self.export("polyperm_reply"), self._slots) & 0xFFFFFFFF
        self.version = self._invoke(self._version, self._slots)

    def export(self, name: str, *, slow: bool = False, silent: int = -1) -> Export:
        """Finds an export that takes up to three i32. Only a slow one lets other threads have the GIL."""
        library = (ctypes.CDLL if slow else ctypes.PyDLL)(_ffi.dll._name, handle=_ffi.dll._handle)
        enter = library.wasmtime_func_call_unchecked
        enter.restype = ctypes.c_void_p
        return Export(enter, ctypes.byref(self._exports[name]._func), silent)

    def exchange(self, export: Export, number: int, message: bytes, count: int = 0) -> Outcome:
        """Calls `export(number, the message's length, count)`. One thread is in the module at a time."""
        if os.getpid() != self._process:  # Its watchers have lost their threads, so its rules would go stale.
            raise PolypermError("polyperm's engine was loaded before a fork(), and does not survive one")
        with self._lock:
            if self._busy:
                return self._interrupt(export, number, message, count)
            try:
                self._busy = True
                at = self._usual_input
                if not at or len(message) > _USUAL_INPUT:
                    self._usual_input = 0
                    at = self._make_room(self._slots, message)
                    if len(message) <= _USUAL_INPUT:
                        self._usual_input = at
                return self._exchange(self._slots, 0, at, export, number, message, count)
            finally:
                self._busy = False

    def _interrupt(self, export: Export, number: int, message: bytes, count: int) -> Outcome:
        """Serves a finalizer or a signal handler that runs in the middle of this thread's own exchange."""
        slots = _Slots()
        # Where Python's stack has no room left, this fails while there is still nothing to undo.
        self._invoke(self._version, slots)
        self._aside += 1
        self._invoke(self._set_aside, slots)
        try:
            return self._exchange(slots, self._aside, self._make_room(slots, message), export, number, message, count)
        finally:
            self._invoke(self._take_back, slots)
            self._aside -= 1

    def _make_room(self, slots: _Slots, message: bytes) -> int:
        if len(message) > _LARGEST_INPUT:
            raise LimitError("a call is over the WASM module's size limit of 2 GiB")
        return self._invoke(self._input, slots, len(message)) & 0xFFFFFFFF

    def _exchange(
        self, slots: _Slots, aside: int, at: int, export: Export, number: int, message: bytes, count: int
    ) -> Outcome:
        memory = self._memory
        memory[at : at + len(message)] = message
        status = self._invoke(export, slots, number, len(message), count)
        reply, ticket = b"", 0
        if not 0 <= status <= export.silent:
            at, length, ticket = _HEADER.unpack_from(memory, self._header)
            reply = memory[at : at + length].tobytes()
        if self._aside != aside:  # The module may have read another call's input.
            self._death = "a call from a finalizer or a signal handler was itself cut short"
            raise self._stopped()
        return status, reply, ticket

    def _invoke(self, export: Export, slots: _Slots, first: int = 0, second: int = 0, third: int = 0) -> int:
        # After a trap the module would still answer simple calls, from a runtime in any state.
        if self._death is not None or self._slots.trap[0]:
            raise self._stopped()
        buffer = slots.buffer
        _SLOTS.pack_into(buffer, 0, first, second, third)
        if export.enter(self._context, export.function, buffer, slots.count, slots.trap) or slots.trap[0]:
            self._death = "it ran out of memory or of stack, or met a fault of its own"
            raise self._stopped()
        result: int = buffer[0]
        return result

    def _stopped(self) -> PolypermError:
        return PolypermError(f"polyperm's engine has stopped, so restart the process: {self._death or 'it failed'}")
