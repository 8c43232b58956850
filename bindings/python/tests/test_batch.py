"""batch_enforce: the answers of enforce, on one version of the policy."""

import logging
import threading
import types

import pytest

import polyperm
from support import enforcer

POLICY = "p, ops, logs, read\ng, ana, ops\ng, zoë, ops"
ALLOWED = ("ana", "logs", "read")


@pytest.mark.parametrize(
    "odd",
    [
        ("zoë", "logs", "read"),
        ("", "", ""),
        ("ana\0logs", "read", ""),
        ("ana", "logs", "read\0"),
        (polyperm.Subject("ben", ["ops"]), "logs", "read"),
        (polyperm.EnforceContext("r", "p", "e", "m"), *ALLOWED),
        ("ana", 7, "read"),
    ],
)
@pytest.mark.parametrize("count", [1, 1500])
def test_a_batch_answers_as_single_calls_do(odd, count):
    e = enforcer(policy=POLICY)
    requests = [ALLOWED, odd, ["ben", "logs", "read"]] * count
    answers = e.batch_enforce(requests)
    assert answers == [True, e.enforce(*odd), False] * count
    assert {type(answer) for answer in answers} == {bool}


def test_a_batch_takes_any_iterables():
    e = enforcer(policy=POLICY)
    assert e.batch_enforce([]) == []
    assert e.batch_enforce(iter(request) for request in [ALLOWED, ("ben", "logs", "read")]) == [True, False]


@pytest.mark.parametrize(
    "requests", [[("ana", "logs"), ("read", "ana", "logs", "read")], [("ana", "logs\0read")], [()], [("ana", "logs")]]
)
def test_fields_never_shift_between_requests(requests):
    with pytest.raises(polyperm.RequestError):
        enforcer(policy=POLICY).batch_enforce(requests)


@pytest.mark.parametrize("obj", ["logs", {"any": "value"}])
def test_a_change_from_inside_a_batch_is_not_seen_by_it(obj):
    e = enforcer("g(r.sub, p.sub) && revoke()", POLICY)
    e.add_function("revoke", lambda: e.delete_role_for_user("ana", "ops") or True)
    assert e.batch_enforce([("ana", obj, "read")] * 3000) == [True] * 3000
    assert not e.enforce(*ALLOWED)


def test_a_change_from_another_thread_never_splits_a_batch():
    e = enforcer(policy=POLICY)
    done = threading.Event()

    def toggle():
        while not done.is_set():
            e.delete_role_for_user("ana", "ops")
            e.add_role_for_user("ana", "ops")

    writer = threading.Thread(target=toggle)
    writer.start()
    try:
        assert all(len(set(e.batch_enforce([ALLOWED] * 5000))) == 1 for _ in range(30))
    finally:
        done.set()
        writer.join()


def test_a_matcher_may_call_a_method_of_a_dict():
    e = enforcer("r.sub.get('name') == 'ana'", POLICY)
    assert e.batch_enforce([({"name": "ana"}, "logs", "read"), ({}, "logs", "read")]) == [True, False]


def test_an_override_still_decides_each_request(monkeypatch):
    e = enforcer(policy=POLICY)
    monkeypatch.setattr(e, "enforce", lambda *_: False)
    assert e.batch_enforce([ALLOWED]) == [False]
    monkeypatch.undo()

    class Strict(polyperm.Enforcer):
        def enforce(self, *request):
            return super().enforce(*request) and request[0] != "ana"

    strict = Strict(e.get_model())
    assert strict.batch_enforce([ALLOWED, ("zoë", "logs", "read")]) == [False, True]


def test_each_request_of_a_batch_is_logged(caplog):
    e = polyperm.Enforcer(enforcer(policy=POLICY).get_model(), enable_log=True)
    with caplog.at_level(logging.INFO, e.logger.name):
        e.batch_enforce([ALLOWED, ["ben", "logs", "read"]])
    assert [record.levelno for record in caplog.records] == [logging.INFO, logging.WARNING]


def test_a_long_batch_may_mix_plain_data_and_live_objects():
    e = enforcer("r.sub.n % 3 == 0", POLICY)
    subjects = [types.SimpleNamespace(n=n) if n in (300, 301, 900) else {"n": n} for n in range(1100)]
    assert e.batch_enforce([(sub, "logs", "read") for sub in subjects]) == [n % 3 == 0 for n in range(1100)]
