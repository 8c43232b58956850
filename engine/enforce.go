package engine

import (
	"github.com/polyperm/polyperm/internal/decide/core"
	"github.com/polyperm/polyperm/internal/host/ops"
)

// EnforceContext names the definitions that decide a request, as its first value.
type EnforceContext struct {
	RType string
	PType string
	EType string
	MType string
}

// NewEnforceContext returns the context of r, p, e and m with a suffix, such as "2".
func NewEnforceContext(suffix string) EnforceContext {
	return EnforceContext{"r" + suffix, "p" + suffix, "e" + suffix, "m" + suffix}
}

// GetCacheKey returns text that tells contexts apart.
func (c EnforceContext) GetCacheKey() string {
	return "EnforceContext{" + c.RType + "-" + c.PType + "-" + c.EType + "-" + c.MType + "}"
}

// Enforce reports whether a request is allowed. It has a value for each field of the
// request definition: a string, or a struct, map, number, time or list for the matcher to read.
func (e *Enforcer) Enforce(rvals ...any) (bool, error) {
	d, err := e.decide("", rvals, true)
	return d.Allow, err
}

// EnforceEx is Enforce, and also returns the rule that decided, which is empty if none did.
func (e *Enforcer) EnforceEx(rvals ...any) (bool, []string, error) {
	return e.EnforceExWithMatcher("", rvals...)
}

// EnforceWithMatcher is Enforce with another matcher. "" means the model's.
func (e *Enforcer) EnforceWithMatcher(matcher string, rvals ...any) (bool, error) {
	d, err := e.decide(matcher, rvals, true)
	return d.Allow, err
}

// EnforceExWithMatcher is EnforceEx with another matcher. "" means the model's.
func (e *Enforcer) EnforceExWithMatcher(matcher string, rvals ...any) (bool, []string, error) {
	d, err := e.decide(matcher, rvals, false)
	return d.Allow, d.Rule(), err
}

func (e *Enforcer) decide(matcher string, rvals []any, onlyAnswer bool) (core.Decision, error) {
	if s := e.held.Load(); s != nil && s.onlyDecides() {
		return ops.DecideOrAnswer[EnforceContext](s.core.State(), matcher, rvals, onlyAnswer)
	}
	return e.decideAndTell(matcher, rvals)
}

// onlyDecides reports whether a decision has no edits to adopt first, and nobody to tell afterwards.
func (s *shared) onlyDecides() bool {
	w := s.wiring.Load()
	return s.watched.Load() == nil && w.decisionHook == nil && !w.logsDecisions()
}

func (e *Enforcer) decideAndTell(matcher string, rvals []any) (core.Decision, error) {
	s := e.shared()
	if err := s.adoptEdits(); err != nil {
		return core.Decision{}, err
	}
	revision := s.core.Ledger.Revision() // before the state, which is then at least as new
	return s.decide(s.core.State(), revision, matcher, rvals)
}

func (s *shared) decide(state *core.State, revision int64, matcher string, rvals []any) (core.Decision, error) {
	w := s.wiring.Load()
	d, err := w.decide(state, matcher, rvals)
	if w.decisionHook != nil {
		// The copy lets the caller's values stay on its stack when there is no hook.
		event := DecisionEvent{Request: append([]any{}, rvals...), Matcher: matcher, Err: err, Revision: revision}
		s.tellDecision(w.decisionHook, event, d)
	}
	return d, err
}

func (w *wiring) decide(state *core.State, matcher string, rvals []any) (core.Decision, error) {
	if w.logsDecisions() {
		return w.decideAndLog(ops.Prepare[EnforceContext](state, matcher, rvals))
	}
	return ops.Decide[EnforceContext](state, matcher, rvals)
}
