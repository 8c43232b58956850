package monitoring

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/polyperm/polyperm/engine"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T) *engine.Enforcer {
	t.Helper()
	e, err := engine.NewEnforcer("../first/model.conf", "../first/policy.csv")
	must(t, err)
	return e
}

// decide makes an allow, a deny and an error.
func decide(e *engine.Enforcer, hook func(engine.DecisionEvent)) {
	e.SetDecisionHook(hook)
	_, _ = e.BatchEnforce([][]any{{"ben", "/reports/q3", "read"}, {"new\nline", "/", "read"}, {func() {}}})
}

func get(t *testing.T, handler http.Handler) *httptest.ResponseRecorder {
	t.Helper()
	response := httptest.NewRecorder()
	handler.ServeHTTP(response, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil))
	return response
}

func TestAuditLog(t *testing.T) {
	var out strings.Builder
	decide(open(t), AuditLog(&out))
	lines := strings.Split(strings.TrimSpace(out.String()), "\n")
	for i, want := range []string{`"allowed":true,"error":null`, `["new\nline","/","read"],"revision":0,"rule":[]`, "request size"} {
		if len(lines) != 3 || !json.Valid([]byte(lines[i])) || !strings.Contains(lines[i], want) {
			t.Fatalf("line %d lacks %s:\n%s", i+1, want, out.String())
		}
	}
}

func TestHealth(t *testing.T) {
	e := open(t)
	if fresh, old := get(t, Health(e, time.Hour)).Code, get(t, Health(e, 0)).Code; fresh != 200 || old != 503 {
		t.Errorf("got %d and %d", fresh, old)
	}
}

func TestPrometheus(t *testing.T) {
	e, registry := open(t), prometheus.NewRegistry()
	decide(e, Prometheus(e, registry))
	must(t, e.LoadPolicy())
	page := get(t, promhttp.HandlerFor(registry, promhttp.HandlerOpts{})).Body.String()
	for _, want := range []string{`{outcome="allow"} 1`, `{outcome="deny"} 1`, `{outcome="error"} 1`, "polyperm_reloads_total 1"} {
		if !strings.Contains(page, want) {
			t.Errorf("no %s in\n%s", want, page)
		}
	}
}

func TestOpenTelemetry(t *testing.T) {
	e, reader := open(t), metric.NewManualReader()
	hook, err := OpenTelemetry(e, metric.NewMeterProvider(metric.WithReader(reader)).Meter("app"))
	must(t, err)
	decide(e, hook)
	var collected metricdata.ResourceMetrics
	must(t, reader.Collect(t.Context(), &collected))
	data := map[string]metricdata.Aggregation{}
	for _, m := range collected.ScopeMetrics[0].Metrics {
		data[m.Name] = m.Data
	}
	decisions, _ := data["polyperm.decisions"].(metricdata.Sum[int64])
	rules, _ := data["polyperm.rules"].(metricdata.Gauge[float64])
	if len(decisions.DataPoints) != 3 || int(rules.DataPoints[0].Value) != e.Status().Rules {
		t.Errorf("got %+v", data)
	}
}
