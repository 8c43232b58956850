package shortcut

import (
	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/decide/store"
)

// Found is the rules that match a request, or may.
type Found struct {
	// OneIsEnough is set by a caller for whom any one match decides, and who does not ask which. If all the rules
	// that are found match, others that match may then be left out.
	OneIsEnough bool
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
	// skipped means that a branch was not searched, since one match was enough.
	skipped bool
}

// Rows returns the rules, in no order and perhaps more than once.
func (f *Found) Rows() []store.Row { return f.rows[:f.count] }

// AllMatch reports whether the rules all match, and no other rule can change the answer.
func (f *Found) AllMatch() bool { return f.Complete && !f.unsure }

// hasEnough reports whether a branch that cannot fail has nothing to add.
func (f *Found) hasEnough() bool { return f.OneIsEnough && f.count > 0 && !f.unsure }

// complete ends a search, unless the planner might leave far fewer rules to try. A rule that may fail
// counts only if no earlier one matches, and so needs them all.
func (f *Found) complete() { f.Complete = f.loose <= plan.FewRules && (!f.skipped || !f.unsure) }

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
