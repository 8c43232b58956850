package shortcut

import (
	"github.com/polyperm/polyperm/internal/decide/store"
)

// A set of symbols lies in run.names. It may hold one twice, and those that no rule holds. nil stands
// for a set that is large, or that the request does not tell.

// selected returns the values of a test's column with which it holds. For a pattern there may be others too.
func (r *run) selected(t *test) []store.Symbol {
	if t.kind == hasRole {
		return r.walked(t.role)
	}
	start := r.usedNames
	if !r.addSelected(t) {
		r.usedNames = start
		return nil
	}
	return r.names[start:r.usedNames]
}

// addSelected adds those values to r.names, and reports whether it could.
func (r *run) addSelected(t *test) bool {
	switch t.kind {
	case columnEquals:
		symbol := r.symbol(t.b)
		return symbol != notScalar && r.addName(symbol) && (t.wildcard == 0 || r.addName(r.wildcardOf(t)))
	case anyOf:
		for i := range t.parts {
			if !r.addSelected(&t.parts[i]) {
				return false
			}
		}
		return true
	case inList:
		return r.addItems(&t.lists[0])
	case matches:
		return r.addPatterns(t)
	}
	return r.walk(t.role)
}

func (r *run) addName(symbol store.Symbol) bool {
	if r.usedNames == len(r.names) {
		return false
	}
	r.names[r.usedNames] = symbol
	r.usedNames++
	return true
}

func (r *run) addItems(l *list) bool {
	length := r.length(l)
	if length < 0 || length > len(r.names)-r.usedNames {
		return false
	}
	for i := range length {
		symbol := r.symbolOf(r.item(l, i))
		if symbol == notScalar {
			return false
		}
		r.addName(symbol)
	}
	return true
}

func (r *run) addPatterns(t *test) bool {
	key, ok := r.text(t.a)
	trie := r.table.Trie(t.column, t.language)
	if !ok || trie == nil {
		return false
	}
	room := r.names[r.usedNames:]
	patterns, complete := trie.Search(room[:0], key, min(len(room), fewRules))
	r.usedNames += len(patterns)
	return complete
}
