"""Tells the package's objects when the process forks."""

from __future__ import annotations

import logging
import os
import threading
import weakref
from collections.abc import Callable
from typing import Any

from . import _transport


class Follower:
    """Something that holds a lock, a thread or an engine, none of which survives a fork."""

    def _follow_forks(self) -> None:
        _followers[id(self)] = self

    def _before_fork(self) -> Any:
        """Runs in the parent, and returns what the child needs."""

    def _after_fork(self, parcel: Any) -> None:
        """Runs in the child, alone. `parcel` is what _before_fork returned or raised, or None if it did not run."""

    def _resume(self) -> None:
        """Runs in the child once every lock is new, and may start threads."""


_followers: weakref.WeakValueDictionary[int, Follower] = weakref.WeakValueDictionary()
_forking = threading.local()


def _living() -> list[Follower]:
    return [follower for ref in _followers.valuerefs() if (follower := ref()) is not None]


def _before() -> None:
    parcels: dict[int, tuple[Follower, Any]] = {}
    _forking.parcels = parcels
    for follower in _living():
        try:
            parcels[id(follower)] = follower, follower._before_fork()
        except Exception as failure:  # Python would drop it, and fork all the same.
            parcels[id(follower)] = follower, failure


def _in_parent() -> None:
    _forking.parcels = {}


def _in_child() -> None:
    parcels, _forking.parcels = getattr(_forking, "parcels", {}), {}
    _transport.abandon()
    followers = _living()
    for follower in followers:
        _carefully(follower._after_fork, parcels.get(id(follower), (None, None))[1])
    for follower in followers:
        _carefully(follower._resume)


def _carefully(step: Callable[..., None], *arguments: Any) -> None:
    try:
        step(*arguments)
    except Exception:
        logging.getLogger("polyperm").exception("%s failed in a forked process", step.__qualname__)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_parent=_in_parent, after_in_child=_in_child)
