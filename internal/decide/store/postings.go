package store

import (
	"slices"

	"github.com/polyperm/polyperm/internal/base/cow"
)

// postings holds the lists of symbols that hang on the nodes of a trie or a tree. The node has a list's
// first entry, which for most is the only one. The zero posting is the empty list.
type postings struct {
	entries cow.Vec[posting]
	count   uint32
	// filed has a bit for each symbol that is in some list.
	filed cow.Vec[uint8]
	// repeats means that some symbol is in several lists.
	repeats bool
}

type posting struct {
	symbol Symbol
	next   uint32
}

func (p *postings) has(symbol Symbol) bool { return p.filed.Get(uint(symbol/8))>>(symbol%8)&1 != 0 }

// prepend returns list with one more symbol, which is not 0.
func (p *postings) prepend(owner cow.Owner, list posting, symbol Symbol) posting {
	p.repeats = p.repeats || p.has(symbol)
	*p.filed.Edit(owner, uint(symbol/8)) |= 1 << (symbol % 8)
	if list.symbol == 0 {
		return posting{symbol: symbol}
	}
	p.count++
	*p.entries.Edit(owner, uint(p.count)) = list
	return posting{symbol, p.count}
}

// appendList appends the symbols of a list, and returns what is left of budget, negative if it ran out.
func (p *postings) appendList(found []Symbol, list posting, budget int) ([]Symbol, int) {
	for list.symbol != 0 {
		budget--
		if budget < 0 {
			break
		}
		found = append(found, list.symbol)
		if list.next == 0 {
			break
		}
		list = *p.entries.At(uint(list.next))
	}
	return found, budget
}

// withoutRepeats leaves each symbol from start on in found once.
func (p *postings) withoutRepeats(found []Symbol, start int) []Symbol {
	if !p.repeats || len(found) < start+2 {
		return found
	}
	slices.Sort(found[start:])
	return found[:start+len(slices.Compact(found[start:]))]
}
