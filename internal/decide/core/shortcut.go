package core

import (
	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/decide/shortcut"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/effect"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// FewValues is a size for a request on the stack that every request of the shortcut fits.
const FewValues = shortcut.MaxFields

func (q *Query) bindShortcut() *shortcut.Shortcut {
	s, settings := q.State, q.State.Settings
	if q.Err != nil || q.IgnoresRules() || q.Matcher.RuleType != q.Rules.ID || q.order.graph != nil ||
		settings.Disabled || settings.AcceptJSON || settings.Effector != nil || settings.strategy != Quickest {
		return nil
	}
	s.shortcutOnce.Do(func() { s.shortcut = shortcut.Compile(&s.World, q.Plan, q.Request, q.Rules) })
	if s.shortcut == nil {
		return nil
	}
	return s.shortcut.In(&s.World)
}

// HasShortcut reports whether DecideValues may be quicker than Decide.
func (q *Query) HasShortcut() bool { return q.shortcut != nil }

// DecideStrings answers a request of plain strings.
func (q *Query) DecideStrings(request []string) (Decision, *fault.Error) {
	var found shortcut.Found
	if q.shortcut != nil && q.State.Stale() == nil {
		q.shortcut.FindStrings(request, &found)
	}
	if found.AllMatch() {
		return q.combine(found.Rows()), nil
	}
	return q.evaluateStrings(request, &found)
}

func (q *Query) evaluateStrings(request []string, found *shortcut.Found) (_ Decision, err *fault.Error) {
	defer fault.Catch(fault.Internal, &err)
	run := NewRun()
	for _, text := range request {
		run.Request = append(run.Request, value.String(text))
	}
	return q.evaluate(run, found)
}

// DecideValues answers a request, and does not keep the slice. onlyAnswer is as in a [Run].
func (q *Query) DecideValues(request []value.Value, onlyAnswer bool) (_ Decision, err *fault.Error) {
	defer fault.Catch(fault.Internal, &err)
	var found shortcut.Found
	if q.shortcut != nil && q.State.Stale() == nil {
		found.OneIsEnough = onlyAnswer && q.anyMatchDecides()
		q.shortcut.Find(request, &found)
	}
	if found.AllMatch() {
		return q.combine(found.Rows()), nil
	}
	run := NewRun()
	run.Request = append(run.Request, request...)
	return q.evaluate(run, &found)
}

// anyMatchDecides reports whether every rule allows, and the first that matches settles a decision.
func (q *Query) anyMatchDecides() bool {
	return q.order.effect < 0 && q.Effect.Settled(effect.Seen(0).With(effect.Allow))
}

// combine gives the decision of a few rules that all match.
func (q *Query) combine(rows []store.Row) Decision {
	if len(rows) > 1 {
		q.order.sortFew(rows)
	}
	t := tally{effect: q.Effect.Policy}
	for _, row := range rows {
		if t.add(q.EffectOf(row), row) {
			break
		}
	}
	return t.decision(q, true)
}
