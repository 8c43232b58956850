package casbin

import "github.com/casbin/casbin/v2/log"

// SetLogger replaces the enforcer's logger. nil brings back the default one, turned off.
func (e *Enforcer) SetLogger(logger log.Logger) {
	if logger == nil {
		e.logger.Store(nil)
		return
	}
	e.logger.Store(&logger)
}

// EnableLog turns the logger on or off.
func (e *Enforcer) EnableLog(enable bool) { e.currentLogger().EnableLog(enable) }

// IsLogEnabled reports whether the logger is on.
func (e *Enforcer) IsLogEnabled() bool { return e.currentLogger().IsEnabled() }

func (e *Enforcer) currentLogger() log.Logger {
	for {
		if logger := e.logger.Load(); logger != nil {
			return *logger
		}
		var standard log.Logger = &log.DefaultLogger{}
		e.logger.CompareAndSwap(nil, &standard)
	}
}

// logsDecisions is true of a caller's logger even when that is off: Casbin leaves the choice to LogEnforce.
func (e *Enforcer) logsDecisions() bool {
	standard, ok := e.currentLogger().(*log.DefaultLogger)
	return !ok || standard.IsEnabled()
}

func (e *Enforcer) logModel() {
	if !e.IsLogEnabled() {
		return
	}
	m := e.GetModel()
	var lines [][]string
	for _, d := range m.Definitions() {
		lines = append(lines, []string{d.Section, d.Key, m[d.Section][d.Key].Value})
	}
	e.currentLogger().LogModel(lines)
}

func (e *Enforcer) logPolicy() {
	if !e.IsLogEnabled() {
		return
	}
	copied := e.GetModel().Copy()
	rules := map[string][][]string{}
	for _, section := range []string{"p", "g"} {
		for ptype, assertion := range copied[section] {
			rules[ptype] = assertion.Policy
		}
	}
	e.currentLogger().LogPolicy(rules)
}

func (e *Enforcer) logDecision(matcher string, request []any, allowed bool, rule []string) {
	key := "m"
	if len(request) > 0 {
		if context, ok := request[0].(EnforceContext); ok {
			key = context.MType
			request = request[1:]
		}
	}
	if matcher == "" {
		matcher = e.matcherText(key)
	}
	var rules [][]string
	if len(rule) > 0 {
		rules = append(rules, rule)
	}
	e.currentLogger().LogEnforce(matcher, request, allowed, rules)
}

func (e *Enforcer) matcherText(key string) string {
	if known := e.matchers.Load(); known != nil {
		return (*known)[key]
	}
	texts := map[string]string{}
	for name, assertion := range e.GetModel()["m"] {
		texts[name] = assertion.Value
	}
	e.matchers.Store(&texts)
	return texts[key]
}
