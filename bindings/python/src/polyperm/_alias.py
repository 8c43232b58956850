"""Answers to pycasbin's module paths, and stands in for the `casbin` package."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Mapping
from typing import Any

from . import _options
from .errors import PolypermError

# Each module of polyperm, with the modules of pycasbin whose names it holds besides its own.
_MODULES = {
    "": (),
    ".async_enforcer": (),
    ".constant": (".constant.constants",),
    ".effect": (".effect.effector",),
    ".enforcer": (".core_enforcer", ".fast_enforcer", ".synced_enforcer"),
    ".frontend": (),
    ".model": (".model.assertion", ".model.model", ".model.model_fast", ".model.policy_op"),
    ".persist": (),
    ".persist.adapter": (".persist.adapter_filtered", ".persist.batch_adapter", ".persist.update_adapter"),
    ".persist.adapters": (".persist.adapters.adapter_filtered", ".persist.adapters.update_adapter"),
    ".persist.adapters.asyncio": tuple(
        f".persist.adapters.asyncio.{name}"
        for name in ("adapter", "adapter_filtered", "batch_adapter", "file_adapter", "update_adapter")
    ),
    ".persist.adapters.file_adapter": (),
    ".persist.adapters.filtered_file_adapter": (),
    ".persist.adapters.string_adapter": (),
    ".persist.watcher": (".persist.watcher_ex",),
    ".rbac": (),
    ".rbac.default_role_manager": (".rbac.default_role_manager.role_manager",),
    ".rbac.role_manager": (),
    ".util": (".util.builtin_operators", ".util.util"),
    ".util.log": (),
}


def register_paths(package: str) -> None:
    """Makes each module importable below `package`, under every path that pycasbin has for its names."""
    for name, others in _MODULES.items():
        module = importlib.import_module("polyperm" + name)
        for alias in (name, *others):
            sys.modules[package + alias] = module
            parent, _, child = (package + alias).rpartition(".")
            if parent:
                vars(sys.modules[parent]).setdefault(child, module)


def install_as_casbin(options: Mapping[str, Any] | str | None = None) -> None:
    """Makes `import casbin` give polyperm, for packages that build or subclass an enforcer themselves.

    Call it before they are imported. `options` apply to every enforcer that is built from then on.
    """
    if sys.modules.get("casbin") not in (None, sys.modules["polyperm"]):
        raise PolypermError("pycasbin is already imported: call install_as_casbin() before anything imports casbin")
    register_paths("casbin")
    _options.defaults[:] = [] if options is None else [options]
