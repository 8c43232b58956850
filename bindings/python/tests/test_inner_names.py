"""What programs reach for inside pycasbin."""

import sys

import casbin
import pytest

import polyperm
from support import model, run_script

DOMAINS = """
[request_definition]
r = sub, dom, obj
[policy_definition]
p = sub, dom, obj
[role_definition]
g = _, _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub, r.dom) && fits(r.dom, p.dom) && r.obj == p.obj
"""


def with_domain_patterns(package, text=DOMAINS):
    e = package.Enforcer(package.Enforcer.new_model(text=text))
    e.add_named_domain_matching_func("g", package.util.key_match_func)
    e.add_policies([["admin", "eu-*", "vault"], ["admin", "eu-north", "vault"], ["admin", "us-*", "safe"]])
    e.add_grouping_policy("ana", "admin", "*")
    return e


def test_the_logging_module_configures_and_silences(tmp_path):
    script = f"""
import copy, polyperm
polyperm.install_as_casbin()
import sys

import casbin
from casbin.util.log import DEFAULT_LOGGING, configure_logging, disabled_logging
e = casbin.Enforcer(casbin.Enforcer.new_model(text={DOMAINS.replace("fits", "keyMatch")!r}), enable_log=True)
config = copy.deepcopy(DEFAULT_LOGGING)
config["handlers"]["console"]["stream"] = "ext://sys.stdout"
disabled_logging()
configure_logging(config)
e.enforce("heard", "eu", "vault")
disabled_logging()
e.enforce("silent", "eu", "vault")
"""
    output = run_script(tmp_path, script)
    assert "heard" in output
    assert "silent" not in output


def test_the_constants_are_pycasbins():
    assert polyperm.util.log.DEFAULT_LOGGING == casbin.util.log.DEFAULT_LOGGING
    for name in ("DEFAULT_DOMAIN", "DEFAULT_SEPARATOR"):
        assert getattr(polyperm.model.model, name) == getattr(sys.modules["casbin.model.model"], name)


def test_the_inner_enforcer_shows_the_settings():
    e = polyperm.SyncedEnforcer(model())
    e.enable_auto_save(False)
    assert e._e.auto_save is False
    assert e._e.model is e.get_model()


def test_the_function_map_is_live():
    e = with_domain_patterns(polyperm)
    assert set(e.fm.fm) >= set(with_domain_patterns(casbin).fm.fm)
    e.fm.fm["fits"] = e.fm.fm["keyMatch"]
    assert e.enforce("ana", "eu-west", "vault")
    e.fm.fm.update(fits=lambda domain, pattern: False)
    assert not e.enforce("ana", "eu-west", "vault")
    with pytest.raises(polyperm.ArgumentError, match="not removed"):
        del e.fm.fm["fits"]


@pytest.mark.parametrize("kind", [polyperm.Enforcer, polyperm.AsyncEnforcer])
def test_none_is_no_model(tmp_path, kind):
    (tmp_path / "model.conf").write_text(DOMAINS)
    e = kind(str(tmp_path / "model.conf"))
    with pytest.raises(polyperm.ArgumentError, match="NoneType"):
        e.set_model(None)
    with pytest.raises(polyperm.ArgumentError, match="NoneType"):
        e.model = None


@pytest.mark.parametrize("field", ["dom", "tenant"])
def test_implicit_permissions_are_the_stored_rules(field):
    ours, theirs = (with_domain_patterns(package, DOMAINS.replace("dom", field)) for package in (polyperm, casbin))
    listed = ours.get_implicit_permissions_for_user("ana", "eu-north")
    assert listed == [["admin", "eu-*", "vault"], ["admin", "eu-north", "vault"]]
    assert listed == theirs.get_implicit_permissions_for_user("ana", "eu-north")
