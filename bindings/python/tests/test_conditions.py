"""What is Python's own in conditions and lists. The conformance cases have the rest."""

import copy
import json
import types

import pytest

import polyperm
from polyperm import UNKNOWN


def enforcer(matcher, *rules):
    model = polyperm.Model()
    model.load_model_from_text(
        "[request_definition]\nr = sub, obj\n[policy_definition]\np = sub, obj\n"
        f"[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = {matcher}"
    )
    e = polyperm.Enforcer(model)
    e.add_policies([list(rule) for rule in rules])
    return e


def test_a_dicts_methods_work_as_in_enforce():
    e = enforcer("r.sub.get('name') == p.sub && r.obj == p.obj", ("ana", "lab"))
    assert e.enforce({"name": "ana"}, "lab")
    assert str(e.where({"name": "ana"}, UNKNOWN)) == 'r.obj == "lab"'
    assert e.list_allowed({"name": "ana"}, UNKNOWN) == polyperm.AllowedList(["lab"], open=False)


def test_matches_reads_objects():
    e = enforcer("r.obj.kind == p.obj && r.obj.owner == r.sub", ("any", "memo"))
    e.add_function("unused", len)
    condition = e.where("ana", copy.deepcopy({"kind": "memo", "owner": UNKNOWN}))
    assert (condition.fields, condition.exact, condition.always, condition.never) == (["r.obj"], True, False, False)
    assert condition.matches(types.SimpleNamespace(owner="ana"))
    assert not condition.matches(types.SimpleNamespace(owner="ben"))
    assert not condition.matches(types.SimpleNamespace())
    assert json.loads(condition.to_json()) == condition.to_dict()


def test_neither_an_unknown_nor_a_condition_passes_for_a_decision():
    e = enforcer("r.sub == p.sub && r.obj != p.obj", ("ana", "vault"))
    with pytest.raises(polyperm.PolypermError, match="UNKNOWN"):
        e.enforce("ana", UNKNOWN)
    with pytest.raises(TypeError, match="matches"):
        bool(e.where("ben", UNKNOWN))
