import io
import json
import subprocess
from pathlib import Path

import pytest
import recipes
from opentelemetry.sdk.metrics import MeterProvider
from opentelemetry.sdk.metrics.export import InMemoryMetricReader
from prometheus_client import CollectorRegistry

import polyperm

FIRST = Path(__file__).resolve().parents[1] / "first"


@pytest.fixture
def e():
    return polyperm.Enforcer(FIRST / "model.conf", FIRST / "policy.csv")


def decide(e, hook):
    e.set_decision_hook(hook)
    assert e.enforce(polyperm.Subject("zoe", ["viewer"]), "/reports/q3", "read")
    assert not e.enforce("new\nline", "/", "read")
    with pytest.raises(polyperm.EvaluationError):
        e.enforce("ben", 7, "read")


def test_the_audit_log_replays(e, tmp_path):
    out = io.StringIO()
    decide(e, recipes.audit_log(out))
    entries = [json.loads(line) for line in out.getvalue().splitlines()]
    assert [(each["allowed"], bool(each["rule"]), bool(each["error"])) for each in entries] == [
        (True, True, False),
        (False, False, False),
        (False, False, True),
    ]
    log = tmp_path / "audit.jsonl"
    command = [FIRST.parents[1] / "dist/polyperm", "test", "-m", FIRST / "model.conf", "-p", FIRST / "policy.csv", log]
    for text, status in ((out.getvalue(), 0), (out.getvalue().replace("viewer", "nobody"), 1)):
        log.write_text(text)
        assert subprocess.run(command, check=False).returncode == status


def test_a_value_with_no_json_is_still_logged():
    assert [recipes.encodable(value) for value in (object(), float("nan"))] == ["<object>", "<float>"]


def test_health(e):
    assert (recipes.health(e, 3600)[1], recipes.health(e, 0)[1]) == (200, 503)
    assert recipes.health(polyperm.AsyncEnforcer(FIRST / "model.conf"), 3600)[1] == 503


def test_prometheus(e):
    registry = CollectorRegistry()
    decide(e, recipes.prometheus(e, registry))
    e.load_policy()
    assert registry.get_sample_value("polyperm_reloads_total") == 1
    for outcome in ("allow", "deny", "error"):
        assert registry.get_sample_value("polyperm_decisions_total", {"outcome": outcome}) == 1


def test_open_telemetry(e):
    reader = InMemoryMetricReader()
    decide(e, recipes.open_telemetry(e, MeterProvider([reader]).get_meter("app")))
    metrics = reader.get_metrics_data().resource_metrics[0].scope_metrics[0].metrics
    values = {metric.name: [point.value for point in metric.data.data_points] for metric in metrics}
    assert (values["polyperm.decisions"], values["polyperm.rules"]) == ([1, 1, 1], [e.status()["rules"]])
