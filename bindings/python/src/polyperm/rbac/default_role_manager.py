"""The engine's role graph, behind pycasbin's role manager classes."""

from __future__ import annotations

import json
from typing import Any

from .. import _options, _wire
from .._engine import Engine, Source
from .._functions import Predicate, predicate
from .._warnings import warn_of_anchoring
from . import role_manager

__all__ = ["ConditionalDomainManager", "ConditionalRoleManager", "DomainManager", "RoleManager"]

_MODEL = """
[request_definition]
r = sub
[policy_definition]
p = sub
[role_definition]
g = {}
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.sub == p.sub
"""


def _anchors_alone() -> bool:
    """A manager with its own graph anchors its regexes, as in pycasbin, unless install_as_casbin said not to."""
    anchors = True
    for options in _options.defaults:
        anchors = json.loads(_options.as_text(options)).get("anchorRegex", anchors)
    return anchors


class RoleManager(role_manager.RoleManager):
    """A graph of its own, until it is given to an enforcer: from then on it stands for that enforcer's graph."""

    _definition = "_, _"

    def __init__(self, max_hierarchy_level: int = 10) -> None:
        self._depth = max_hierarchy_level
        self._graph: tuple[Engine, str] | None = None
        self._matching_func: Predicate | None = None
        self._domain_matching_func: Predicate | None = None
        # Whether the graph is an enforcer's, and whether it was given links or conditions while it was not.
        self._adopted = False
        self._has_own_links = False

    @property
    def max_hierarchy_level(self) -> int:
        """How many links a chain may have."""
        return self._depth

    @max_hierarchy_level.setter
    def max_hierarchy_level(self, depth: int) -> None:
        engine, ptype = self._bound()
        _options.configure(engine, {"roles": {ptype: {"depth": depth}}})
        self._depth = depth

    @property
    def matching_func(self) -> Predicate | None:
        return self._matching_func

    @property
    def domain_matching_func(self) -> Predicate | None:
        return self._domain_matching_func

    def add_matching_func(self, fn: Predicate) -> None:
        """Reads the names in links as patterns: `fn(name, pattern)`."""
        engine, ptype = self._bound()
        engine.set(("roles", ptype, "nameMatch"), "AddNamedMatchingFunc", ptype, predicate(fn))
        self._matching_func = fn
        warn_of_anchoring(engine)

    def add_domain_matching_func(self, fn: Predicate) -> None:
        """Reads the domains in links as patterns: `fn(domain, pattern)`."""
        engine, ptype = self._bound()
        engine.set(("roles", ptype, "domainMatch"), "AddNamedDomainMatchingFunc", ptype, predicate(fn))
        self._domain_matching_func = fn
        warn_of_anchoring(engine)

    def clear(self) -> None:
        """Forgets every link, unless the links are an enforcer's rules, which the next save would then lose."""
        if not self._adopted:
            self._bound()[0].change("ClearPolicy")

    def add_link(self, name1: str, name2: str, *domain: str) -> None:
        self._has_own_links = not self._adopted
        self._change("AddLink", name1, name2, *domain)
        engine, ptype = self._bound()
        warn_of_anchoring(engine, [[ptype, name1, name2, *domain]])

    def delete_link(self, name1: str, name2: str, *domain: str) -> None:
        self._change("DeleteLink", name1, name2, *domain)

    def has_link(self, name1: str, name2: str, *domain: str) -> bool:
        return self._ask("HasLink", name1, name2, *domain) is True

    def get_roles(self, name: str, *domain: str) -> list[str]:
        return list(self._ask("GetRoles", name, *domain))

    def get_users(self, name: str, *domain: str) -> list[str]:
        return list(self._ask("GetUsers", name, *domain))

    def _ask(self, *arguments: str) -> Any:
        engine, ptype = self._bound()
        return engine.call("RoleManager", ptype, *arguments)

    def _change(self, *arguments: str) -> None:
        engine, ptype = self._bound()
        engine.change("RoleManager", ptype, *arguments)

    def _bound(self) -> tuple[Engine, str]:
        if self._graph is None:
            engine = Engine(Source(_wire.file_text(_MODEL.format(self._definition).encode()), "roles"))
            _options.configure(engine, {"roles": {"g": {"depth": self._depth}}, "anchorRegex": _anchors_alone()})
            self._graph = engine, "g"
        return self._graph


class DomainManager(RoleManager):
    """A RoleManager whose links each belong to a domain."""

    _definition = "_, _, _"


class ConditionalRoleManager(RoleManager, role_manager.ConditionalRoleManager):
    """A RoleManager whose links hold only while their conditions do."""

    _definition = "_, _, (_)"

    def add_link_condition_func(self, user_name: str, role_name: str, fn: Predicate) -> None:
        self._set("AddNamedLinkConditionFunc", (user_name, role_name), predicate(fn))

    def set_link_condition_func_params(self, user_name: str, role_name: str, *params: str) -> None:
        self._set("SetNamedLinkConditionFuncParams", (user_name, role_name), *params)

    def add_domain_link_condition_func(self, user: str, role: str, domain: str, fn: Predicate) -> None:
        self._set("AddNamedDomainLinkConditionFunc", (user, role, domain), predicate(fn))

    def set_domain_link_condition_func_params(self, user: str, role: str, domain: str, *params: str) -> None:
        self._set("SetNamedDomainLinkConditionFuncParams", (user, role, domain), *params)

    def _set(self, operation: str, link: tuple[str, ...], *arguments: object) -> None:
        self._has_own_links = not self._adopted
        engine, ptype = self._bound()
        engine.set((operation, ptype, *link), operation, ptype, *link, *arguments)


class ConditionalDomainManager(ConditionalRoleManager, DomainManager):
    """A role manager with both domains and conditions."""

    _definition = "_, _, _, (_)"
