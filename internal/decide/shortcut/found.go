package shortcut

import (
	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/decide/store"
)

// Found is the rules that match a request, or may.
type Found struct {
	// Complete is false if the shortcut has given up. Nothing else has a meaning then.
	Complete bool
	// Branch is the one that found all the rules, or nil if several did. Proven has a bit for each
	// of its terms that is true for them all.
	Branch *plan.Branch
	Proven uint64

	rows  [mostRules]store.Row
	count int
	// unsure means that the evaluator must try the rules. loose counts those that the planner might have left out.
	unsure bool
	loose  int
}

// Rows returns the rules, in no order and perhaps more than once.
func (f *Found) Rows() []store.Row { return f.rows[:f.count] }

// AllMatch reports whether the rules are exactly those that match.
func (f *Found) AllMatch() bool { return f.Complete && !f.unsure }

// complete ends a search, unless the planner might leave far fewer rules to try.
func (f *Found) complete() { f.Complete = f.loose <= plan.FewRules }

// room returns the place for the next branch's rules.
func (f *Found) room() []store.Row { return f.rows[f.count:] }

// add takes so many rules from the room, for which no term of a branch is false.
func (f *Found) add(count int, b *branch, proven uint64) {
	f.Branch = nil
	if f.count == 0 {
		f.Branch = b.planned
		f.Proven = proven
	}
	f.count += count
	if proven != b.allTerms {
		f.unsure = true
	}
	if b.plannedTerms&^proven != 0 {
		f.loose += count
	}
}
