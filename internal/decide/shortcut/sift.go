package shortcut

import (
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/pattern"
)

// sift drops the rules for which a term of a branch is false. It returns how many are left, and adds to proven the terms that are true for them all.
func (r *run) sift(b *branch, rows []store.Row, proven uint64) (int, uint64) {
	for _, t := range b.perRule {
		if proven&t.bit != 0 {
			continue
		}
		var kept int
		var sure bool
		switch {
		case t.kind == columnEquals:
			kept, sure = r.keepEqual(&t.test, rows)
		case t.kind == matches:
			kept, sure = r.keepMatching(&t.test, rows)
		case t.kind == hasRole && t.column >= 0:
			kept, sure = r.keepReached(&t.test, rows)
		default:
			kept, sure = r.keep(&t.test, rows)
		}
		if kept == 0 {
			return 0, 0
		}
		rows = rows[:kept]
		if sure {
			proven |= t.bit
		}
	}
	return len(rows), proven
}

// keep moves to the front the rules for which a test is not false, and returns their count. It
// reports whether the test is true for them all.
func (r *run) keep(t *test, rows []store.Row) (kept int, sure bool) {
	sure = true
	for _, row := range rows {
		r.row = row
		outcome := r.test(t)
		if outcome != no {
			rows[kept] = row
			kept++
		}
		sure = sure && outcome != unsure
	}
	return kept, sure
}

// keepReached is keep for a hasRole that selects a column's values.
func (r *run) keepReached(t *test, rows []store.Row) (kept int, sure bool) {
	reached := r.walked(t.role)
	if reached == nil {
		return r.keep(t, rows)
	}
	return r.table.Keep(t.column, reached, rows), true
}

// keepEqual is keep for columnEquals. Until it has an input's symbol it compares texts, which is quicker than a lookup.
func (r *run) keepEqual(t *test, rows []store.Row) (kept int, sure bool) {
	if !t.b.isInput() || r.symbols[t.b] != 0 {
		return r.keepSymbol(t, rows)
	}
	met := &r.symbols[t.b]
	for _, row := range rows {
		held := r.table.At(row, t.column)
		if held != *met && held != r.wildcardOf(t) {
			if *met != 0 || r.rules.Text(held) != r.texts[t.b] {
				continue
			}
			*met = held
		}
		rows[kept] = row
		kept++
	}
	return kept, true
}

func (r *run) keepSymbol(t *test, rows []store.Row) (kept int, sure bool) {
	wanted := r.symbol(t.b)
	if wanted == notScalar {
		return len(rows), false
	}
	return r.table.Keep(t.column, []store.Symbol{wanted, r.wildcardOf(t)}, rows), true
}

// wildcardOf returns the symbol of a test's wildcard, or 0.
func (r *run) wildcardOf(t *test) store.Symbol {
	if t.wildcard == 0 {
		return 0
	}
	return r.constantSymbols[t.wildcard-firstConstant]
}

// keepMatching is keep for matches.
func (r *run) keepMatching(t *test, rows []store.Row) (kept int, sure bool) {
	key, sure := r.text(t.a)
	if !sure {
		return len(rows), false
	}
	var latest store.Symbol
	var mayHold bool
	for _, row := range rows {
		if source := r.table.At(row, t.column); source != latest { // neighbours often share a pattern
			holds, known := pattern.MatchSimple(t.language, key, r.rules.Text(source))
			if !known {
				holds, known = r.match(key, r.rules.Pattern(t.language, source))
			}
			latest = source
			mayHold = holds || !known
			sure = sure && known
		}
		if mayHold {
			rows[kept] = row
			kept++
		}
	}
	return kept, sure
}

// match leaves a pattern that is invalid or costly to the evaluator.
func (r *run) match(key string, compiled *pattern.Compiled) (holds, known bool) {
	if compiled.Effort > pattern.SmallEffort {
		return false, false
	}
	if r.anchorsRoutes {
		compiled = compiled.Anchored()
	}
	holds, err := compiled.MatchWithin(key, &r.budget)
	return holds, err == nil
}
