"""Tells the engine what an adapter and a watcher can do, and makes the calls that its plan names.

These are coroutines for both kinds of enforcer. `settle` waits for an adapter's result, or refuses to.
"""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

Settle = Callable[[Any], Awaitable[Any]]
# A method's name in Go, then its arguments.
Call = Sequence[Any]
# A call of the adapter, and those that take it back.
Write = tuple[Call, list[Call]]

_ADAPTER_METHODS = {
    "AddPolicy": "add_policy",
    "AddPolicies": "add_policies",
    "RemovePolicy": "remove_policy",
    "RemovePolicies": "remove_policies",
    "RemoveFilteredPolicy": "remove_filtered_policy",
    "UpdatePolicy": "update_policy",
    "UpdatePolicies": "update_policies",
}
_WATCHER_METHODS = {
    "Update": "update",
    "UpdateForAddPolicy": "update_for_add_policy",
    "UpdateForAddPolicies": "update_for_add_policies",
    "UpdateForRemovePolicy": "update_for_remove_policy",
    "UpdateForRemovePolicies": "update_for_remove_policies",
    "UpdateForRemoveFilteredPolicy": "update_for_remove_filtered_policy",
}

_OURS = frozenset({"polyperm"})
_SQLALCHEMY = frozenset({"sqlalchemy_adapter", "casbin_sqlalchemy_adapter", "casbin_async_sqlalchemy_adapter"})
_DJANGO = frozenset({"casbin_adapter"})

# The method for one rule that can stand in for each of the others.
_SINGLE_FORMS = {
    "AddPolicies": "add_policy",
    "RemovePolicies": "remove_policy",
    "RemoveFilteredPolicy": "remove_policy",
    "UpdatePolicies": "update_policy",
}
# How a list, a dict, a set, Django, Peewee and SQLAlchemy say that there is no such thing.
_ABSENCES = frozenset({"ValueError", "LookupError", "ObjectDoesNotExist", "DoesNotExist", "NoResultFound"})


class Transactional:
    """An adapter of polyperm's own that can make several writes as one."""

    def _transaction(self) -> AbstractContextManager[object]:
        raise NotImplementedError


class RefusedError(Exception):
    """An adapter answered False."""


def adapter_abilities(adapter: Any) -> list[str]:
    # A subclass that has its own way to write must be called by those methods.
    if hasattr(type(adapter), "_apply") and all(_comes_from(adapter, m, _OURS) for m in _ADAPTER_METHODS.values()):
        return ["Stores", "Apply", "Decides"]
    can = ["Stores", *(name for name, method in _ADAPTER_METHODS.items() if hasattr(adapter, method))]
    # An inherited method that does nothing would leave a revoked rule in storage.
    for name, single in _SINGLE_FORMS.items():
        if _is_stub(adapter, _ADAPTER_METHODS[name]) and hasattr(adapter, single) and not _is_stub(adapter, single):
            can.remove(name)
    # The SQLAlchemy adapters match column by column: removing (a, 1) and (b, 2) also deletes (a, 2).
    if _comes_from(adapter, "remove_policies", _SQLALCHEMY):
        can.remove("RemovePolicies")
    if _comes_from(adapter, "remove_filtered_policy", _DJANGO):
        can.append("LiteralFilter")
    # pycasbin never asks an adapter to remove a rule that it does not hold, so an unknown one might fail.
    if not isinstance(adapter, Transactional) and not _comes_from(adapter, "remove_policy", _SQLALCHEMY | _DJANGO):
        can.append("FailsIfAbsent")
    return can


def watcher_abilities(watcher: Any) -> list[str]:
    return [name for name, method in _WATCHER_METHODS.items() if callable(getattr(watcher, method, None))]


def _module_of(adapter: Any, method: str) -> str:
    return str(getattr(getattr(adapter, method, None), "__module__", ""))


def _comes_from(adapter: Any, method: str, packages: frozenset[str]) -> bool:
    return _module_of(adapter, method).partition(".")[0] in packages


def _is_stub(adapter: Any, method: str) -> bool:
    """The writing methods of our file adapters and base classes do nothing."""
    return _module_of(adapter, method).startswith("polyperm.persist.")


def _means_absent(failure: Exception) -> bool:
    return any(kind.__name__ in _ABSENCES for kind in type(failure).__mro__)


class Writer:
    """Makes one plan's writes."""

    def __init__(self, adapter: Any, settle: Settle) -> None:
        self._adapter, self._settle = adapter, settle
        self._transacts = isinstance(adapter, Transactional)
        self._made: list[list[Call]] = []
        # Whether storage may have changed, even after a failure.
        self.written = False
        # False if a published adapter found no row for a rule that was held.
        self.found_all = True

    async def write(self, writes: list[Write]) -> None:
        """Makes all of the writes, or takes back those made before one failed."""
        try:
            with self._adapter._transaction() if self._transacts and writes else contextlib.nullcontext():
                for call, undo in writes:
                    await self._write_one(call, undo)
        except Exception:
            self.written = not self._transacts and not await self._undo()
            raise

    async def _write_one(self, call: Call, undo: list[Call]) -> None:
        method = _ADAPTER_METHODS[call[0]]
        try:
            answer = await self._call(call)
        except NotImplementedError:
            if undo:
                raise
            return
        except Exception as failure:
            by_name = method in ("remove_policy", "remove_policies")
            if by_name and not undo and not self._transacts and _means_absent(failure):
                return
            raise
        if answer is not False:
            if not _is_stub(self._adapter, method):
                self._made.append(undo)
                self.written = True
        elif method.startswith("remove") and (not undo or _comes_from(self._adapter, method, _SQLALCHEMY | _DJANGO)):
            # There was no such row, so storage is as it should be.
            self.found_all = self.found_all and not undo
        else:
            raise RefusedError

    async def _undo(self) -> bool:
        """Tells whether storage is known to be as it was."""
        try:
            for undo in reversed(self._made):
                for call in undo:
                    if await self._call(call) is False:
                        raise RefusedError
        except Exception:
            message = "a failed change could not be taken back, so storage holds part of it"
            logging.getLogger("polyperm").exception(message)
            return False
        return all(self._made)

    async def _call(self, call: Call) -> Any:
        return await self._settle(getattr(self._adapter, _ADAPTER_METHODS[call[0]])(*call[1:]))


async def announce(watcher: Any, notices: Sequence[Call], settle: Settle) -> None:
    for name, *arguments in notices:
        await settle(getattr(watcher, _WATCHER_METHODS[name])(*arguments))
