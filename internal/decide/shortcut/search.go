package shortcut

import (
	"github.com/polyperm/polyperm/internal/decide/store"
)

const (
	// fewRules is a number of rules that are quicker to test than to narrow further.
	fewRules = 8
	// mostRules are still quicker than giving up.
	mostRules = 20
	// mostLookups bounds the lookups in an index.
	mostLookups = 32
	// tooMany is the count of rules that do not fit.
	tooMany = -1
)

// search fills r.found, unless the candidates are many.
func (r *run) search() {
	common := yes
	if len(r.common) > 0 {
		common = r.allOf(r.common)
	}
	for i := 0; i < len(r.branches) && common != no; i++ {
		b, outcome := &r.branches[i], common
		if len(b.conditions) > 0 {
			outcome = r.allOf(b.conditions)
		}
		var known uint64
		if outcome == yes && common == yes {
			if r.found.hasEnough() && r.cannotFail(b) {
				r.found.skipped = true
				continue
			}
			known = b.conditionTerms
		}
		if outcome != no && !r.branch(b, r.indexes[i], known) {
			return
		}
	}
	r.found.complete()
}

// cannotFail reports whether each term of a branch that reads the rule is true or false, whatever the rule.
func (r *run) cannotFail(b *branch) bool {
	for _, o := range b.needsText {
		if _, ok := r.text(o); !ok {
			return false
		}
	}
	return b.failsOnlyOnTypes
}

// branch adds the rules for which a branch may hold, given its conditions that are known to. It reports false if they are many.
func (r *run) branch(b *branch, index *store.Index, known uint64) bool {
	count, proven := tooMany, b.indexProves
	if b.stepsBeforeIndex == 0 {
		count = r.searchIndex(b, index, r.found.room())
	}
	if count == tooMany {
		count, proven = r.narrow(b, index, r.found.room())
	}
	proven |= known
	if count > 0 && proven != b.allTerms {
		count, proven = r.sift(b, r.found.room()[:count], proven)
	}
	if count > 0 {
		r.found.add(count, b, proven)
	}
	return count != tooMany
}

// narrow puts a branch's candidates in rows. It returns their count, and a bit for each term that is true for them all.
// It takes the rules of the first step that leaves few, or those of the index once it comes to that.
func (r *run) narrow(b *branch, index *store.Index, rows []store.Row) (count int, proven uint64) {
	if b.hasTwoWalks && r.rules.IsLarge() {
		r.startBoth(b.varying[0], b.varying[1])
	}
	few := b.few
	for i, step := range b.steps {
		set := r.selected(&step.test)
		if set != nil {
			count = r.table.Gather(step.column, set, rows[:min(few, len(rows))])
			if count != tooMany {
				return count, step.proves
			}
		} else if step.inIndex {
			index = nil
		}
		if i+1 != b.stepsBeforeIndex {
			continue
		}
		count = r.searchIndex(b, index, rows)
		if count != tooMany {
			return count, b.indexProves
		}
		few = fewRules
	}
	return r.anyThatFit(b, rows)
}

// anyThatFit is narrow's last resort: the first step whose rules fit at all.
func (r *run) anyThatFit(b *branch, rows []store.Row) (count int, proven uint64) {
	for _, step := range b.steps {
		set := r.selected(&step.test)
		if set == nil {
			continue
		}
		count = r.table.Gather(step.column, set, rows)
		if count != tooMany {
			return count, step.proves
		}
	}
	return tooMany, 0
}

// searchIndex looks up each combination of the values that the steps select.
func (r *run) searchIndex(b *branch, index *store.Index, rows []store.Row) (count int) {
	var key [maxColumns]store.Symbol
	if index == nil || !r.fillKey(&key, b.fixed) {
		return tooMany
	}
	if len(b.varying) == 0 {
		return index.Gather(r.table.Find(index, key[:]), rows, 0)
	}
	var sets [maxVarying][]store.Symbol
	lookups := 1
	for i, step := range b.varying {
		sets[i] = r.selected(&step.test)
		lookups *= len(sets[i])
		if sets[i] == nil || lookups > mostLookups {
			return tooMany
		}
	}
	return r.combine(index, &key, b.varying, sets[:], rows, 0)
}

// fillKey reports whether each step compares its column with a scalar.
func (r *run) fillKey(key *[maxColumns]store.Symbol, steps []*term) bool {
	for _, step := range steps {
		o := step.b
		if o.isInput() && r.symbols[o] == 0 { // the commonest is spared a call
			r.symbols[o] = orStranger(r.rules.Lookup(r.texts[o]))
			key[step.column] = r.symbols[o]
			continue
		}
		key[step.column] = r.symbol(o)
		if key[step.column] == notScalar {
			return false
		}
	}
	return true
}

// combine adds to so many rows those of a key, with each value of each step's set in turn.
func (r *run) combine(index *store.Index, key *[maxColumns]store.Symbol, steps []*term, sets [][]store.Symbol, rows []store.Row, count int) int {
	column := steps[0].column
	for _, symbol := range sets[0] {
		key[column] = symbol
		switch {
		case count == tooMany || r.table.Holding(column, symbol).Len == 0:
		case len(steps) > 1:
			count = r.combine(index, key, steps[1:], sets[1:], rows, count)
		default:
			count = index.Gather(r.table.Find(index, key[:]), rows, count)
		}
	}
	return count
}
