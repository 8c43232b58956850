package core

import (
	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/effect"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// Decision is the answer to a request.
type Decision struct {
	Allow bool
	// Indexed means that the rules tried came from an index.
	Indexed bool
	// Row is the deciding rule, or 0.
	Row   store.Row
	Query *Query
}

// Rule returns the deciding rule, which is empty if none decided.
func (d Decision) Rule() []string {
	if d.Row == 0 {
		return []string{}
	}
	s := d.Query.State
	return s.Store.Fields(s.Table(d.Query.Rules), d.Row)
}

// Place returns where the deciding rule was read from, if it was.
func (d Decision) Place() fault.Place {
	if d.Row == 0 {
		return fault.Place{}
	}
	return d.Query.State.Place(d.Query.Rules, d.Row)
}

// decide finds the candidates, tries them in rule order, and combines their effects.
func (q *Query) decide(r *Run) (Decision, *fault.Error) {
	if q.State.Settings.Effector != nil {
		return q.decideByEffector(r)
	}
	if q.IgnoresRules() {
		return q.decideOnce(r)
	}
	reach := plan.Scan
	r.search.FirstsOnly = q.order.graph == nil
	switch strategy := q.State.Settings.strategy; {
	case r.narrowed:
		reach = plan.Candidates
	case q.Matcher.RuleType != q.Rules.ID:
	case strategy == Quickest:
		reach = r.search.Run(q.Plan, &r.Env, plan.FewRules)
	case strategy == EveryIndex:
		reach = r.search.Run(q.Plan, &r.Env, 0)
	}
	if reach == plan.RestMatch {
		// Of rules that all match, only the first with each effect can matter.
		r.search.Rows = q.order.appendFirsts(r.search.Rows, q.Plan, r)
	}
	t := tally{effect: q.Effect.Policy}
	if reach == plan.Scan {
		return q.scan(r, &t)
	}
	if len(r.search.Rows) > 1 {
		r.search.Rows = q.order.sort(r.search.Rows, r)
	}
	for _, r.Row = range r.search.Rows {
		truth := r.search.Try(q.Matcher.Root, &r.Env)
		if truth == eval.Failed {
			return Decision{}, q.failure(r)
		}
		if truth == eval.True && t.add(q.EffectOf(r.Row), r.Row) {
			break
		}
	}
	return t.decision(q, true), nil
}

func (q *Query) scan(r *Run, t *tally) (Decision, *fault.Error) {
	rows := q.order.cursor(r)
	for r.Row = rows.next(); r.Row != 0; r.Row = rows.next() {
		truth := r.Matches(q.Matcher.Root)
		if truth == eval.Failed {
			return Decision{}, q.failure(r)
		}
		if truth == eval.True && t.add(q.EffectOf(r.Row), r.Row) {
			break
		}
	}
	return t.decision(q, false), nil
}

// IgnoresRules reports whether the matcher is evaluated just once, with any rule's fields unknown.
func (q *Query) IgnoresRules() bool {
	return q.Matcher.RuleType < 0 || q.State.Table(q.Rules).Len() == 0
}

func (q *Query) decideOnce(r *Run) (Decision, *fault.Error) {
	t := tally{effect: q.Effect.Policy}
	switch r.Matches(q.Matcher.Root) {
	case eval.Failed:
		return Decision{}, q.failure(r)
	case eval.True:
		t.add(effect.Allow, 0)
	}
	return t.decision(q, false), nil
}

// EffectOf returns a rule's effect.
func (q *Query) EffectOf(row store.Row) effect.Of { return q.order.effectOf(row) }

// failure places the latest error at the rule being tried, or else at the matcher.
func (q *Query) failure(r *Run) *fault.Error {
	if r.Row == 0 {
		return r.Err.At(q.Matcher.Place(0))
	}
	return r.Err.In("rule " + fault.QuoteRule(q.Rules.Key, r.Store.Fields(r.Table, r.Row))).At(q.State.Place(q.Rules, r.Row))
}

// tally follows the matches of one decision.
type tally struct {
	effect *effect.Policy
	seen   effect.Seen
	// deciding is the match that settled the decision, or else the latest that turned it.
	deciding store.Row
}

// add counts a match, and reports whether it settles the decision.
func (t *tally) add(e effect.Of, row store.Row) bool {
	before := t.seen
	t.seen = before.With(e)
	settled := t.effect.Settled(t.seen)
	if settled || t.effect.Allows(before) != t.effect.Allows(t.seen) {
		t.deciding = row
	}
	return settled
}

func (t *tally) decision(q *Query, indexed bool) Decision {
	return Decision{Allow: t.effect.Allows(t.seen), Indexed: indexed, Row: t.deciding, Query: q}
}

// Decide decides a request with the model's main definitions.
func (e *Engine) Decide(request []value.Value) (Decision, error) { return e.State().Decide(request) }

// Decide is Engine.Decide on one version of the policy.
func (s *State) Decide(request []value.Value) (Decision, error) {
	decision, err := s.Main().DecideValues(request, false)
	return decision, err.Plain()
}
