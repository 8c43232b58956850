package log

import (
	"log/slog"
	"sync/atomic"
)

// DefaultLogger writes to slog's default logger, which quotes a request's values. It starts turned off.
type DefaultLogger struct{ enabled atomic.Bool }

// EnableLog implements Logger.
func (l *DefaultLogger) EnableLog(enable bool) { l.enabled.Store(enable) }

// IsEnabled implements Logger.
func (l *DefaultLogger) IsEnabled() bool { return l.enabled.Load() }

// LogModel implements Logger.
func (l *DefaultLogger) LogModel(model [][]string) { l.write("model", "definitions", model) }

// LogEnforce implements Logger.
func (l *DefaultLogger) LogEnforce(_ string, request []any, result bool, explains [][]string) {
	l.write("enforce", "request", request, "allowed", result, "rules", explains)
}

// LogRole implements Logger.
func (l *DefaultLogger) LogRole(roles []string) { l.write("roles", "links", roles) }

// LogPolicy implements Logger.
func (l *DefaultLogger) LogPolicy(policy map[string][][]string) { l.write("policy", "rules", policy) }

// LogError implements Logger.
func (l *DefaultLogger) LogError(err error, msg ...string) {
	l.write("error", "error", err, "about", msg)
}

func (l *DefaultLogger) write(event string, details ...any) {
	if l.IsEnabled() {
		slog.Info("polyperm: "+event, details...)
	}
}
