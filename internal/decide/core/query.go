package core

import (
	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/decide/shortcut"
	"github.com/polyperm/polyperm/internal/lang/effect"
	"github.com/polyperm/polyperm/internal/lang/schema"
)

// Context names the request, policy, effect and matcher definitions of a decision.
type Context struct{ RType, PType, EType, MType string }

// MainContext is the context of a request that names none.
var MainContext = Context{"r", "p", "e", "m"}

// Query is the definitions of a context, in one state.
type Query struct {
	State   *State
	Request *schema.Type
	Rules   *schema.Type
	Effect  *schema.Effect
	Matcher *schema.Matcher
	Plan    *plan.Plan
	// Err, if set, fails every request.
	Err *fault.Error

	order order
	// shortcut is nil unless the query is the main one, and has one.
	shortcut *shortcut.Shortcut
}

// Main returns the query of the main context.
func (s *State) Main() *Query { return &s.main }

// Query returns the query of a context. A matcher's text, if given, takes the place of the model's.
func (s *State) Query(c Context, matcher string) *Query {
	if c == MainContext && matcher == "" {
		return &s.main
	}
	q := s.query(c, matcher)
	return &q
}

func (s *State) query(c Context, matcher string) Query {
	var given adHocMatcher
	var err *fault.Error
	if matcher != "" {
		s, given, err = s.adHocMatcher(matcher)
	}
	q := Query{State: s, Request: s.Model.Request(c.RType), Rules: s.Model.Rule(c.PType), Effect: s.Model.Effect(c.EType)}
	q.Matcher, q.Plan, q.Err = given.matcher, given.plan, err
	for i, m := range s.Model.Matchers {
		if m.Key == c.MType && matcher == "" {
			q.Matcher, q.Plan = m, s.plans[i]
		}
	}
	switch {
	case q.Err != nil:
	case q.Request == nil:
		q.Err = undefined("request definition", c.RType)
	case q.Rules == nil || q.Rules.IsRole():
		q.Err = undefined("policy definition", c.PType)
	case q.Effect == nil:
		q.Err = undefined("policy effect", c.EType)
	case q.Matcher == nil:
		q.Err = undefined("matcher", c.MType)
	default:
		q.order = s.orderOf(q.Rules, q.Effect)
		q.Err = q.check()
	}
	return q
}

func undefined(what, key string) *fault.Error {
	return fault.New(fault.Request, "the model has no "+what+" "+fault.Quote(key))
}

func (q *Query) check() *fault.Error {
	s := q.State
	if call, err := s.Functions.Unknown(q.Matcher.Program); err != nil {
		return err.At(q.Matcher.Place(call.Offset))
	}
	if q.Effect.Foreign && s.Settings.Effector == nil {
		return effect.Unsupported(q.Effect.Value).At(q.Effect.Place(0))
	}
	return s.badPriority
}
