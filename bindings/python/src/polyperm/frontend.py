"""The policy in the form that the browser library Casbin.js loads."""

from __future__ import annotations

import json
from typing import Any

__all__ = ["casbin_js_get_permission_for_user"]


def casbin_js_get_permission_for_user(e: Any, user: str) -> str:
    """Returns the model and every `p` rule as JSON. As in pycasbin, `user` does not narrow them.

    So it reveals the whole policy to whoever gets it. `Enforcer.where` gives what concerns one user.
    """
    model = e.get_model()
    rules = [[ptype, *rule] for ptype in model["p"] for rule in model.get_policy("p", ptype)]
    return json.dumps({"m": model.to_text(), "p": rules})
