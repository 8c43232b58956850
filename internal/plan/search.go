package plan

import (
	"slices"

	"github.com/polyperm/polyperm/internal/eval"
	"github.com/polyperm/polyperm/internal/store"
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
	// Rows has the candidates, in no order and perhaps more than once.
	Rows []store.Row
	// Only, if not nil, is the one branch that the candidates can satisfy. Proven then has
	// a bit for each of its terms that is true for them all.
	Only   *Branch
	Proven uint64

	values []store.Symbol
	sets   []valueSet
	key    []store.Symbol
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
	s.Rows, s.Only = s.Rows[:0], nil
	for _, b := range plan.Branches {
		before := len(s.Rows)
		proven, reach := s.branch(b, e, enough)
		if reach != Candidates {
			s.Only = nil
			return reach
		}
		if len(s.Rows) > before {
			s.Only, s.Proven = b, proven
			if before > 0 || b.Partial {
				s.Only = nil
			}
		}
	}
	return Candidates
}

// branch appends the candidates of one branch.
func (s *Search) branch(b *Branch, e *eval.Env, enough int) (proven uint64, reach Reach) {
	s.values, s.sets = s.values[:0], s.sets[:0]
	lookups := 1
	for i := range b.Steps {
		step := &b.Steps[i]
		if step.Source == nil {
			switch e.Test(b.Terms[step.Term]) {
			case eval.False:
				return 0, Candidates
			case eval.True:
				proven |= 1 << step.Term
			}
			continue
		}
		s.sets = append(s.sets, valueSet{step: step})
		set := &s.sets[len(s.sets)-1]
		s.fill(e, set, firstBudget)
		switch {
		case set.quality > loose:
			lookups = fewLookups + 1
		case set.rows <= enough:
			s.column(e.Table, set)
			return proven | provenBy(s.sets[len(s.sets)-1:]), Candidates
		default:
			lookups = min(lookups*(set.end-set.start), fewLookups+1)
		}
	}
	if len(s.sets) == 0 {
		if !b.Partial && len(b.Terms) < mostSteps && proven == 1<<len(b.Terms)-1 {
			return 0, RestMatch
		}
		return 0, Scan
	}
	if ix := e.Table.Index(b.Columns); ix != nil && lookups <= fewLookups && len(s.sets) > 1 {
		s.combinations(e.Table, ix, s.sets, true)
		return proven | provenBy(s.sets), Candidates
	}
	used := s.cheapest(b, e)
	if used == nil {
		return 0, Scan
	}
	return proven | provenBy(used), Candidates
}

func provenBy(sets []valueSet) (proven uint64) {
	for i := range sets {
		if sets[i].quality == exact {
			proven |= 1 << sets[i].step.Term
		}
	}
	return proven
}

// cheapest drives the search from whichever side is smallest: one column, the columns that
// no role selects, or all of them. It returns the sets that it used, or nil if none is usable.
func (s *Search) cheapest(b *Branch, e *eval.Env) []valueSet {
	t := e.Table
	// Put the sets of b.Fixed first.
	fixed := 0
	for i := range s.sets {
		if slices.Contains(b.Fixed, s.sets[i].step.Column) {
			s.sets[fixed], s.sets[i] = s.sets[i], s.sets[fixed]
			fixed++
		}
	}
	var best []valueSet
	var bestIndex *store.Index
	cost := t.Len() + 1
	consider := func(sets []valueSet, ix *store.Index) {
		lookups := 1
		for i := range sets {
			lookups *= sets[i].end - sets[i].start
			if sets[i].quality > loose || lookups >= cost {
				return
			}
		}
		rows := sets[0].rows
		if ix != nil {
			rows = lookups + s.combinations(t, ix, sets, false)
		}
		if rows < cost {
			best, bestIndex, cost = sets, ix, rows
		}
	}
	considerColumns := func() {
		for i := range s.sets {
			consider(s.sets[i:i+1], nil)
		}
	}
	considerColumns()
	if ix := t.Index(b.Fixed); ix != nil && fixed > 1 && fixed < len(s.sets) && cost > fewLookups {
		consider(s.sets[:fixed], ix)
	}
	// Trying a rule costs several times what following a link does.
	for budget := 4 * firstBudget; budget <= 16*cost && s.retry(e, budget); budget *= 4 {
		considerColumns()
	}
	if ix := t.Index(b.Columns); ix != nil && len(s.sets) > 1 {
		consider(s.sets, ix)
	}
	if bestIndex != nil {
		s.combinations(t, bestIndex, best, true)
	} else if best != nil {
		s.column(t, &best[0])
	}
	return best
}

// retry collects again the sets that ran out of budget, and reports whether there were any.
func (s *Search) retry(e *eval.Env, budget int) (tried bool) {
	for i := range s.sets {
		if s.sets[i].quality == tooCostly {
			s.fill(e, &s.sets[i], budget)
			tried = true
		}
	}
	return tried
}

func (s *Search) column(t *store.Table, set *valueSet) {
	for _, symbol := range s.valuesOf(set) {
		for row := t.Holding(set.step.Column, symbol).First; row != 0; row = t.Next(set.step.Column, row) {
			s.Rows = append(s.Rows, row)
		}
	}
}

// combinations looks up every combination of the sets' values, and returns how many rules
// it found. With take it appends them too.
func (s *Search) combinations(t *store.Table, ix *store.Index, sets []valueSet, take bool) (rows int) {
	if len(s.key) < t.Width {
		s.key = make([]store.Symbol, t.Width)
	}
	for i := range sets {
		if sets[i].start == sets[i].end {
			return 0
		}
		sets[i].at = sets[i].start
		s.key[sets[i].step.Column] = s.values[sets[i].start]
	}
	for {
		list := t.Find(ix, s.key)
		rows += int(list.Len)
		for row, left := list.First, list.Len; take && left > 0; left-- {
			s.Rows = append(s.Rows, row)
			if left > 1 {
				row = ix.Next(row)
			}
		}
		if !s.nextCombination(sets) {
			return rows
		}
	}
}

func (s *Search) nextCombination(sets []valueSet) bool {
	for i := range sets {
		set := &sets[i]
		set.at++
		if set.at < set.end {
			s.key[set.step.Column] = s.values[set.at]
			return true
		}
		set.at = set.start
		s.key[set.step.Column] = s.values[set.at]
	}
	return false
}
