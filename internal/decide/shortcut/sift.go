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
	if reached == noSpan {
		return r.keep(t, rows)
	}
	return r.table.Keep(t.column, r.symbolsIn(reached), rows), true
}

// keepEqual is keep for columnEquals. Until it has the input's symbol it compares texts, which is quicker than a lookup.
func (r *run) keepEqual(t *test, rows []store.Row) (kept int, sure bool) {
	var wildcard store.Symbol
	if t.wildcard != 0 {
		wildcard = r.constantSymbols[t.wildcard-firstConstant]
	}
	if t.b.isInput() && r.symbols[t.b] == 0 {
		if text, ok := r.text(t.b); ok {
			kept, r.symbols[t.b] = r.rules.KeepText(r.table, t.column, text, wildcard, rows)
			return kept, true
		}
	}
	wanted := r.symbol(t.b)
	if wanted == notScalar {
		return len(rows), false
	}
	return r.table.Keep(t.column, []store.Symbol{wanted, wildcard}, rows), true
}

// keepMatching is keep for matches.
func (r *run) keepMatching(t *test, rows []store.Row) (kept int, sure bool) {
	key, sure := r.text(t.a)
	if !sure {
		return len(rows), false
	}
	for _, row := range rows {
		source := r.table.At(row, t.column)
		holds, known := pattern.MatchSimple(t.language, key, r.rules.Text(source))
		if !known {
			holds, known = r.match(key, r.rules.Pattern(t.language, source))
		}
		if holds || !known {
			rows[kept] = row
			kept++
		}
		sure = sure && known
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
