package shortcut

import (
	"strings"

	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/pattern"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// truth is the outcome of a test. Where it is yes or no, the evaluator gives the same with no error.
type truth uint8

const (
	no truth = iota
	yes
	unsure
)

func truthOf(b bool) truth {
	if b {
		return yes
	}
	return no
}

// truthOfOne is the outcome of sifting one rule.
func truthOfOne(kept int, sure bool) truth {
	if !sure {
		return unsure
	}
	return truthOf(kept > 0)
}

// kind is what a test does. The cheaper kinds come first.
type kind uint8

const (
	columnEquals    kind = iota // the column a == b, which is no column; or a == wildcard
	isTrue                      // a
	equals                      // a == b, and neither is a column
	sameColumns                 // a == b
	ordered                     // a op b
	startsWith                  // a.startsWith(b)
	not                         // of parts[0]
	anyOf                       // of parts
	allOf                       // of parts
	choice                      // parts[0] ? parts[1] : parts[2]
	inList                      // a in lists[0]
	containsAny                 // of lists
	containsAll                 // of lists
	matchesConstant             // a fits the pattern b
	matches                     // a fits the pattern in the column b
	hasRole                     // g(a, b, domain)
	unknown                     // anything else
)

// test is a compiled part of the matcher that gives true or false.
type test struct {
	kind     kind
	op       expr.Op
	language pattern.Kind
	// column, unless it is -1, is one whose values the test can select: it is false with any other.
	column int
	a, b   operand
	// wildcard is a constant, or 0.
	wildcard operand
	parts    []test
	lists    []list
	role     *roleCall
}

func (r *run) test(t *test) truth {
	switch t.kind {
	case columnEquals:
		return truthOfOne(r.keepEqual(t, []store.Row{r.row}))
	case matches:
		return truthOfOne(r.keepMatching(t, []store.Row{r.row}))
	case isTrue:
		if v := r.value(t.a); v.Kind() == value.KindBool {
			return truthOf(v.Bool())
		}
	case equals:
		return r.equal(t.a, t.b)
	case sameColumns:
		return truthOf(r.symbol(t.a) == r.symbol(t.b))
	case ordered:
		if holds, ok := eval.Orders(t.op, r.value(t.a), r.value(t.b)); ok {
			return truthOf(holds)
		}
	case not:
		if outcome := r.test(&t.parts[0]); outcome != unsure {
			return truthOf(outcome == no)
		}
	case startsWith, matchesConstant:
		return r.fits(t)
	case choice:
		return r.choice(t.parts)
	case anyOf:
		return r.anyOf(t.parts)
	case allOf:
		return r.allOf(t.parts)
	case hasRole:
		return r.hasRole(t)
	case inList:
		return r.inList(t)
	case containsAny, containsAll:
		return r.contains(&t.lists[0], &t.lists[1], t.kind == containsAll)
	}
	return unsure
}

// anyOf is ||, which runs from left to right.
func (r *run) anyOf(parts []test) truth {
	for i := range parts {
		if outcome := r.test(&parts[i]); outcome != no {
			return outcome
		}
	}
	return no
}

// allOf is &&, which is false if any part is, even beside one that fails.
func (r *run) allOf(parts []test) truth {
	result := yes
	for i := range parts {
		outcome := r.test(&parts[i])
		if outcome == no {
			return no
		}
		result = max(result, outcome)
	}
	return result
}

func (r *run) choice(parts []test) truth {
	switch r.test(&parts[0]) {
	case yes:
		return r.test(&parts[1])
	case no:
		return r.test(&parts[2])
	}
	return unsure
}

// fits is a test of one text against another that needs nothing compiled.
func (r *run) fits(t *test) truth {
	key, isKey := r.value(t.a).PlainStr()
	source, isSource := r.value(t.b).PlainStr()
	if !isKey || !isSource {
		return unsure
	}
	if t.kind == startsWith {
		return truthOf(strings.HasPrefix(key, source))
	}
	if holds, simple := pattern.MatchSimple(t.language, key, source); simple {
		return truthOf(holds)
	}
	return unsure
}

func (r *run) equal(a, b operand) truth {
	left, isLeft := r.text(a)
	right, isRight := r.text(b)
	if isLeft && isRight {
		return truthOf(left == right)
	}
	return equal(r.value(a), r.value(b))
}

func equal(a, b value.Value) truth {
	if !isScalar(a) || !isScalar(b) {
		return unsure
	}
	return truthOf(value.Equal(a, b).Bool())
}
