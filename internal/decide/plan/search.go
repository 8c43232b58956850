package plan

import (
	"math"

	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/expr"
)

// Reach is which rules a search says must be tried.
type Reach uint8

// The outcomes of a search.
const (
	// Candidates: only Search.Rows can match or fail.
	Candidates Reach = iota
	// RestMatch: every rule that is not in Search.Rows matches.
	RestMatch
	// Scan: every rule must be tried.
	Scan
)

// Search is the working memory of a plan's run, and is reused by the next.
type Search struct {
	// FirstsOnly lets a run leave out a matching rule, if one with the same effect matches that comes
	// before it by priority, and then in stored order.
	FirstsOnly bool

	// Rows has the candidates, in no order and perhaps more than once.
	Rows []store.Row

	// yields has an entry for each branch that gave candidates, in the order of Rows.
	yields []yield
	// unsorted is a copy of Rows, if they are few and from several branches.
	unsorted []store.Row
	// skipped means that a branch has left out rules for which it holds.
	skipped bool

	values []store.Symbol
	sets   []valueSet
	// picked has the places of the sets whose values are being combined in key.
	picked []int
	key    []store.Symbol
	lists  []store.List
	marks  store.SymbolSet
	prober prober
}

// yield is what one branch found.
type yield struct {
	branch *Branch
	// proven has a bit for each term that is true for all its candidates.
	proven uint64
	// end is the place in Search.Rows after the last of them.
	end int
}

const (
	// firstBudget is the work that a source may do before anything is known of the alternatives.
	firstBudget = 16
	// fewLookups is a number of index lookups that is not worth trying to better.
	fewLookups = 16
	// FewRules is a number of candidates that are quicker to try than to narrow further.
	FewRules = 4
)

// Run finds the rules that the request in e may match. A branch stops narrowing once a step
// leaves no more than enough rules.
func (s *Search) Run(plan *Plan, e *eval.Env, enough int) Reach {
	s.Rows, s.yields, s.unsorted = s.Rows[:0], s.yields[:0], s.unsorted[:0]
	s.skipped = false
	for _, b := range plan.Branches {
		before := len(s.Rows)
		proven, reach := s.branch(b, e, enough)
		if reach != Candidates {
			s.yields = s.yields[:0]
			return reach
		}
		if len(s.Rows) > before {
			s.yields = append(s.yields, yield{b, proven, len(s.Rows)})
		}
	}
	if len(s.yields) > 1 && len(s.Rows) <= fewLookups && !s.skipped {
		s.unsorted = append(s.unsorted, s.Rows...)
	}
	return Candidates
}

// Adopt takes the place of Run, for candidates that are known. sole is the branch that found them all, or nil.
// proven has a bit for each of its terms that is true for them all.
func (s *Search) Adopt(rows []store.Row, sole *Branch, proven uint64) {
	s.Rows, s.yields, s.unsorted = append(s.Rows[:0], rows...), s.yields[:0], s.unsorted[:0]
	if sole != nil {
		s.yields = append(s.yields, yield{sole, proven, len(rows)})
	}
}

// Try evaluates the matcher, whose root is given, for the candidate in e.Row. If just one branch found
// that rule, the others are false for it. So the matcher gives what the branch's unproven terms do, or
// fails as they do.
func (s *Search) Try(root *expr.Node, e *eval.Env) eval.Truth {
	if y := s.soleYield(e.Row); y != nil && !y.branch.Rewritten {
		return e.All(y.branch.Terms, y.proven)
	}
	return e.Matches(root)
}

// soleYield returns nil unless it knows that just one branch found a candidate.
func (s *Search) soleYield(row store.Row) (sole *yield) {
	if len(s.yields) == 1 {
		return &s.yields[0]
	}
	at := 0
	for i, other := range s.unsorted {
		if i == s.yields[at].end {
			at++
		}
		if other == row && sole != nil {
			return nil
		}
		if other == row {
			sole = &s.yields[at]
		}
	}
	return sole
}

// branch appends the candidates of one branch.
func (s *Search) branch(b *Branch, e *eval.Env, enough int) (proven uint64, reach Reach) {
	s.values, s.sets, s.lists = s.values[:0], s.sets[:0], s.lists[:0]
	for i := range b.Steps {
		step := &b.Steps[i]
		if step.Source != nil {
			if set := s.run(step, e); set.quality <= loose && set.rows <= enough {
				s.takeSet(set, e.Table)
				return proven | set.proves(), Candidates
			}
			continue
		}
		switch e.Test(b.Terms[step.Term]) {
		case eval.False:
			return 0, Candidates
		case eval.True:
			proven |= 1 << step.Term
		}
	}
	if len(s.sets) == 0 && len(b.Terms) < maxSteps && proven == 1<<len(b.Terms)-1 {
		return 0, RestMatch
	}
	best := s.choose(b, e, enough)
	if b.groups != nil && s.FirstsOnly {
		// A seek costs about what taking and sorting eight rules does.
		seeks := best.rows / 8
		if enough == 0 {
			seeks = math.MaxInt
		}
		if seeks > 1 && s.firsts(b, e, seeks) {
			s.skipped = true
			return proven, Candidates
		}
	}
	if best.isScan() {
		return 0, Scan
	}
	first := len(s.Rows)
	s.take(&best, e.Table)
	if best.rows > enough {
		s.sift(&best, e.Table, first, enough)
	}
	return proven | best.proven, Candidates
}

// run collects the values of a step, as a new set.
func (s *Search) run(step *Step, e *eval.Env) *valueSet {
	s.sets = append(s.sets, valueSet{step: step})
	set := &s.sets[len(s.sets)-1]
	s.gather(e, set, firstBudget)
	s.keepHeld(e.Table, set)
	return set
}

// choose returns the way to the fewest rules, once each of a branch's Steps has left many.
func (s *Search) choose(b *Branch, e *eval.Env, enough int) choice {
	best := choice{rows: e.Table.Len() + 1, set: -1}
	if s.fewCombinations() {
		s.considerIndex(&best, e.Table, b.Columns)
	}
	if best.index != nil && (best.rows <= enough || len(b.Reserve) == 0) {
		return best
	}
	for i := 0; i < len(b.Reserve) && best.rows > enough; i++ {
		s.run(&b.Reserve[i], e)
		s.considerColumns(&best)
	}
	if best.rows > enough || best.isScan() {
		s.improve(&best, b, e)
	}
	return best
}

func (s *Search) fewCombinations() bool {
	lookups := 1
	for i := 0; i < len(s.sets) && lookups <= fewLookups; i++ {
		lookups *= s.sets[i].end - s.sets[i].start
	}
	return lookups <= fewLookups
}
