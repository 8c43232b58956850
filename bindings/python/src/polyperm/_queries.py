"""The listings in which pycasbin differs from Go, and that no kind of enforcer awaits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ._generated.shared import SharedMethods
from ._model import matching
from ._rules import Rule
from .errors import ArgumentError

FieldTest = str | Callable[[str], object]


class Queries(SharedMethods):
    def _list(self, operation: str, *arguments: Any) -> list[Any]:
        listed: list[Any] = self._native_engine.call(operation, *arguments)
        return listed

    def _filtered(self, operation: str, ptype: str, field_index: int, tests: Sequence[FieldTest]) -> list[Rule]:
        rules = self._list(operation, ptype, field_index, *("" if callable(test) else test for test in tests))
        return matching(rules, field_index, [test if callable(test) else "" for test in tests])

    def get_policy(self) -> list[Rule]:
        return self.get_named_policy("p")

    def get_filtered_policy(self, field_index: int, *field_values: FieldTest) -> list[Rule]:
        """Returns the rules whose fields, from `field_index` on, equal or satisfy each value that is not empty."""
        return self.get_filtered_named_policy("p", field_index, *field_values)

    def get_filtered_named_policy(self, ptype: str, field_index: int, *field_values: FieldTest) -> list[Rule]:
        return self._filtered("GetFilteredNamedPolicy", ptype, field_index, field_values)

    def get_grouping_policy(self) -> list[Rule]:
        return self.get_named_grouping_policy("g")

    def get_filtered_grouping_policy(self, field_index: int, *field_values: FieldTest) -> list[Rule]:
        return self.get_filtered_named_grouping_policy("g", field_index, *field_values)

    def get_filtered_named_grouping_policy(self, ptype: str, field_index: int, *field_values: FieldTest) -> list[Rule]:
        return self._filtered("GetFilteredNamedGroupingPolicy", ptype, field_index, field_values)

    def has_policy(self, *params: Any) -> bool:
        return self.has_named_policy("p", *params)

    def has_grouping_policy(self, *params: Any) -> bool:
        return self.has_named_grouping_policy("g", *params)

    def get_allowed_object_conditions(self, user: str, action: str, prefix: str) -> list[str] | None:
        """Returns the user's objects for `action`, less `prefix`. None if there are none, or one lacks the prefix."""
        try:
            return self._list("GetAllowedObjectConditions", user, action, prefix)
        except ArgumentError:
            return None
