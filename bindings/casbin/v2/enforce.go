package casbin

// Enforce is the engine's, and logs the decision.
func (e *Enforcer) Enforce(rvals ...any) (bool, error) { return e.EnforceWithMatcher("", rvals...) }

// EnforceWithMatcher is the engine's, and logs the decision.
func (e *Enforcer) EnforceWithMatcher(matcher string, rvals ...any) (bool, error) {
	if !e.logsDecisions() {
		return e.inner.EnforceWithMatcher(matcher, rvals...)
	}
	// The logger gets a copy, so that the caller's list can stay on its stack when nothing is logged.
	allowed, _, err := e.EnforceExWithMatcher(matcher, append([]any(nil), rvals...)...)
	return allowed, err
}

// EnforceEx is the engine's, and logs the decision.
func (e *Enforcer) EnforceEx(rvals ...any) (bool, []string, error) {
	return e.EnforceExWithMatcher("", rvals...)
}

// EnforceExWithMatcher is the engine's, and logs the decision.
func (e *Enforcer) EnforceExWithMatcher(matcher string, rvals ...any) (bool, []string, error) {
	allowed, rule, err := e.inner.EnforceExWithMatcher(matcher, rvals...)
	if err == nil && e.logsDecisions() {
		e.logDecision(matcher, rvals, allowed, rule)
	}
	return allowed, rule, err
}

// BatchEnforce is the engine's, and logs the decisions.
func (e *Enforcer) BatchEnforce(requests [][]any) ([]bool, error) {
	return e.BatchEnforceWithMatcher("", requests)
}

// BatchEnforceWithMatcher is the engine's, and logs the decisions, without their rules.
func (e *Enforcer) BatchEnforceWithMatcher(matcher string, requests [][]any) ([]bool, error) {
	results, err := e.inner.BatchEnforceWithMatcher(matcher, requests)
	if err == nil && e.logsDecisions() {
		for i, allowed := range results {
			e.logDecision(matcher, requests[i], allowed, nil)
		}
	}
	return results, err
}
