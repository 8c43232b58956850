"""A condition as a SQLAlchemy expression."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from ._conditions import Condition
from .errors import ArgumentError

__all__ = ["allowed"]

_TYPES = (
    (sa.String, "text"),
    (sa.Boolean, "boolean"),
    (sa.Integer, "integer"),
    ((sa.Float, sa.Numeric), "real"),
    (sa.DateTime, "time"),
)
_SINGLE_BITS = 24


def allowed(condition: Condition, columns: Mapping[str, Any]) -> sa.ColumnElement[bool]:
    """Returns an expression that is true for the rows which satisfy a condition.

    `columns` gives each unknown a column or an expression, whose type says what its values are:
    `select(Document).where(allowed(condition, {"r.obj": Document.path}))`.
    """
    for path, column in columns.items():
        if not isinstance(column, sa.ColumnElement) and not hasattr(column, "__clause_element__"):
            raise ArgumentError(f"the column for {path} must be a SQLAlchemy column or expression, not {column!r}")
    return _Allowed(condition, columns)


class _Allowed(FunctionElement[bool]):
    """Holds the columns as a function's arguments, so that aliases and subqueries adapt them."""

    type = sa.Boolean()
    # A cached statement would keep one user's condition for the next.
    inherit_cache = False
    # With self_group, this keeps `= 1` off the expression, which would hide it from the indexes.
    _is_implicitly_boolean = True

    def __init__(self, condition: Condition, columns: Mapping[str, Any]) -> None:
        super().__init__(*columns.values())
        self.condition = condition
        self.paths = list(columns)

    def self_group(self, against: Any = None) -> Any:
        return self


def _type_name(path: str, declared: Any, dialect: sa.Dialect) -> str:
    while isinstance(declared, sa.TypeDecorator) and not _converts(declared):
        declared = declared.load_dialect_impl(dialect)
    if _is_single_precision(declared, dialect):
        raise ArgumentError(
            f"the column for {path} has single precision, so the database compares other numbers than Python reads; "
            "store it as a Double"
        )
    if not getattr(declared, "enum_class", None):
        for kind, name in _TYPES:
            if isinstance(declared, kind):
                return name
    raise ArgumentError(
        f"the column for {path} has the type {declared!r}, whose stored values may differ from Python's; "
        "cast it to a string, number, boolean or time"
    )


def _is_single_precision(declared: Any, dialect: sa.Dialect) -> bool:
    if not isinstance(declared, sa.Float) or dialect.name not in ("postgresql", "mysql", "mariadb"):
        return False
    written = declared.compile(dialect)
    bits = re.match(r"FLOAT\((\d+)\)", written)
    if bits:
        return int(bits[1]) <= _SINGLE_BITS
    return written.startswith("REAL" if dialect.name == "postgresql" else "FLOAT")


def _converts(decorator: sa.TypeDecorator[Any]) -> bool:
    hooks = ("process_result_value", "result_processor", "column_expression")
    return any(getattr(type(decorator), hook) is not getattr(sa.TypeDecorator, hook) for hook in hooks)


@compiles(_Allowed)
def _compile(element: _Allowed, compiler: SQLCompiler, **options: Any) -> str:
    columns = dict(zip(element.paths, element.clauses, strict=True))
    types = {path: _type_name(path, column.type, compiler.dialect) for path, column in columns.items()}
    # str() of a statement compiles it for no database in particular.
    dialect = "postgresql" if compiler.dialect.name == "default" else compiler.dialect.name
    written = []
    for part in element.condition._sql_parts(dialect, types):
        if isinstance(part, str):
            written.append(part)
        elif "column" in part:
            written.append(f"({compiler.process(columns[part['column']], **options)})")
        else:
            written.append(compiler.process(sa.literal(part["arg"]), **options))
    return "".join(written)
