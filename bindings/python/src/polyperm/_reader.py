"""Lets the library read plain data straight from Python's objects, as capi/python.c describes."""

from __future__ import annotations

import ctypes
import sys
from collections.abc import Callable, Sequence
from typing import Any

# These two are in the order of `struct python`.
_OBJECTS = (None, False, True, str, int, float, list, tuple, dict)
_FUNCTIONS = (
    "Py_IncRef",
    "Py_DecRef",
    "PyErr_Clear",
    "PyObject_Type",
    "PyBytes_FromStringAndSize",
    "PyUnicode_AsUTF8AndSize",
    "PyLong_AsLongLongAndOverflow",
    "PyFloat_AsDouble",
    "PyList_Size",
    "PyList_GetItem",
    "PyTuple_Size",
    "PyTuple_GetItem",
    "PyDict_Size",
    "PyDict_Next",
)

Enforce = Callable[[int, Sequence[Any]], int]
Encode = Callable[[list[Sequence[Any]]], bytes]


def start(library: ctypes.PyDLL) -> tuple[Enforce, Encode] | None:
    """Returns the library's counterparts of `_plain.enforce` and `_plain.encode`, or None where they cannot be used."""
    if sys.implementation.name != "cpython" or not _has_gil():
        return None
    try:
        functions = [ctypes.c_void_p.from_buffer(ctypes.pythonapi[name]).value for name in _FUNCTIONS]
        set_table = library.polyperm_python_start
    except AttributeError:  # A program that embeds Python may hide its functions.
        return None
    addresses = [*map(id, _OBJECTS), *functions]
    table = (ctypes.c_void_p * len(addresses))(*addresses)
    if not set_table(table, ctypes.c_size_t(ctypes.sizeof(table))):
        return None
    enforce = library.polyperm_python_enforce
    enforce.argtypes = (ctypes.c_int32, ctypes.py_object)
    encode = library.polyperm_python_encode
    encode.argtypes = (ctypes.py_object,)
    encode.restype = ctypes.py_object
    return enforce, encode


def _has_gil() -> bool:
    """Without the GIL, another thread could free a value while the library reads it."""
    is_enabled: Callable[[], bool] = getattr(sys, "_is_gil_enabled", lambda: True)
    # A free-threaded build may have it only for the length of an import.
    return is_enabled() and "free-threading" not in sys.version
