// Package log has the logger of Casbin v2, which v3 replaced with another.
package log

import "sync/atomic"

// Logger is told of an enforcer's model, rules and decisions, from any goroutine that uses the enforcer.
type Logger interface {
	// EnableLog turns the logger on or off.
	EnableLog(bool)
	// IsEnabled reports whether it is on.
	IsEnabled() bool
	// LogModel gets a section, a key and a value for each definition.
	LogModel(model [][]string)
	// LogEnforce gets each decision, also while the logger is off, with the rule that decided.
	LogEnforce(matcher string, request []any, result bool, explains [][]string)
	// LogRole is for role managers of the caller's own.
	LogRole(roles []string)
	// LogPolicy gets the rules of each type, after a load.
	LogPolicy(policy map[string][][]string)
	// LogError is for the caller's own errors. An enforcer returns its errors.
	LogError(err error, msg ...string)
}

var (
	chosen   atomic.Pointer[Logger]
	standard DefaultLogger
)

// SetLogger sets the logger of this package's functions. As in Casbin, each enforcer has its own.
func SetLogger(logger Logger) { chosen.Store(&logger) }

// GetLogger returns the logger of this package's functions.
func GetLogger() Logger {
	if logger := chosen.Load(); logger != nil {
		return *logger
	}
	return &standard
}

// LogModel calls the method of GetLogger's logger.
func LogModel(model [][]string) { GetLogger().LogModel(model) }

// LogEnforce calls the method of GetLogger's logger.
func LogEnforce(matcher string, request []any, result bool, explains [][]string) {
	GetLogger().LogEnforce(matcher, request, result, explains)
}

// LogRole calls the method of GetLogger's logger.
func LogRole(roles []string) { GetLogger().LogRole(roles) }

// LogPolicy calls the method of GetLogger's logger.
func LogPolicy(policy map[string][][]string) { GetLogger().LogPolicy(policy) }

// LogError calls the method of GetLogger's logger.
func LogError(err error, msg ...string) { GetLogger().LogError(err, msg...) }
