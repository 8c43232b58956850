package value

import (
	"cmp"
	"math"
	"strings"

	"github.com/polyperm/polyperm/internal/base/limits"
)

// Equal compares two values without coercion. It gives a boolean or an error value.
func Equal(a, b Value) Value {
	if a.kind == KindString && b.kind == KindString {
		return Bool(a.Str() == b.Str())
	}
	return equal(a, b, 0)
}

// Same reports whether two scalars are equal and of one kind.
func Same(a, b Value) bool { return a.kind == b.kind && a.kind < KindList && Equal(a, b).Bool() }

func equal(a, b Value, depth int) Value {
	switch {
	case a.kind == KindError:
		return a
	case b.kind == KindError:
		return b
	case depth > limits.Nesting:
		return Failed(limits.TooDeep("a request value", limits.Nesting))
	case a.kind == KindObject && (b.kind == KindObject || b.kind == KindMap):
		return a.Object().Equal(b)
	case b.kind == KindObject && a.kind == KindMap:
		return b.Object().Equal(a)
	case a.kind == KindList && b.kind == KindList:
		return equalLists(a, b, depth)
	case a.kind == KindMap && b.kind == KindMap:
		return equalMaps(a, b, depth)
	case a.kind == b.kind && a.kind <= KindBool:
		return Bool(a.num == b.num)
	}
	order, ok := Compare(a, b)
	return Bool(ok && order == 0)
}

func equalLists(a, b Value, depth int) Value {
	if a.Len() != b.Len() {
		return Bool(false)
	}
	for i := range a.Len() {
		if same := equal(a.At(i), b.At(i), depth+1); !same.Bool() {
			return same
		}
	}
	return Bool(true)
}

func equalMaps(a, b Value, depth int) Value {
	left, right := a.Entries(), b.Entries()
	inLeft, inRight := positions(left), positions(right)
	if len(inLeft) != len(inRight) {
		return Bool(false)
	}
	for _, entry := range left {
		at, ok := inRight[entry.Key]
		if !ok {
			return Bool(false)
		}
		if same := equal(left[inLeft[entry.Key]].Value, right[at].Value, depth+1); !same.Bool() {
			return same
		}
	}
	return Bool(true)
}

func positions(entries []Entry) map[string]int {
	at := make(map[string]int, len(entries))
	for i, entry := range entries {
		at[entry.Key] = i
	}
	return at
}

// Unordered is what Compare gives when a number is NaN: neither less, equal nor greater.
const Unordered = 2

// Compare orders two numbers, two strings or two times as -1, 0, 1 or Unordered.
// Any other pair cannot be ordered.
func Compare(a, b Value) (order int, ok bool) {
	switch {
	case a.IsNumber() && b.IsNumber():
		return compareNumbers(a, b), true
	case a.kind != b.kind:
		return 0, false
	case a.kind == KindString:
		return strings.Compare(a.Str(), b.Str()), true
	case a.kind == KindTime && a.num == b.num:
		return cmp.Compare(int64(a.nanos), int64(b.nanos)), true
	case a.kind == KindTime:
		return cmp.Compare(a.num, b.num), true
	}
	return 0, false
}

// compareNumbers is exact: an integer is never rounded to equal a float.
func compareNumbers(a, b Value) int {
	// Rounding keeps the order of two numbers, unless it makes them equal.
	f, g := a.Float(), b.Float()
	if f < g {
		return -1
	}
	if f > g {
		return 1
	}
	x, xWhole := a.Whole()
	y, yWhole := b.Whole()
	switch {
	case xWhole && yWhole:
		return cmp.Compare(x, y)
	case math.IsNaN(f) || math.IsNaN(g):
		return Unordered
	case xWhole: // the integer rounded up to 2^63
		return -1
	case yWhole:
		return 1
	}
	return 0
}
