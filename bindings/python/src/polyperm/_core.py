"""What every enforcer has: construction, the model, storage and settings."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

from . import _model, _options
from ._effector import combiner
from ._engine import Engine, Source, call_library
from ._fork import Follower
from ._functions import FunctionMap, Predicate, predicate
from ._model import Model
from ._roles import RoleManagers
from ._warnings import warn_of_anchoring, warn_of_watcher
from .effect import Effector
from .errors import ArgumentError

Path = str | os.PathLike[str]


class Core(Follower):
    """The subclasses choose how storage is waited for."""

    adapter: Any = None
    watcher: Any = None
    model_path: Path = ""
    auto_save = True
    auto_notify_watcher = True
    logger = logging.getLogger("casbin.enforcer")

    _native_engine: Engine
    _logs = False
    _first_options: Sequence[_options.Options] = ()

    def __init__(
        self,
        model: Any = None,
        adapter: Any = None,
        enable_log: bool = False,
        logging_config: dict[str, Any] | None = None,
        *,
        options: Mapping[str, Any] | str | None = None,
    ) -> None:
        """Takes a model or its path, and an adapter or a policy file's path. `options` apply before the first load."""
        self._first_options = [*_options.defaults, *([] if options is None else [options])]
        self._logs = enable_log
        if enable_log:
            self.configure_logging(logging_config)
        if isinstance(adapter, str | os.PathLike):
            adapter = self._file_adapter(adapter)
        if isinstance(model, str | os.PathLike):
            self.init_with_adapter(model, adapter)
        else:
            self.init_with_model_and_adapter(model, adapter)

    def _file_adapter(self, path: Path) -> Any:
        raise NotImplementedError

    def _first_load(self) -> bool:
        """Loads the adapter's rules if this kind of enforcer does so at once, and tells whether it did."""
        raise NotImplementedError

    def _tell_changes(self) -> None:
        """Calls the change hook with what has happened since the last call. It belongs outside the turn."""
        raise NotImplementedError

    def _hear_quiet(self, since: float, until: float) -> None:
        """Takes a watcher's word that it has nothing to tell from between two times."""
        raise NotImplementedError

    def _reloader(self) -> Callable[..., object]:
        """Returns what a watcher's thread calls to reload."""
        raise NotImplementedError

    def init_with_file(self, model_path: Path, policy_path: Path) -> None:
        """Starts again from two files."""
        self.init_with_adapter(model_path, self._file_adapter(policy_path))

    def init_with_adapter(self, model_path: Path, adapter: Any = None) -> None:
        """Starts again from a model file and an adapter."""
        self._open_engine(_model.read_source(model_path), adapter)
        self.model_path = model_path
        self._first_load()

    def init_with_model_and_adapter(self, m: Any, adapter: Any = None) -> None:
        """Starts again from a model, polyperm's or pycasbin's, and an adapter."""
        self._open_engine(_model.source_of(_checked(m)), adapter)
        if not self._first_load():
            self._native_engine.change("LoadRules", _model.rules_of(m))
            if adapter is None:  # Otherwise a load would fill a model that the program may share.
                self._take(m)
            warn_of_anchoring(self._native_engine)

    def _open_engine(self, source: Source, adapter: Any) -> None:
        if adapter is not None and not callable(getattr(adapter, "load_policy", None)):
            raise ArgumentError(f"an adapter needs a load_policy method, and {type(adapter).__name__} has none")
        engine = Engine(source)
        for options in self._first_options:
            _options.configure(engine, options)
        self._source = source
        self._live_model: Model | None = None
        self._role_managers = RoleManagers(engine)
        self._effector: Effector | None = None
        self._enforcing = self._builds_links = self.auto_save = self.auto_notify_watcher = True
        self.fm = FunctionMap(engine)
        self.adapter, self.watcher = adapter, None
        self._native_engine = engine
        self._follow_forks()

    def _after_fork(self, parcel: Any) -> None:
        if self.watcher is not None and not isinstance(self.watcher, Follower):
            name = type(self.watcher).__name__
            self._native_engine.on_reopen = lambda: warn_of_watcher(name)

    @property
    def _e(self) -> Core:
        """The enforcer that pycasbin's SyncedEnforcer wraps, which programs reach for its attributes."""
        return self

    # The model

    @staticmethod
    def new_model(path: Path = "", text: str = "") -> Model:
        """Reads a model from a file or, with no path, from text."""
        model = Model()
        if path:
            model.load_model(path)
        else:
            model.load_model_from_text(text)
        return model

    @property
    def model(self) -> Model:
        """The live model. A change to it takes effect at once, in memory only."""
        if self._live_model is None:
            model = Model()
            model._fill(self._source, call_library("ParseModel", *self._source))
            model._attach(self._native_engine, self._role_managers.get)
            self._live_model = model
        return self._live_model

    @model.setter
    def model(self, m: Any) -> None:
        self.set_model(m)

    def get_model(self) -> Model:
        """Returns the live model."""
        return self.model

    def set_model(self, m: Any) -> None:
        """Switches to a model and the rules that it holds, in one step. Functions and settings stay."""
        if _checked(m) is not self._live_model:
            self._switch(_model.source_of(m), _model.rules_of(m))
            self._take(m)
            warn_of_anchoring(self._native_engine)

    def load_model(self) -> None:
        """Reads the model file again. The rules are dropped, so load the policy next."""
        if not self.model_path:
            raise ArgumentError("this enforcer was not built from a model file")
        self._switch(_model.read_source(self.model_path), [])

    def _switch(self, source: Source, rules: list[list[str]]) -> None:
        with self._native_engine.turn:
            old = self._live_model
            kept = [] if old is None else _model.rules_of(old)
            self._native_engine.replace_model(source, rules)
            self._source, self._live_model = source, None
            if old is not None:
                old._release(kept)
        self._tell_changes()

    def _take(self, m: Any) -> None:
        if isinstance(m, Model) and m._engine is None:
            m._attach(self._native_engine, self._role_managers.get)
            self._live_model = m

    def clear_policy(self) -> None:
        """Removes every rule from memory."""
        self._native_engine.change("ClearPolicy")
        self._tell_changes()

    # Storage

    def get_adapter(self) -> Any:
        return self.adapter

    def set_adapter(self, adapter: Any) -> None:
        """Sets the adapter. Nothing is loaded from it yet."""
        self.adapter = adapter

    def set_watcher(self, watcher: Any) -> None:
        """Sets the watcher. One whose `has_update_callback()` says False is made to reload this enforcer."""
        self.watcher = watcher
        self._native_engine.on_reopen = None
        if hasattr(type(watcher), "_on_quiet"):
            watcher._on_quiet(self._hear_quiet)
        has_callback = getattr(watcher, "has_update_callback", None)
        if has_callback is not None and has_callback() is False:
            watcher.set_update_callback(self._reloader())

    def is_filtered(self) -> bool:
        """Tells whether only part of the stored rules is loaded."""
        return hasattr(self.adapter, "is_filtered") and bool(self.adapter.is_filtered())

    def enable_auto_save(self, auto_save: bool) -> None:
        """Sets whether each change is written to the adapter."""
        self.auto_save = auto_save

    def enable_auto_notify_watcher(self, auto_notify_watcher: bool) -> None:
        """Sets whether each change that is written is announced."""
        self.auto_notify_watcher = auto_notify_watcher

    # Settings

    def configure(self, options: Mapping[str, Any] | str) -> None:
        """Applies options in the format that every host shares. Only the keys given change."""
        _options.configure(self._native_engine, options)
        warn_of_anchoring(self._native_engine)

    @staticmethod
    def configure_logging(logging_config: dict[str, Any] | None = None) -> None:
        """Applies a `logging.config` dict, or with none makes sure that logged decisions are shown."""
        if logging_config:
            from logging.config import dictConfig

            dictConfig(logging_config)
            return
        Core.logger.disabled = False
        Core.logger.setLevel(logging.INFO)
        if not Core.logger.hasHandlers():
            Core.logger.addHandler(logging.StreamHandler())

    @property
    def enabled(self) -> bool:
        """While False, every request is allowed."""
        return self._enforcing

    @enabled.setter
    def enabled(self, enabled: bool) -> None:
        self.enable_enforce(enabled)

    def enable_enforce(self, enabled: bool = True) -> None:
        """With False, allows every request."""
        self._native_engine.set("enforce", "EnableEnforce", bool(enabled))
        self._enforcing = bool(enabled)

    def enable_accept_json_request(self, accept: bool) -> None:
        """Sets whether a request string that starts with `{` or `[` is read as JSON."""
        self.configure({"acceptJsonRequest": bool(accept)})

    def add_function(self, name: str, func: Callable[..., Any]) -> None:
        """Lets matchers call `func`. It may replace a built-in."""
        self.fm.add_function(name, func)

    @property
    def eft(self) -> Effector | None:
        """The program's own effector, if it has set one."""
        return self._effector

    @eft.setter
    def eft(self, eft: Effector | None) -> None:
        self.set_effector(eft)

    def set_effector(self, eft: Effector | None) -> None:
        """Lets `eft` combine the matched rules, or with None the model's effect again."""
        self._native_engine.set("effector", "SetEffector", None if eft is None else combiner(eft))
        self._effector = eft

    # Role graphs

    @property
    def rm_map(self) -> Mapping[str, Any]:
        """The role managers of the definitions without conditions."""
        return MappingProxyType({key: g.rm for key, g in (self.model["g"] or {}).items() if not g.params_tokens})

    @property
    def cond_rm_map(self) -> Mapping[str, Any]:
        """The role managers of the definitions with conditions."""
        return MappingProxyType({key: g.rm for key, g in (self.model["g"] or {}).items() if g.params_tokens})

    def get_role_manager(self) -> Any:
        return self.get_named_role_manager("g")

    def get_named_role_manager(self, ptype: str) -> Any:
        if ptype not in (self.model["g"] or ()):
            raise ArgumentError(f"ptype not found: the model has no role definition {ptype!r}")
        return self.model["g"][ptype].rm

    def set_role_manager(self, rm: Any) -> None:
        self.set_named_role_manager("g", rm)

    def set_named_role_manager(self, ptype: str, rm: Any) -> None:
        """Lets `rm` answer for the role definition `ptype`."""
        self._role_managers.set(ptype, rm)

    @property
    def auto_build_role_links(self) -> bool:
        return self._builds_links

    @auto_build_role_links.setter
    def auto_build_role_links(self, auto_build_role_links: bool) -> None:
        self.enable_auto_build_role_links(auto_build_role_links)

    def enable_auto_build_role_links(self, auto_build_role_links: bool) -> None:
        self._native_engine.set("links", "EnableAutoBuildRoleLinks", bool(auto_build_role_links))
        self._builds_links = bool(auto_build_role_links)

    def build_role_links(self) -> None:
        """Builds the role graphs again from the rules."""
        self._native_engine.change("BuildRoleLinks")

    def init_rm_map(self) -> None:
        """The same as build_role_links: a graph is never left empty while its rules are held."""
        self.build_role_links()

    def add_named_matching_func(self, ptype: str, fn: Predicate) -> bool:
        """Reads the names in `ptype`'s links as patterns: `fn(name, pattern)`. False if there is no such type."""
        if ptype not in (self.model["g"] or ()):
            return False
        self.get_named_role_manager(ptype).add_matching_func(fn)
        return True

    def add_named_domain_matching_func(self, ptype: str, fn: Predicate) -> bool:
        """Reads the domains in `ptype`'s links as patterns: `fn(domain, pattern)`."""
        if ptype not in (self.model["g"] or ()):
            return False
        self.get_named_role_manager(ptype).add_domain_matching_func(fn)
        return True

    def set_named_domain_hierarchy(self, ptype: str, has_link: Predicate, match: Predicate | None = None) -> bool:
        """Lets a link also hold wherever `has_link(its domain, domain)` or `match(domain, its domain)` is true.

        This takes the place of `ptype`'s domain matching function. False if there is no such type.
        """
        functions = predicate(has_link), None if match is None else predicate(match)
        key = "roles", ptype, "domainMatch"
        return bool(self._native_engine.set(key, "SetNamedDomainHierarchy", ptype, *functions))

    def add_named_link_condition_func(self, ptype: str, user: str, role: str, fn: Predicate) -> bool:
        """Makes one link hold only while `fn(*its parameters)` is true. False if `ptype` has no conditions."""
        return self._set_on_link("AddNamedLinkConditionFunc", (ptype, user, role), predicate(fn))

    def add_named_domain_link_condition_func(
        self, ptype: str, user: str, role: str, domain: str, fn: Predicate
    ) -> bool:
        return self._set_on_link("AddNamedDomainLinkConditionFunc", (ptype, user, role, domain), predicate(fn))

    def set_named_default_link_condition_func(self, ptype: str, fn: Predicate) -> bool:
        """Sets the condition for every link of `ptype` that has none of its own."""
        operation = "SetNamedDefaultLinkConditionFunc"
        return bool(self._native_engine.set(("roles", ptype, "linkCondition"), operation, ptype, predicate(fn)))

    def set_named_link_condition_func_params(self, ptype: str, user: str, role: str, *params: str) -> bool:
        """Replaces the parameters that one link's condition gets."""
        return self._set_on_link("SetNamedLinkConditionFuncParams", (ptype, user, role), *params)

    def set_named_domain_link_condition_func_params(
        self, ptype: str, user: str, role: str, domain: str, *params: str
    ) -> bool:
        return self._set_on_link("SetNamedDomainLinkConditionFuncParams", (ptype, user, role, domain), *params)

    def _set_on_link(self, operation: str, link: tuple[str, ...], *arguments: object) -> bool:
        return bool(self._native_engine.set((operation, *link), operation, *link, *arguments))


def _checked(model: Any) -> Any:
    if not isinstance(getattr(model, "model", None), Mapping):
        raise ArgumentError(f"a model or its path is wanted, not {type(model).__name__}")
    return model
