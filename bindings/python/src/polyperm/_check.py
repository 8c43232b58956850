"""Checks a model and a policy that may not load."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from . import _options, _wire
from ._engine import call_library


class _Absent(str):
    """An empty text that no caller passes: a model alone is not reported for an empty policy."""


_NO_POLICY = _Absent()


def check_text(
    model: str | bytes,
    policy: str | bytes = _NO_POLICY,
    *,
    model_name: str = "model.conf",
    policy_name: str = "policy.csv",
    options: Mapping[str, Any] | str | None = None,
    from_port: str | None = None,
) -> list[dict[str, Any]]:
    """Returns what `Enforcer.check` would, and also every fault that would refuse the load.

    With `from_port`, it adds what `Enforcer.check_from` would, and the lines that the port reads in another way.
    """
    rules = None if policy is _NO_POLICY else _file(policy)
    given = None if options is None else _options.as_text(options)
    return list(call_library("CheckText", _file(model), model_name, rules, policy_name, given, from_port))


def _file(text: str | bytes) -> _wire.Encoded:
    return _wire.file_text(text.encode(errors="surrogatepass") if isinstance(text, str) else text)
