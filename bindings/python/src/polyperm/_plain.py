"""The quick way to encode requests that are a little plain data, as most are. `_wire.Encoder` takes any other.

It serves where the library cannot read the objects itself, as `_reader` has it do.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from typing import Any

from ._wire import FALSE, FLOAT, INT, LIST, MAP, MAX_COPIED_KEYS, MAX_REQUEST, NULL, STRING, TRUE

# How far containers may nest. With the lengths that have a head below, that bounds the work, even on a cycle.
_DEPTH = 2

_tagged = struct.Struct("<BI").pack
_integer = struct.Struct("<Bq").pack
_float = struct.Struct("<Bd").pack

# What precedes a value of each length.
_STRING_HEADS = [_tagged(STRING, length) for length in range(256)]
_KEY_HEADS = [head[1:] for head in _STRING_HEADS]
_LIST_HEADS = [_tagged(LIST, length) for length in range(MAX_COPIED_KEYS + 1)]
_MAP_HEADS = [_tagged(MAP, length) for length in range(MAX_COPIED_KEYS + 1)]
_NULL, _FALSE, _TRUE = bytes([NULL]), bytes([FALSE]), bytes([TRUE])

# A length with no head, a key that is no string, a lone surrogate, or an integer of over 64 bits.
_UNUSUAL = (IndexError, TypeError, UnicodeEncodeError, struct.error)

_NOT_PLAIN = 2


def enforce(enforce_encoded: Callable[[int, bytes, int], int], handle: int, request: Sequence[Any]) -> int:
    """Returns the status of a request's decision, or 2 if it is not plain."""
    data = encode([request])
    return enforce_encoded(handle, data, len(data)) if data else _NOT_PLAIN


def encode(requests: list[Sequence[Any]]) -> bytes:
    """Encodes requests, one after another. The result is empty if any is not plain."""
    out = bytearray()
    try:
        for values in requests:
            ceiling = len(out) + MAX_REQUEST
            if not _put_list(out, values, _DEPTH) or len(out) > ceiling:
                return b""
    except _UNUSUAL:
        return b""
    return bytes(out)


def _put_list(out: bytearray, items: Sequence[Any], depth: int) -> bool:
    items = tuple(items)  # Another thread may change the list.
    out += _LIST_HEADS[len(items)]
    for item in items:
        kind = type(item)
        if kind is str:
            data = item.encode()
            out += _STRING_HEADS[len(data)]
            out += data
        elif kind is dict and depth:
            if not _put_dict(out, item, depth - 1):
                return False
        elif not _put_other(out, item, depth):
            return False
    return True


def _put_dict(out: bytearray, entries: dict[Any, Any], depth: int) -> bool:
    if len(entries) > MAX_COPIED_KEYS:
        return False
    entries = entries.copy()
    out += _MAP_HEADS[len(entries)]
    for key, item in entries.items():
        data = str.encode(key)
        out += _KEY_HEADS[len(data)]
        out += data
        kind = type(item)
        if kind is str:
            data = item.encode()
            out += _STRING_HEADS[len(data)]
            out += data
        elif kind is int:
            out += _integer(INT, item)
        elif not _put_other(out, item, depth):
            return False
    return True


def _put_other(out: bytearray, value: Any, depth: int) -> bool:
    kind = type(value)
    if kind is list or kind is tuple:
        return depth > 0 and _put_list(out, value, depth - 1)
    if kind is bool:
        out += _TRUE if value else _FALSE
    elif value is None:
        out += _NULL
    elif kind is int:
        out += _integer(INT, value)
    elif kind is float:
        out += _float(FLOAT, value)
    else:
        return kind is dict and depth > 0 and _put_dict(out, value, depth - 1)
    return True
