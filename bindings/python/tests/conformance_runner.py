"""Runs conformance cases through the installed package's public methods. See conformance/README.md."""

import base64
import datetime
import json
import os
import re
import sys
import tempfile
import warnings
from pathlib import Path

import polyperm
from polyperm import util


def fail(*_arguments):
    raise RuntimeError("the function failed")


FUNCTIONS = {
    "hasPrefix": lambda text, prefix: text.startswith(prefix),
    "isYes": lambda first, *_rest: first == "yes",
    "length": len,
    "fail": fail,
}
TAKE_A_FUNCTION = re.compile(
    r"AddFunction|AddNamed(Domain)?(Matching|LinkCondition)Func|SetNamed(Default.*|DomainHierarchy)"
)


def snake_case(name):
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower()


def builtin(name):
    known = {key.replace("_", ""): getattr(util, key) for key in util.__all__}
    return known.get(name.lower() + "func") or known[name.lower()]


def argument(given):
    if isinstance(given, list):
        return [argument(item) for item in given]
    if not isinstance(given, dict):
        return given
    if "$context" in given:
        return polyperm.EnforceContext(*given["$context"])
    if "$subject" in given:
        return polyperm.Subject(given["$subject"], given.get("$groups") or ())
    if "$time" in given:
        return datetime.datetime.fromisoformat(given["$time"].replace("Z", "+00:00"))
    if "$int" in given:
        return int(given["$int"])
    if "$unknown" in given:
        return polyperm.UNKNOWN
    if "$function" in given:
        return FUNCTIONS[given["$function"]]
    return {key: argument(item) for key, item in given.items()}


def load_text(e, text):
    Path("policy.csv").write_bytes(text.encode(errors="surrogatepass"))
    e.load_policy()


def save_and_load(e):
    e.save_policy()
    e.load_policy()


def list_page(e, page, *request):
    return {key: value for key, value in vars(e.list_allowed(*request, **page)).items() if value is not None}


def required(result, missing):
    """Where Go has an error, pycasbin has a special result."""
    if result == missing:
        raise polyperm.ArgumentError(f"the result is {missing}")
    return result


# The calls for which pycasbin has another name, other arguments or another kind of result.
def implicit_permissions(e, user, *domain):
    """With a domain, pycasbin's method is GetNamedImplicitPermissionsInDomain, which has cases of its own."""
    if domain:
        return e._list("GetImplicitPermissionsForUser", user, *domain)
    return e.get_implicit_permissions_for_user(user)


SPECIAL = {
    "EnableAutoNotifyDispatcher": lambda e, enable: None,  # Only Go has dispatchers.
    "LoadText": load_text,
    "Where": lambda e, *request: e.where(*request).to_dict(),
    "WhereSuperset": lambda e, *request: e.where(*request, superset=True).to_dict(),
    "WhereText": lambda e, *request: str(e.where(*request)),
    "WhereSQL": lambda e, request, dialect, columns: e.where(*request).sql(dialect, columns)._asdict(),
    "WhereMatches": lambda e, request, *rows: [e.where(*request).matches(*row) for row in rows],
    "ListAllowed": lambda e, *request: list_page(e, {}, *request),
    "ListAllowedPage": list_page,
    "Diff": lambda e, draft: e.diff(**draft),
    "Prove": lambda e, text, options: e.prove(text, **{snake_case(key): value for key, value in options.items()}),
    "SaveAndLoad": save_and_load,
    "DeleteUser": lambda e, user: bool(e.delete_user(user)),
    "DeleteRole": lambda e, role: bool(e.delete_role(role)),
    "DeleteRolesForUser": lambda e, *args: bool(e.delete_roles_for_user(*args)),
    "DeleteRolesForUserInDomain": lambda e, user, domain: bool(e.delete_roles_for_user(user, domain)),
    "RemoveFilteredGroupingPolicy": lambda e, *args: bool(e.remove_filtered_grouping_policy(*args)),
    "RemoveFilteredNamedGroupingPolicy": lambda e, *args: bool(e.remove_filtered_named_grouping_policy(*args)),
    "GetFieldIndex": lambda e, *args: required(e.get_field_index(*args), -1),
    "GetAllowedObjectConditions": lambda e, *args: required(e.get_allowed_object_conditions(*args), None),
    "GetImplicitPermissionsForUser": implicit_permissions,
    # pycasbin's method of this name lists only the user's own rules, and follows no link.
    "GetPermissionsForUserInDomain": lambda e, *args: e._list("GetPermissionsForUserInDomain", *args),
    "GetNamedImplicitPermissionsForUser": lambda e, ptype, gtype, *args: e.get_named_implicit_permissions_for_user(
        ptype, *args, gtype=gtype
    ),
}


def step(e, call, args):
    args = argument(args)
    if TAKE_A_FUNCTION.fullmatch(call) and isinstance(args[-1], str):
        args[-1] = builtin(args[-1])
    try:
        return {"value": SPECIAL[call](e, *args) if call in SPECIAL else getattr(e, snake_case(call))(*args)}
    except polyperm.PolypermError as error:
        return {"error": str(error)}


def run(case):
    for part, name in (("model", "model.conf"), ("policy", "policy.csv")):
        encoded = case.get(part + "_base64")
        Path(name).write_bytes(base64.b64decode(encoded) if encoded else case.get(part, "").encode())
    try:
        e = polyperm.Enforcer("model.conf", "policy.csv", options=case.get("options"))
    except polyperm.PolypermError as error:
        return {"load_error": str(error)}
    return {"results": [step(e, each["call"], each.get("args") or []) for each in case.get("steps") or []]}


def main():
    warnings.simplefilter("ignore", polyperm.RegexAnchorWarning)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)  # Explanations name the files as they were given.
        for line in sys.stdin.buffer:
            print(json.dumps(run(json.loads(line))), flush=True)
        os.chdir(os.pardir)  # Windows cannot remove the current folder.


if __name__ == "__main__":
    main()
