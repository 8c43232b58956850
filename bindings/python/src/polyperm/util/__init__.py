"""The matcher's built-in functions under pycasbin's names, and its small list helpers.

The engine runs each built-in. One that is given to an enforcer, as a matching function
for instance, is recognised, and then runs with no call back into Python.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TypeVar

from .._engine import call_library

__all__ = [
    "array_remove_duplicates",
    "array_to_string",
    "glob_match",
    "glob_match_func",
    "ip_match",
    "ip_match_func",
    "join_slice",
    "key_get",
    "key_get2",
    "key_get3",
    "key_match",
    "key_match2",
    "key_match2_func",
    "key_match3",
    "key_match3_func",
    "key_match4",
    "key_match4_func",
    "key_match5",
    "key_match5_func",
    "key_match_func",
    "params_to_string",
    "regex_match",
    "regex_match_func",
    "set_subtract",
    "time_match_func",
]

_T = TypeVar("_T", bound=Hashable)


def _test(name: str, *arguments: str) -> bool:
    return call_library("Builtin", name, *arguments) is True


def key_match(key1: str, key2: str) -> bool:
    """Tells whether `key1` fits `key2`, in which a `*` stands for all the rest."""
    return _test("keyMatch", key1, key2)


def key_match2(key1: str, key2: str) -> bool:
    """Tells whether the path `key1` fits `key2`, which may hold `:name` and `/*`."""
    return _test("keyMatch2", key1, key2)


def key_match3(key1: str, key2: str) -> bool:
    """Tells whether the path `key1` fits `key2`, which may hold `{name}` and `/*`."""
    return _test("keyMatch3", key1, key2)


def key_match4(key1: str, key2: str) -> bool:
    """As key_match3, but a name that is repeated must stand for the same text."""
    return _test("keyMatch4", key1, key2)


def key_match5(key1: str, key2: str) -> bool:
    """As key_match3, but ignores the query string of `key1`."""
    return _test("keyMatch5", key1, key2)


def regex_match(key1: str, key2: str) -> bool:
    """Tells whether the regular expression `key2` matches at the start of `key1`.

    A direct call is anchored, as in pycasbin. Inside an enforcer, the option `anchorRegex` decides.
    """
    # The first call refuses a pattern that only the added brackets would make valid.
    return _test("regexMatch", key1, key2) and _test("regexMatch", key1, f"^(?:{key2})")


def glob_match(string: str, pattern: str) -> bool:
    """Tells whether `string` fits the glob `pattern`."""
    return _test("globMatch", string, pattern)


def ip_match(ip1: str, ip2: str) -> bool:
    """Tells whether the address `ip1` is `ip2`, or lies in that network."""
    return _test("ipMatch", ip1, ip2)


def time_match_func(*args: str) -> bool:
    """Tells whether now is between a start and an end, each `YYYY-MM-DD hh:mm:ss` in UTC or `_`."""
    return _test("timeMatch", *args)


def key_get(key1: str, key2: str) -> str:
    """Returns the part of `key1` that the `*` in `key2` stands for."""
    return str(call_library("Builtin", "keyGet", key1, key2))


def key_get2(key1: str, key2: str, path_var: str) -> str:
    """Returns the part of `key1` that `:path_var` in `key2` stands for."""
    return str(call_library("Builtin", "keyGet2", key1, key2, path_var))


def key_get3(key1: str, key2: str, path_var: str) -> str:
    """Returns the part of `key1` that `{path_var}` in `key2` stands for."""
    return str(call_library("Builtin", "keyGet3", key1, key2, path_var))


key_match_func = key_match
key_match2_func = key_match2
key_match3_func = key_match3
key_match4_func = key_match4
key_match5_func = key_match5
regex_match_func = regex_match
glob_match_func = glob_match
ip_match_func = ip_match


def array_remove_duplicates(s: Iterable[_T]) -> list[_T]:
    """Returns the first of each item, in order."""
    return list(dict.fromkeys(s))


def array_to_string(s: Iterable[str]) -> str:
    """Joins with commas."""
    return ", ".join(s)


def params_to_string(*s: str) -> str:
    """Joins with commas."""
    return array_to_string(s)


def join_slice(a: _T, *b: _T) -> list[_T]:
    """Returns the arguments as a list."""
    return [a, *b]


def set_subtract(a: Iterable[_T], b: Iterable[_T]) -> list[_T]:
    """Returns the items of `a` that are not in `b`, in order."""
    unwanted = list(b)
    return [item for item in a if item not in unwanted]
