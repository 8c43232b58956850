"""Hands the program's callables to the engine."""

from __future__ import annotations

from collections.abc import Callable, Iterator, MutableMapping
from typing import Any

from . import util
from ._engine import Engine
from ._values import truth
from ._warnings import warn_of_anchoring
from ._wire import Function
from .errors import ArgumentError

Predicate = Callable[..., object]

BUILTINS: dict[str, Callable[..., Any]] = {
    "keyMatch": util.key_match,
    "keyMatch2": util.key_match2,
    "keyMatch3": util.key_match3,
    "keyMatch4": util.key_match4,
    "keyMatch5": util.key_match5,
    "keyGet": util.key_get,
    "keyGet2": util.key_get2,
    "keyGet3": util.key_get3,
    "regexMatch": util.regex_match,
    "globMatch": util.glob_match,
    "ipMatch": util.ip_match,
    "timeMatch": util.time_match_func,
}
_NAMES = {id(function): name for name, function in BUILTINS.items()}


def function(given: Callable[..., Any]) -> Function | str:
    """Returns a built-in's name, or else a function that the engine calls back."""
    if not callable(given):
        raise ArgumentError(f"a function is wanted, not {type(given).__name__}")
    return _NAMES.get(id(given)) or Function(given)


def predicate(given: Predicate) -> Function | str:
    """As `function`, for one whose result counts by its truth, as that of `re.match` does."""
    known = function(given)
    return known if isinstance(known, str) else Function(lambda *arguments: truth(given(*arguments)))


class FunctionMap:
    """The functions that an enforcer's matchers may call."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._added: dict[str, Callable[..., Any]] = {}

    def add_function(self, name: str, func: Callable[..., Any]) -> None:
        self._engine.set(("functions", name), "AddFunction", name, function(func))
        self._added[name] = func
        if func is util.regex_match:
            warn_of_anchoring(self._engine)

    def get_functions(self) -> dict[str, Callable[..., Any]]:
        return BUILTINS | self._added

    @property
    def fm(self) -> MutableMapping[str, Callable[..., Any]]:
        """The functions by name. Assigning to a name is `add_function`."""
        return _FunctionsByName(self)


class _FunctionsByName(MutableMapping[str, Callable[..., Any]]):
    def __init__(self, functions: FunctionMap) -> None:
        self._functions = functions

    def __getitem__(self, name: str) -> Callable[..., Any]:
        return self._functions.get_functions()[name]

    def __setitem__(self, name: str, func: Callable[..., Any]) -> None:
        self._functions.add_function(name, func)

    def __delitem__(self, name: str) -> None:
        raise ArgumentError(f"the function {name!r} can be replaced, but not removed")

    def __iter__(self) -> Iterator[str]:
        return iter(self._functions.get_functions())

    def __len__(self) -> int:
        return len(self._functions.get_functions())
