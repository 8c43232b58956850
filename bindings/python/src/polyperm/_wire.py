"""The boundary's value encoding, as docs/internals/boundary.md describes it."""

from __future__ import annotations

import datetime
import functools
import itertools
import struct
import weakref
from collections.abc import Callable, Sequence
from typing import Any

from ._request import Subject
from ._values import EPOCH, Unusable, plain
from .errors import ArgumentError, LimitError, PolypermError

NULL, FALSE, TRUE, INT, FLOAT, STRING, TIME, LIST, MAP, OBJECT, ERROR, FUNCTION, SUBJECT, CONTEXT, JSON = range(15)

_BOOLEANS = bytes([FALSE, TRUE])
_TRUTHS = bytes.maketrans(_BOOLEANS, bytes([False, True]))

MAX_REQUEST = 16 << 20
_MAX_NESTING = 100
# A larger dict is read key by key, on demand.
MAX_COPIED_KEYS = 64

_tagged = struct.Struct("<BI").pack
_integer = struct.Struct("<Bq").pack
_float = struct.Struct("<Bd").pack
_time = struct.Struct("<BqI").pack
_u32 = struct.Struct("<I").pack
_read_u32 = struct.Struct("<I").unpack_from

_function_numbers = itertools.count(1)
functions: weakref.WeakValueDictionary[int, Function] = weakref.WeakValueDictionary()


class Function:
    """A callable that the engine may ask for by number, as long as this object lives."""

    def __init__(self, call: Callable[..., Any]) -> None:
        self.call = call
        self.number = next(_function_numbers)
        functions[self.number] = self


class Encoded:
    """A value that is already in the boundary's encoding."""

    def __init__(self, data: bytes) -> None:
        self.data = data


class Copied:
    """A dict that is always sent as a map, never as a live object."""

    def __init__(self, entries: dict[str, Any]) -> None:
        self.entries = entries


class Encoder:
    """Encodes the values of one call, and keeps its live objects until the call ends."""

    __slots__ = ("_ceiling", "_path", "copy_dicts", "objects")

    def __init__(self, copy_dicts: bool = True) -> None:
        self.copy_dicts = copy_dicts
        self.objects: list[Any] = []
        self._path: list[int] = []
        self._ceiling: float = float("inf")

    def call(self, operation: str, arguments: Sequence[Any]) -> bytes:
        """Encodes a call whose arguments are data of any size."""
        out = bytearray(_tagged(LIST, len(arguments) + 1))
        self._put(out, operation)
        for argument in arguments:
            self._put(out, argument)
        return bytes(out)

    def request(self, values: Sequence[Any]) -> bytes:
        """Encodes a list of request values, within the size limit."""
        self._ceiling = MAX_REQUEST
        out = bytearray(_tagged(LIST, len(values)))
        for value in values:
            self._put(out, value)
        if len(out) > MAX_REQUEST:
            raise _too_large()
        return bytes(out)

    def answer(self, value: Any) -> bytes:
        """Encodes the answer to one of the engine's questions."""
        self._ceiling = MAX_REQUEST
        out = bytearray()
        self._put(out, value)
        return bytes(out)

    def _put(self, out: bytearray, value: Any) -> None:
        kind = type(value)
        if kind is str:
            try:
                data = value.encode()
            except UnicodeEncodeError:
                out += error("a string holds a lone surrogate, so it is not valid Unicode")
            else:
                out += _tagged(STRING, len(data))
                out += data
        elif kind is int:
            fits = -(1 << 63) <= value < 1 << 63
            out += _integer(INT, value) if fits else error("an integer is outside the signed 64-bit range")
        elif kind is dict:
            self._put_dict(out, value)
        elif kind is list or kind is tuple:
            self._put_list(out, value)
        elif kind is bool:
            out.append(TRUE if value else FALSE)
        elif value is None:
            out.append(NULL)
        elif kind is float:
            out += _float(FLOAT, value)
        else:
            self._put_other(out, value)

    def _put_list(self, out: bytearray, items: Sequence[Any]) -> None:
        if not self._enter(out, items):
            return
        items = tuple(items)  # Another thread may change the list.
        out += _tagged(LIST, len(items))
        for item in items:
            self._put(out, item)
        self._path.pop()

    def _put_dict(self, out: bytearray, entries: dict[Any, Any]) -> None:
        if not self.copy_dicts or len(entries) > MAX_COPIED_KEYS or id(entries) in self._path:
            self._put_object(out, entries)
            return
        try:
            pairs = [(str.encode(key), item) for key, item in tuple(entries.items())]
        except (TypeError, UnicodeEncodeError):
            self._put_object(out, entries)
            return
        if self._enter(out, entries):
            out += _tagged(MAP, len(pairs))
            for key, item in pairs:
                out += _u32(len(key))
                out += key
                self._put(out, item)
            self._path.pop()

    def _enter(self, out: bytearray, container: object) -> bool:
        if len(out) > self._ceiling:
            raise _too_large()
        if len(self._path) > _MAX_NESTING:
            raise LimitError(f"a request value is over the nesting limit of {_MAX_NESTING} levels")
        if id(container) in self._path:
            out += error(f"a list holds itself, so it is over the nesting limit of {_MAX_NESTING} levels")
            return False
        self._path.append(id(container))
        return True

    def _put_other(self, out: bytearray, value: Any) -> None:
        kind = type(value)
        if kind is Encoded:
            out += value.data
        elif kind is Copied:
            out += _tagged(MAP, len(value.entries))
            for key, item in value.entries.items():
                out += _text(key)
                self._put(out, item)
        elif kind is Function:
            out += _tagged(FUNCTION, value.number)
        elif any(base.__name__ == "EnforceContext" for base in kind.__mro__):  # polyperm's or pycasbin's
            out += bytes([CONTEXT]) + b"".join(map(_text, (value.rtype, value.ptype, value.etype, value.mtype)))
        elif issubclass(kind, Subject):
            out += bytes([SUBJECT]) + _text(value.name) + _u32(len(value.groups)) + b"".join(map(_text, value.groups))
        else:
            self._put_converted(out, value, plain(value))

    def _put_converted(self, out: bytearray, original: Any, value: Any) -> None:
        kind = type(value)
        if issubclass(kind, Unusable):
            out += error(value.reason)
        elif kind is datetime.datetime:
            since = value - EPOCH
            out += _time(TIME, since.days * 86400 + since.seconds, since.microseconds * 1000)
        elif value is original:
            self._put_object(out, value)
        else:
            self._put(out, value)

    def _put_object(self, out: bytearray, value: Any) -> None:
        self.objects.append(value)
        out += _tagged(OBJECT, len(self.objects))


def error(message: str, exception_number: int = 0) -> bytes:
    """Encodes an error value."""
    data = message.encode(errors="backslashreplace")
    return _tagged(ERROR, exception_number) + _u32(len(data)) + data


def file_text(data: bytes) -> Encoded:
    """Wraps a file's bytes as a string. The engine works out their encoding."""
    return Encoded(_tagged(STRING, len(data)) + data)


def json_text(text: str) -> Encoded:
    """Wraps JSON, which the engine parses."""
    data = text.encode()
    return Encoded(_tagged(JSON, len(data)) + data)


def spread(operation: str, before: Sequence[Any], request: bytes) -> bytes:
    """Encodes a call whose last arguments are the items of an encoded request."""
    head = Encoder().call(operation, before) if before else _bare_call(operation)
    return _tagged(LIST, 1 + len(before) + _read_u32(request, 1)[0]) + head[5:] + request[5:]


@functools.cache
def _bare_call(operation: str) -> bytes:
    return Encoder().call(operation, ())


def before_items(operation: str, before: Sequence[Any], count: int) -> bytes:
    """Encodes a call whose last argument is a list, up to that list's items."""
    return Encoder().call(operation, (*before, Encoded(_tagged(LIST, count))))


def _text(text: str) -> bytes:
    try:
        data = str.encode(text)
    except (TypeError, UnicodeEncodeError):
        raise ArgumentError(f"{text!a} is not a string of valid Unicode") from None
    return _u32(len(data)) + data


def _too_large() -> LimitError:
    return LimitError(f"a request is over the size limit of {MAX_REQUEST >> 20} MiB")


def decode(data: bytes, objects: Sequence[Any] = ()) -> Any:
    """Decodes one value. `objects` are the call's live objects."""
    return _take(data, 0, objects)[0]


def _take(data: bytes, at: int, objects: Sequence[Any]) -> tuple[Any, int]:
    tag = data[at]
    at += 1
    if tag == STRING:
        return _take_text(data, at)
    if tag == LIST:
        return _take_list(data, at, objects)
    if tag <= TRUE:
        return (None, False, True)[tag], at
    if tag in (INT, FLOAT):
        return struct.unpack_from("<q" if tag == INT else "<d", data, at)[0], at + 8
    if tag == OBJECT:
        return objects[_read_u32(data, at)[0] - 1], at + 4
    if tag == MAP:
        entries, count = {}, _read_u32(data, at)[0]
        at += 4
        for _ in range(count):
            key, at = _take_text(data, at)
            entries[key], at = _take(data, at, objects)
        return entries, at
    if tag == TIME:
        seconds, nanos = struct.unpack_from("<qI", data, at)
        return EPOCH + datetime.timedelta(seconds=seconds, microseconds=nanos // 1000), at + 12
    if tag == SUBJECT:  # A function sees the name, as the matcher does.
        name, at = _take_text(data, at)
        count = _read_u32(data, at)[0]
        at += 4
        for _ in range(count):
            at = _take_text(data, at)[1]
        return name, at
    if tag == ERROR:
        raise ArgumentError(_take_text(data, at + 4)[0])
    raise PolypermError(f"the engine sent a value with the unknown tag {tag}")


def _take_list(data: bytes, at: int, objects: Sequence[Any]) -> tuple[list[Any], int]:
    items, count = [], _read_u32(data, at)[0]
    at += 4
    if count and data[at] in _BOOLEANS and not data[at : at + count].strip(_BOOLEANS):  # A batch's answers.
        return memoryview(data[at : at + count].translate(_TRUTHS)).cast("?").tolist(), at + count
    for _ in range(count):
        if data[at] == STRING:  # Spares two calls for each field of a rule.
            start = at + 5
            at = start + _read_u32(data, at + 1)[0]
            items.append(data[start:at].decode(errors="surrogateescape"))
        else:
            item, at = _take(data, at, objects)
            items.append(item)
    return items, at


def _take_text(data: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + _read_u32(data, at)[0]
    return data[at + 4 : end].decode(errors="surrogateescape"), end
