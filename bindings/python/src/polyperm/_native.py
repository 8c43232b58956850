"""Loads libpolyperm, and makes the raw calls of polyperm.h."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import os
import sys

from . import _plain, _questions, _reader
from .errors import PolypermError

VERSION = 1
NAME = {"win32": "polyperm.dll", "darwin": "libpolyperm.dylib"}.get(sys.platform, "libpolyperm.so")
PATH = os.path.join(os.path.dirname(os.path.abspath(__file__)), NAME)

_Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_void_p)


class Library:
    """One loaded copy of the library, with its Go runtime. It is a `_transport.Transport`."""

    def __init__(self, path: str) -> None:
        try:
            library = ctypes.CDLL(path)
        except OSError as cause:
            raise _unloadable(cause) from cause
        version = library.polyperm_version()
        if version != VERSION:
            raise PolypermError(f"{PATH} speaks protocol {version} and this package speaks {VERSION}: reinstall it")
        self._library = library
        self.alive = True

        # A decision with no callback keeps the GIL: it takes well under a microsecond, and winning the GIL
        # back from a busy thread takes milliseconds. These two go without argtypes, which cost a third more.
        holding = ctypes.PyDLL(path, handle=library._handle)
        self.enforce_joined = holding.polyperm_enforce_joined
        self.enforce_encoded = holding.polyperm_enforce_encoded
        self.enforce_plain: _reader.Enforce = functools.partial(_plain.enforce, self.enforce_encoded)
        self.encode_plain: _reader.Encode = _plain.encode
        if reader := _reader.start(holding):
            self.enforce_plain, self.encode_plain = reader
        self.enforce_asking = library.polyperm_enforce_encoded
        self.close = holding.polyperm_close
        self._free = holding.polyperm_free
        self._free.restype = None
        self._reply = holding.polyperm_reply
        self._reply.restype = ctypes.c_void_p
        answer_set = holding.polyperm_answer_set
        answer_set.argtypes = (ctypes.c_void_p, ctypes.c_char_p, ctypes.c_size_t)

        def answer(_user: int, question: int, length: int, slot: int) -> None:
            # The answer goes through a slot that starts out as "failed". A return value would not do:
            # ctypes returns garbage for a callback that an exception or Ctrl-C cut short.
            scope = _questions.current()
            if scope is not None:
                data = scope.answer(ctypes.string_at(question, length))
                answer_set(slot, data, len(data))

        self._callback = _Callback(answer)

    def listen(self, handle: int) -> None:
        """Sends an enforcer's questions to Python."""
        self._library.polyperm_set_callback(handle, self._callback, None)

    def call(self, handle: int, call: bytes) -> tuple[int, bytes]:
        """Returns a call's status and reply.

        The reply is the caller's own, since a finalizer or a signal handler may make another call at any moment.
        """
        reply, length = ctypes.c_void_p(), ctypes.c_size_t()
        try:
            status = self._library.polyperm_call_owned(
                handle, call, ctypes.c_size_t(len(call)), ctypes.byref(reply), ctypes.byref(length)
            )
            return status, ctypes.string_at(reply, length.value)
        finally:
            self._free(reply)

    def last_error(self) -> bytes:
        """Returns the encoded error of this thread's failed decision."""
        length = ctypes.c_size_t()
        return ctypes.string_at(self._reply(ctypes.byref(length)), length.value)


def fresh_copy(number: int) -> Library:
    """Loads the library from a new file under a new name, since the loader hands back what it knows by either."""
    if not hasattr(os, "fork"):  # No copy was inherited: an earlier attempt failed.
        return Library(PATH)
    try:
        with open(PATH, "rb") as original:
            image = original.read()
    except OSError as cause:
        raise _unloadable(cause) from cause
    # A sandbox may refuse the call, or refuse to run code from its file, or have no /proc.
    with contextlib.suppress(OSError, PolypermError):
        if hasattr(os, "memfd_create"):
            # A buffered file repeats a write that a signal cut short.
            with open(os.memfd_create("libpolyperm"), "wb") as copy:
                copy.write(image)
                copy.flush()
                # An ancestor may have had the same descriptor, but never this spelling of its path.
                return Library(f"/proc/self/fd/{'./' * number}{copy.fileno()}")
    return _from_temporary_file(image, number)


def _from_temporary_file(image: bytes, number: int) -> Library:
    import tempfile

    try:
        with tempfile.NamedTemporaryFile(prefix=f"{number}-", suffix=f"-{NAME}") as named:
            named.write(image)
            named.flush()
            return Library(named.name)
    except (OSError, PolypermError) as cause:
        raise _unloadable(
            cause.__cause__ or cause, "set TMPDIR to a folder in which a forked process may write and run a copy of it"
        ) from cause


def _unloadable(cause: BaseException, cure: str = "install this platform's own wheel") -> PolypermError:
    return PolypermError(
        f"polyperm's library could not be loaded ({cause}): {cure}, or else install the portable py3-none-any wheel"
    )
