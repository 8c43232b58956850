"""Construction, the live model, settings, role managers and threads."""

import copy
import gc
import json
import logging
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import polyperm
from polyperm import util
from polyperm.rbac import default_role_manager
from support import ACL, STAFF, WINDOWS, MemoryAdapter, enforcer, model, model_text, run_script

REGEX = "r.sub == p.sub && regexMatch(r.obj, p.obj)"


def test_errors_name_their_place(folder):
    (folder / "policy.csv").write_text(STAFF + "p, dan\n")
    with pytest.raises(polyperm.PolicyError, match=r"policy\.csv:8: wrong number of fields") as caught:
        polyperm.Enforcer(folder / "model.conf", folder / "policy.csv")
    assert (caught.value.code, caught.value.file, caught.value.line) == ("policy", str(folder / "policy.csv"), 8)
    (folder / "model.conf").write_text(model_text("r.subj == p.sub"))
    with pytest.raises(polyperm.ModelError, match=r"model\.conf:10:5"):
        polyperm.Enforcer(folder / "model.conf")


def test_explanations_and_checks(folder):
    e = polyperm.Enforcer(folder / "model.conf", folder / "policy.csv")
    assert "cyd → chief → clerk" in e.explain("cyd", "ledger", "write")
    trace = e.trace(polyperm.Subject("dan", ["chief"]), "vault", "open")
    assert (trace["allowed"], trace["deciding"]["line"]) == (True, 4)
    with pytest.raises(polyperm.RequestError):
        e.trace("ana")
    assert e.check() == []
    e.add_role_for_user("clerk", "chief")
    assert any("cycle" in finding["code"] for finding in e.check())
    findings = polyperm.check_text(model_text().encode("utf-16"), "p, ana\nq, ben\n", policy_name="rules")
    assert [(finding["file"], finding["line"]) for finding in findings] == [("rules", 1), ("rules", 2)]
    assert polyperm.check_text(model_text()) == []
    assert [finding["code"] for finding in polyperm.check_text(model_text(), "")] == ["empty-policy"]
    moved = polyperm.check_text(model_text(), "P, ana, logs, read\n", from_port="pycasbin")
    assert [(finding["code"], finding["access"]) for finding in moved] == [("line-reading", "wider")]


def test_a_library_of_another_version_is_refused(monkeypatch):
    monkeypatch.setattr("polyperm._native.VERSION", 2)
    with pytest.raises(polyperm.PolypermError, match="speaks protocol 1 and this package speaks 2"):
        polyperm._transport._load(1)


def test_the_model_is_live():
    given = model()
    e = polyperm.Enforcer(given)
    assert e.get_model() is given
    assert given.add_policy("p", "p", ["clerk", "ledger", "read"])
    given["g"]["g"].policy.append(["ana", "clerk"])
    assert e.enforce("ana", "ledger", "read")
    given["p"]["p"].policy[0] = ["clerk", "ledger", "write"]
    assert given["p"]["p"].policy == [["clerk", "ledger", "write"]]
    assert given["g"]["g"].rm.has_link("ana", "clerk")
    spare = copy.deepcopy(given)
    assert given.remove_filtered_policy("g", "g", 0, "ana")
    assert not e.enforce("ana", "ledger", "write")
    assert polyperm.Enforcer(spare).enforce("ana", "ledger", "write")


def test_a_definition_changes_with_the_rules_and_functions_kept():
    e = enforcer()
    e.add_function("same", lambda a, b: a.lower() == b)
    e.model["m"]["m"].value = "same(r.sub, p.sub) && r.obj == p.obj"
    assert e.enforce("ANA", "ledger", "anything")
    with pytest.raises(polyperm.ModelError):
        e.model.add_def("m", "m", "r.absent == 1")
    assert e.enforce("ANA", "ledger", "anything")
    assert "same(r.sub, p.sub)" in json.loads(polyperm.casbin_js_get_permission_for_user(e, "ana"))["m"]


def test_a_model_from_definitions_and_set_model(folder):
    built = polyperm.Model()
    for sec, value in {"r": "sub, obj, act", "p": "sub, obj, act", "e": "some(where (p.eft == allow))"}.items():
        built.add_def(sec, sec, value)
    built.add_def("m", "m", ACL)
    built.add_policy("p", "p", ["dan", "diary", "read"])
    e = polyperm.Enforcer(folder / "model.conf", folder / "policy.csv")
    e.add_named_matching_func("g", util.key_match)
    old = e.get_model()
    e.set_model(built)
    assert e.get_policy() == [["dan", "diary", "read"]]
    assert old.has_policy("g", "g", ["ben", "clerk"])
    e.load_model()
    assert e.get_policy() == []
    e.load_policy()
    assert e.enforce("cyd", "ledger", "write")


def test_no_decision_sees_a_model_without_its_rules():
    e = enforcer(ACL, "p, eve, vault, open, deny", p="sub, obj, act, eft", effect="!some(where (p.eft == deny))")
    with ThreadPoolExecutor() as pool:
        edits = pool.submit(lambda: [e.model.add_def("m", "m", ACL + " && true" * (n % 2)) for n in range(200)])
        while not edits.done():
            assert e.enforce("eve", "vault", "open") is False
    assert all(edits.result())


def test_unanchored_patterns_warn_once_at_the_callers_line():
    with pytest.warns(polyperm.RegexAnchorWarning, match="p, ana, /docs") as caught:
        e = enforcer(REGEX, "p, ana, /docs, read\np, ben, ^/docs, read")
    assert "ben" not in str(caught[0].message)
    assert caught[0].filename.endswith("support.py")
    assert e.enforce("ana", "/private/docs", "read")
    assert e.add_policy("cyd", "/more", "read")  # A second warning would be an error here.


@pytest.mark.parametrize(
    "change",
    [
        lambda e: e.add_policy("ana", "/docs", "read"),
        lambda e: e.update_policy(["ben", "^/docs", "read"], ["ana", "/docs", "read"]),
        lambda e: e.model.add_policy("p", "p", ["ana", "/docs", "read"]),
        lambda e: e.model.update_policy("p", "p", ["ben", "^/docs", "read"], ["ana", "/docs", "read"]),
        lambda e: e.model["p"]["p"].policy.insert(0, ["ana", "/docs", "read"]),
        lambda e: e.model.add_def("m", "m", "regexMatch(r.act, p.act)"),
        lambda e: e.model.add_def("m", "m2", "regexMatch(r.act, 'read')"),
        lambda e: (e.model.add_def("m", "m", "like(r.act, p.act)"), e.add_function("like", util.regex_match_func)),
    ],
)
def test_a_change_warns_too(change):
    e = enforcer(REGEX, "p, ben, ^/docs, read")
    with pytest.warns(polyperm.RegexAnchorWarning, match="read"):
        change(e)


def test_a_regex_as_matching_function_warns_too():
    e = enforcer(policy="p, clerk, ledger, read\ng, team-.*, clerk")
    with pytest.warns(polyperm.RegexAnchorWarning, match="team-"):
        e.add_named_matching_func("g", util.regex_match_func)
    e.configure({"anchorRegex": True})
    assert e.enforce("team-7", "ledger", "read")
    assert not e.enforce("ex-team-7", "ledger", "read")


@pytest.mark.parametrize("anchored", [True, False])
def test_the_option_ends_the_warning(anchored):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        e = enforcer(REGEX, "p, ana, /docs, read", options={"anchorRegex": anchored})
    assert e.enforce("ana", "/private/docs", "read") is not anchored


@pytest.mark.parametrize("options", [{"anchorRegexp": True}, '{"anchorRegex": tru}', {"anchorRegex": object()}, "[]"])
def test_bad_options_are_refused(options):
    with pytest.raises(polyperm.PolypermError):
        enforcer(options=options)


def test_a_fresh_role_manager_brings_its_depth_and_functions():
    e = enforcer(policy=STAFF + "g, temp-*, chief")
    manager = default_role_manager.RoleManager(1)
    manager.add_matching_func(util.key_match)
    e.set_role_manager(manager)
    assert e.get_role_manager() is e.rm_map["g"] is manager
    assert e.enforce("temp-1", "vault", "open")
    assert not e.enforce("cyd", "ledger", "write")
    manager.max_hierarchy_level = 2
    assert e.enforce("cyd", "ledger", "write")
    e.set_role_manager(default_role_manager.RoleManager())
    assert not e.enforce("temp-1", "vault", "open")


def test_role_managers_on_their_own():
    domains = default_role_manager.DomainManager()
    domains.add_domain_matching_func(util.key_match)
    domains.add_link("ana", "admin", "north-*")
    assert domains.has_link("ana", "admin", "north-1")
    assert not domains.has_link("ana", "admin", "south")
    conditional = default_role_manager.ConditionalRoleManager()
    conditional.add_link("ana", "admin")
    conditional.add_link_condition_func("ana", "admin", lambda word: word == "open")
    for word in ("open", "shut"):
        conditional.set_link_condition_func_params("ana", "admin", word)
        assert conditional.has_link("ana", "admin") is (word == "open")


def test_the_programs_own_role_manager():
    class Directory(polyperm.rbac.RoleManager):
        def has_link(self, name, role):
            return role == name or role in self.get_roles(name)

        def get_roles(self, name):
            return ["chief"] if name.endswith("@board") else []

    e = enforcer()
    e.set_role_manager(Directory())
    assert e.enforce("dan@board", "vault", "open")
    assert not e.enforce("cyd", "vault", "open")
    assert e.get_implicit_permissions_for_user("dan@board") == [["chief", "vault", "open"]]


def test_an_effector_must_answer_allow_or_deny():
    class Careless(polyperm.Effector):
        def final_effect(self, effects):
            return False

    e = enforcer()
    e.set_effector(Careless())
    with pytest.raises(polyperm.CallbackError, match="final_effect"):
        e.enforce("ana", "ledger", "read")


def test_an_override_of_enforce_ex_is_called():
    class Stricter(polyperm.Enforcer):
        def enforce_ex(self, *rvals):
            return (False, []) if rvals[0] == "ana" else super().enforce_ex(*rvals)

    e = Stricter(model(), polyperm.StringAdapter(STAFF))
    assert e.batch_enforce([("ana", "ledger", "read"), ("ben", "ledger", "write")]) == [False, True]


def test_logged_values_stay_on_one_line(caplog):
    e = polyperm.Enforcer(model(), polyperm.StringAdapter(STAFF), enable_log=True)
    with caplog.at_level(logging.INFO):
        e.enforce("ana\nRequest", "ledger", "read")
    assert caplog.messages == [r"Request: ('ana\nRequest', 'ledger', 'read') ---> False"]


def test_threads_share_an_enforcer():
    e = polyperm.Enforcer(model("mine(r.sub) && r.obj == p.obj"), MemoryAdapter())
    e.add_function("mine", lambda sub: sub.thread is threading.current_thread())

    class Caller:
        def __init__(self):
            self.thread = threading.current_thread()

    def work(name):
        for _ in range(100):
            assert e.add_policy("", name, "")
            e.add_function("mine", lambda sub: sub.thread is threading.current_thread())
            assert e.enforce(Caller(), name, "")
            e.load_policy()
            assert e.remove_policy("", name, "")
            assert not e.enforce(Caller(), name, "")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, "abcd"))
    assert e.get_policy() == e.adapter.rows == []


def test_a_function_decides_again_while_a_writer_comes_and_goes():
    e = enforcer("r.sub == p.sub && (r.act == 'inner' || ask(r.sub))")
    with ThreadPoolExecutor() as pool:
        e.add_function(
            "ask", lambda sub: pool.submit(e.add_policy, "dan", "", "").result(30) and e.enforce("dan", "", "inner")
        )
        assert e.enforce("ana", "", "outer")


def test_finalizers_may_run_at_any_moment():
    e = enforcer()

    class Meddler:
        def __init__(self):
            self.cycle = self

        def __del__(self):
            e.enforce_ex("cyd", "vault", "open")

    thresholds = gc.get_threshold()
    try:
        for n in range(1, 300):
            gc.set_threshold(n % 30 + 1)
            Meddler()
            assert e.enforce_ex("eve", "vault", "open") == (False, [])
    finally:
        gc.set_threshold(*thresholds)
        gc.collect()


@pytest.mark.skipif(WINDOWS, reason="Windows has no resource module")
def test_unclosed_enforcers_and_replaced_functions_are_freed(folder):
    growth = run_script(
        folder,
        """
        import polyperm, resource
        shared = polyperm.Enforcer("model.conf", "policy.csv")
        def work(times):
            for _ in range(times):
                assert polyperm.Enforcer("model.conf", "policy.csv").enforce("ben", "roster", "read")
                shared.add_function("f", lambda ballast=b"x" * 10_000 + bytes(times): True)
            return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        before = work(1_000)
        print(work(8_000) - before)
        """,
    )
    assert int(growth) < 12_000  # KiB
