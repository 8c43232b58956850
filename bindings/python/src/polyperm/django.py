"""A condition as a Django filter."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.db import models

from ._conditions import Condition
from .errors import ArgumentError

__all__ = ["allowed"]

_TYPES = (
    ((models.CharField, models.TextField), "text"),
    (models.BooleanField, "boolean"),
    (models.IntegerField, "integer"),
    ((models.FloatField, models.DecimalField), "real"),
    (models.DateTimeField, "time"),
)


def allowed(condition: Condition, fields: Mapping[str, Any]) -> models.Q:
    """Returns a Q that keeps the rows which satisfy a condition.

    `fields` gives each unknown a field's name or an expression, whose type says what its values are:
    `Document.objects.filter(allowed(condition, {"r.obj": "path", "r.owner": "owner__username"}))`.
    """
    return models.Q(_Holds(_Allowed(condition, dict(fields)), True))


class _Allowed(models.Func):  # type: ignore[misc]
    """Holds the fields as a function's arguments, so that Django joins and renames their tables."""

    def __init__(self, condition: Condition, fields: dict[str, Any]) -> None:
        super().__init__(*fields.values(), output_field=models.BooleanField())
        self.condition = condition
        self.paths = list(fields)

    def as_sql(self, compiler: Any, connection: Any, **_context: Any) -> tuple[str, tuple[Any, ...]]:
        fields = dict(zip(self.paths, self.get_source_expressions(), strict=True))
        types = {path: _type_name(path, field.output_field) for path, field in fields.items()}
        written: list[str] = []
        parameters: list[Any] = []
        for part in self.condition._sql_parts(connection.vendor, types):
            if isinstance(part, str):
                written.append(part)
            elif "column" in part:
                text, own = compiler.compile(fields[part["column"]])
                written.append(f"({text})")
                parameters.extend(own)
            else:
                written.append("%s")
                parameters.append(part["arg"])
        return "".join(written), tuple(parameters)


class _Holds(models.Lookup):  # type: ignore[misc]
    """For MySQL, Django puts `= True` after anything but a lookup, which would hide it from the indexes."""

    prepare_rhs = False

    def as_sql(self, compiler: Any, _connection: Any) -> Any:
        return compiler.compile(self.lhs)


def _type_name(path: str, field: Any) -> str:
    while field.is_relation:
        field = field.target_field
    if not hasattr(field, "from_db_value"):
        for kind, name in _TYPES:
            if isinstance(field, kind):
                return name
    raise ArgumentError(
        f"the field for {path} is a {type(field).__name__}, whose stored values may differ from Python's; "
        "Cast it to a text, number, boolean or time"
    )
