"""The awaited methods in which pycasbin differs from Go. Enforcer has the same ones, and runs each to its end."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ._generated.awaited import AwaitedMethods
from ._queries import FieldTest
from ._rules import Rule
from .errors import ArgumentError

_Rules = Sequence[Sequence[str]]


class Operations(AwaitedMethods):
    """No method here calls another, since `self` may be an Enforcer."""

    # Loading and saving

    async def load_policy(self) -> None:
        """Replaces the rules with the adapter's. Until that succeeds, decisions see the old ones."""
        await self._fetch_rules(())

    async def load_filtered_policy(self, filter: Any) -> None:
        """Replaces the rules with those of the adapter's that `filter` selects."""
        await self._fetch_rules((filter,))

    async def load_increment_filtered_policy(self, filter: Any) -> None:
        """Adds those of the adapter's rules that `filter` selects."""
        await self._fetch_rules((filter,), keep=True)

    async def save_policy(self) -> None:
        """Replaces the adapter's rules with those held."""
        await self._store_rules()

    # Rules

    async def add_policies_ex(self, rules: _Rules) -> bool:
        """Adds those of the rules that are new. False if none is."""
        return (await self._change("AddPoliciesEx", rules)).anything()

    async def add_named_policies_ex(self, ptype: str, rules: _Rules) -> bool:
        return (await self._change("AddNamedPoliciesEx", ptype, rules)).anything()

    # Role links as rules

    async def add_grouping_policies_ex(self, rules: _Rules) -> bool:
        return (await self._change("AddGroupingPoliciesEx", rules)).anything()

    async def add_named_grouping_policies_ex(self, ptype: str, rules: _Rules) -> bool:
        return (await self._change("AddNamedGroupingPoliciesEx", ptype, rules)).anything()

    async def remove_filtered_grouping_policy(self, field_index: int, *field_values: str) -> list[Rule]:
        """Removes the links with these values from `field_index` on, and returns them."""
        return (await self._change("RemoveFilteredGroupingPolicy", field_index, *field_values)).links()

    async def remove_filtered_named_grouping_policy(
        self, ptype: str, field_index: int, *field_values: str
    ) -> list[Rule]:
        return (await self._change("RemoveFilteredNamedGroupingPolicy", ptype, field_index, *field_values)).links()

    # Fields

    async def get_field_index(self, ptype: str, field: str) -> int:
        """Returns the position of a rule type's field, or -1."""
        return self._native_engine.field_index(ptype, field)

    async def set_field_index(self, ptype: str, field: str, index: int) -> None:
        """Says which field is `sub`, `obj`, `act`, `dom` or `priority`."""
        self._native_engine.set(("fieldIndex", ptype, field), "SetFieldIndex", ptype, field, index)

    # Changes by user and role

    async def delete_roles_for_user(self, user: str, *domain: str) -> list[Rule]:
        """Removes the user's links, and returns them."""
        return (await self._change("DeleteRolesForUser", user, *domain)).links()

    async def delete_roles_for_user_in_domain(self, user: str, role: str, domain: str) -> list[Rule]:
        """Removes the user's links to `role`, or to any role if that is empty, and returns them."""
        if not user or not domain:
            raise ArgumentError("the user and the domain must not be empty")
        return (await self._change("RemoveFilteredGroupingPolicy", 0, user, role, domain)).links()

    async def delete_user(self, user: str) -> list[Rule] | bool:
        """Removes the user's links and rules. The result, true if anything went, is the links if there were any."""
        changed = await self._change("DeleteUser", user)
        return changed.links() or changed.succeeded

    async def delete_role(self, role: str) -> list[Rule] | bool:
        """Removes the role's links and rules. The result, true if anything went, is the links if there were any."""
        changed = await self._change("DeleteRole", role)
        return changed.links() or changed.succeeded

    # Listings by user and role

    async def get_permissions_for_user_in_domain(self, user: str, domain: FieldTest) -> list[Rule]:
        """Returns the user's own rules, without those of its roles."""
        return self.get_filtered_named_policy("p", 0, user, domain)

    async def get_named_permissions_for_user_in_domain(self, ptype: str, user: str, domain: FieldTest) -> list[Rule]:
        return self.get_filtered_named_policy(ptype, 0, user, domain)

    async def get_implicit_roles_for_user(self, name: str, domain: str = "") -> list[str]:
        """Returns the roles that `name` has through any chain of links."""
        domains = [domain] if domain else []
        return self._list("GetImplicitRolesForUser", name, *domains)

    async def get_implicit_permissions_for_user(
        self, user: str, domain: str = "", filter_policy_dom: bool = True
    ) -> list[Rule]:
        """Returns the rules of the user and of all its roles. Without `filter_policy_dom`, those of any domain."""
        return self.get_named_implicit_permissions_in_domain("p", "g", user, domain or "", bool(filter_policy_dom))

    async def get_named_implicit_permissions_for_user(
        self, ptype: str, user: str, domain: str = "", filter_policy_dom: bool = True, *, gtype: str = "g"
    ) -> list[Rule]:
        return self.get_named_implicit_permissions_in_domain(ptype, gtype, user, domain or "", bool(filter_policy_dom))
