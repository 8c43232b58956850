package ops

import (
	"github.com/polyperm/polyperm/internal/decide/core"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// Package engine has its own four Enforce methods, which call Decide directly: a request
// that passed through the Hooks interface would be allocated.

// Enforce reports whether a request is allowed.
func (e *Enforcer) Enforce(rvals ...any) (bool, error) { return e.EnforceWithMatcher("", rvals...) }

// EnforceEx is Enforce, and also returns the rule that decided, which is empty if none did.
func (e *Enforcer) EnforceEx(rvals ...any) (bool, []string, error) {
	return e.EnforceExWithMatcher("", rvals...)
}

// EnforceWithMatcher is Enforce with another matcher. "" means the model's.
func (e *Enforcer) EnforceWithMatcher(matcher string, rvals ...any) (bool, error) {
	d, err := e.decide(matcher, rvals)
	return d.Allow, err
}

// EnforceExWithMatcher is EnforceEx with another matcher. "" means the model's.
func (e *Enforcer) EnforceExWithMatcher(matcher string, rvals ...any) (bool, []string, error) {
	d, err := e.decide(matcher, rvals)
	return d.Allow, d.Rule(), err
}

// BatchEnforce decides several requests on one version of the policy. With an error it
// returns the decisions before the request that failed.
func (e *Enforcer) BatchEnforce(requests [][]any) ([]bool, error) {
	return e.BatchEnforceWithMatcher("", requests)
}

// BatchEnforceWithMatcher is BatchEnforce with another matcher. "" means the model's.
func (e *Enforcer) BatchEnforceWithMatcher(matcher string, requests [][]any) ([]bool, error) {
	state, err := e.state()
	if err != nil {
		return nil, err
	}
	results := make([]bool, 0, len(requests))
	for _, request := range requests {
		d, err := e.Hooks.Decide(state, matcher, request)
		if err != nil {
			return results, err
		}
		results = append(results, d.Allow)
	}
	return results, nil
}

func (e *Enforcer) decide(matcher string, rvals []any) (core.Decision, error) {
	state, err := e.state()
	if err != nil {
		return core.Decision{}, err
	}
	return e.Hooks.Decide(state, matcher, rvals)
}

// Context is the type by which a host's requests name their definitions, as their first value.
type Context interface {
	~struct{ RType, PType, EType, MType string }
}

// Decide decides a request of Go values. "" means the model's matcher.
func Decide[C Context](state *core.State, matcher string, rvals []any) (core.Decision, error) {
	return DecideOrAnswer[C](state, matcher, rvals, false)
}

// DecideOrAnswer is Decide. With onlyAnswer, the decision's rule may be any that matches.
func DecideOrAnswer[C Context](state *core.State, matcher string, rvals []any, onlyAnswer bool) (core.Decision, error) {
	query := state.Main()
	if matcher != "" || len(rvals) > core.FewValues || !query.HasShortcut() {
		return decideInRun[C](state, matcher, rvals)
	}
	var texts [core.FewValues]string
	for i, rval := range rvals {
		text, ok := rval.(string)
		if !ok {
			return decideValues[C](state, rvals, onlyAnswer)
		}
		texts[i] = text
	}
	d, err := query.DecideStrings(texts[:len(rvals)])
	return d, err.Plain()
}

func decideValues[C Context](state *core.State, rvals []any, onlyAnswer bool) (core.Decision, error) {
	if _, ok := rvals[0].(C); ok {
		return decideInRun[C](state, "", rvals)
	}
	var values [core.FewValues]value.Value
	for i, rval := range rvals {
		if text, ok := rval.(string); ok {
			values[i] = value.String(text)
		} else {
			values[i] = value.FromGo(rval)
		}
	}
	d, err := state.Main().DecideValues(values[:len(rvals)], onlyAnswer)
	return d, err.Plain()
}

func decideInRun[C Context](state *core.State, matcher string, rvals []any) (core.Decision, error) {
	query, run := Prepare[C](state, matcher, rvals)
	d, err := query.Decide(run)
	return d, err.Plain()
}

// Prepare converts a request, and finds the definitions that decide it.
func Prepare[C Context](state *core.State, matcher string, rvals []any) (*core.Query, *core.Run) {
	query, run := state.Main(), core.NewRun()
	if matcher != "" {
		query = state.Query(core.MainContext, matcher)
	}
	for i, rval := range rvals {
		if text, ok := rval.(string); ok {
			run.Request = append(run.Request, value.String(text))
		} else if c, ok := rval.(C); ok && i == 0 {
			query = state.Query(core.Context(c), matcher)
		} else {
			run.Request = append(run.Request, value.FromGo(rval))
		}
	}
	return query, run
}
