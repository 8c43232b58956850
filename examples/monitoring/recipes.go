// Package monitoring has recipes to copy: an audit log, a health check, Prometheus and OpenTelemetry.
package monitoring

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"github.com/polyperm/polyperm/engine"
)

// AuditLog returns a decision hook that writes one JSON object a line, which `polyperm test` replays.
func AuditLog(out io.Writer) func(engine.DecisionEvent) {
	var mutex sync.Mutex
	return func(d engine.DecisionEvent) {
		entry := map[string]any{
			"time": time.Now().UTC(), "request": encodable(d.Request), "allowed": d.Allowed,
			"rule": d.Rule, "error": nil, "revision": d.Revision,
		}
		if d.Err != nil {
			entry["error"] = d.Err.Error()
		}
		if d.Matcher != "" {
			entry["matcher"] = d.Matcher
		}
		mutex.Lock()
		defer mutex.Unlock()
		if err := json.NewEncoder(out).Encode(entry); err != nil {
			slog.Error("the audit log lost a decision", "error", err)
		}
	}
}

// encodable puts a type's name in the place of a value that has no JSON, so that its decision is still logged.
func encodable(request []any) []any {
	values := make([]any, len(request))
	for i, v := range request {
		values[i] = fmt.Sprintf("<%T>", v)
		if text, err := json.Marshal(v); err == nil {
			values[i] = json.RawMessage(text)
		}
	}
	return values
}

// Health answers 503 unless the rules were known to be current within most.
func Health(e *engine.Enforcer, most time.Duration) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		status := e.Status()
		w.Header().Set("Content-Type", "application/json")
		if status.Stale || time.Since(status.CurrentAt) > most {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_ = json.NewEncoder(w).Encode(status) // the client has gone
	}
}

type reading struct {
	name, help string
	counts     bool
	of         func(engine.Status) float64
}

var readings = []reading{
	{"revision", "The journal's revision held", false, func(s engine.Status) float64 { return float64(s.Revision) }},
	{"rules", "Rules and links held", false, func(s engine.Status) float64 { return float64(s.Rules) }},
	{"current_timestamp_seconds", "When the rules were last known to be current", false, func(s engine.Status) float64 {
		return float64(max(s.CurrentAt.UnixMilli(), 0)) / 1000
	}},
	{"reloads", "Reloads of the policy", true, func(s engine.Status) float64 { return float64(s.Reloads) }},
	{"failures", "Failures to load or follow storage", true, func(s engine.Status) float64 { return float64(s.Failures) }},
}

func outcome(d engine.DecisionEvent) string {
	switch {
	case d.Err != nil:
		return "error"
	case d.Allowed:
		return "allow"
	}
	return "deny"
}

// Prometheus registers the status, and returns a decision hook that counts.
func Prometheus(e *engine.Enforcer, registry prometheus.Registerer) func(engine.DecisionEvent) {
	for _, r := range readings {
		read := func() float64 { return r.of(e.Status()) }
		if r.counts {
			registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{Name: "polyperm_" + r.name + "_total", Help: r.help}, read))
		} else {
			registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "polyperm_" + r.name, Help: r.help}, read))
		}
	}
	decisions := prometheus.NewCounterVec(prometheus.CounterOpts{Name: "polyperm_decisions_total", Help: "Decisions"}, []string{"outcome"})
	registry.MustRegister(decisions)
	return func(d engine.DecisionEvent) { decisions.WithLabelValues(outcome(d)).Inc() }
}

// OpenTelemetry has a meter observe the status, and returns a decision hook that counts.
func OpenTelemetry(e *engine.Enforcer, meter metric.Meter) (func(engine.DecisionEvent), error) {
	decisions, failed := meter.Int64Counter("polyperm.decisions")
	for _, r := range readings {
		observe := metric.WithFloat64Callback(func(_ context.Context, o metric.Float64Observer) error {
			o.Observe(r.of(e.Status()))
			return nil
		})
		var err error
		if r.counts {
			_, err = meter.Float64ObservableCounter("polyperm."+r.name, metric.WithDescription(r.help), observe)
		} else {
			_, err = meter.Float64ObservableGauge("polyperm."+r.name, metric.WithDescription(r.help), observe)
		}
		failed = errors.Join(failed, err)
	}
	return func(d engine.DecisionEvent) {
		decisions.Add(context.Background(), 1, metric.WithAttributes(attribute.String("outcome", outcome(d))))
	}, failed
}
