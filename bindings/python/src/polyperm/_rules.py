"""A rule, and the rules of one type in an enforcer, seen as a list."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, MutableSequence, Sequence
from typing import Any

from ._engine import Engine
from ._warnings import warn_of_anchoring

Rule = list[str]


def rule_from(params: Sequence[Any]) -> Sequence[Any]:
    """A rule is given as its fields, or as one list of them."""
    return params[0] if len(params) == 1 and isinstance(params[0], list | tuple) else params


class LiveRules(MutableSequence[Rule]):
    """Changes to it take effect at once, in memory only. The rules that it hands out are copies."""

    def __init__(self, engine: Engine, sec: str, ptype: str) -> None:
        self._engine = engine
        self._type = sec, ptype
        self._noun = "GroupingPolicy" if sec == "g" else "Policy"
        self._fetched: tuple[object, list[Rule]] = None, []

    def _current(self) -> list[Rule]:
        version = self._engine.version()
        if self._fetched[0] != version:
            self._fetched = version, self._engine.call(f"GetNamed{self._noun}", self._type[1])
        return self._fetched[1]

    def copy(self) -> list[Rule]:
        return [list(rule) for rule in self._current()]

    def __len__(self) -> int:
        return len(self._current())

    def __iter__(self) -> Iterator[Rule]:
        return map(list, self._current())

    def __getitem__(self, at: Any) -> Any:
        return self.copy()[at] if isinstance(at, slice) else list(self._current()[at])

    def __contains__(self, rule: object) -> bool:
        return isinstance(rule, list | tuple) and self._engine.call(f"HasNamed{self._noun}", self._type[1], *rule)

    def __eq__(self, other: object) -> bool:
        return self._current() == (other.copy() if isinstance(other, LiveRules) else other)

    def __repr__(self) -> str:
        return repr(self._current())

    def append(self, rule: Rule) -> None:
        self.extend([rule])

    def extend(self, rules: Iterable[Rule]) -> None:
        rules = list(rules)
        self._engine.change("SelfAddPoliciesEx", *self._type, rules)
        warn_of_anchoring(self._engine, [[self._type[1], *rule] for rule in rules])

    def remove(self, rule: Rule) -> None:
        if not self._engine.change("SelfRemovePolicy", *self._type, rule):
            raise ValueError(f"{rule!r} is not among the rules")

    def __setitem__(self, at: Any, value: Any) -> None:
        self._edit(lambda rules: rules.__setitem__(at, value))

    def __delitem__(self, at: int | slice) -> None:
        self._edit(lambda rules: rules.__delitem__(at))

    def insert(self, at: int, rule: Rule) -> None:
        self._edit(lambda rules: rules.insert(at, rule))

    def clear(self) -> None:
        self._edit(list.clear)

    def reverse(self) -> None:
        self._edit(list.reverse)

    def sort(self, *, key: Any = None, reverse: bool = False) -> None:
        self._edit(lambda rules: rules.sort(key=key, reverse=reverse))

    def _edit(self, edit: Callable[[list[Rule]], None]) -> None:
        """Edits a copy, and loads it whole, so that no decision sees half of the edit."""
        ptype = self._type[1]
        with self._engine.turn:
            rules = self.copy()
            edit(rules)
            others = [row for row in self._engine.call("GetRules") if row[0] != ptype]
            self._engine.change("LoadRules", others + [[ptype, *rule] for rule in rules])
        warn_of_anchoring(self._engine)
