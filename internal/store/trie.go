package store

import (
	"hash/maphash"
	"math/bits"
	"unicode/utf8"

	"github.com/polyperm/polyperm/internal/cow"
	"github.com/polyperm/polyperm/internal/pattern"
)

// Trie files the patterns of one column by their literal parts. A search yields every
// pattern that matches the key or is invalid, and perhaps others: edges are known only
// by their hashes, and a pattern stays after its last rule until the store is compacted.
type Trie struct {
	Column int
	Kind   pattern.Kind

	edges cow.Hash
	nodes cow.Vec[trieNode] // the root is node 0
	count uint32
	// later links the patterns of a node. The last points at itself; an unfiled one at 0.
	later cow.Vec[Symbol]
}

type trieNode struct {
	// lengths has a bit for each length of text among the node's edges of a move.
	lengths  [pattern.KeyEnd - pattern.Prefix + 1]uint64
	parent   uint32
	patterns Symbol
	moves    uint8
}

func edgeHash(parent uint32, move pattern.Move, text string) uint32 {
	n := len(text)
	low, high := uint64(0), uint64(parent)<<32|uint64(n)<<3|uint64(move)
	switch {
	case n > 8:
		low = maphash.String(textSeed, text)
	case n >= 4:
		low = word32(text) | word32(text[n-4:])<<32
	case n > 0:
		low = uint64(text[0]) | uint64(text[n/2])<<8 | uint64(text[n-1])<<16
	}
	return spread(mix(low, high))
}

func (t *Trie) child(parent uint32, hash uint32) uint32 {
	id, at := t.edges.Find(hash, hash)
	for id != 0 && t.nodes.Peek(uint(id)).parent != parent {
		id, at = t.edges.Find(hash, at)
	}
	return id
}

func (t *Trie) add(owner cow.Owner, symbol Symbol, source string) {
	if t.later.Get(uint(symbol)) != 0 {
		return
	}
	at := uint32(0)
	for _, step := range pattern.Steps(t.Kind, source) {
		node := t.nodes.Edit(owner, uint(at))
		node.moves |= 1 << step.Move
		if step.Move >= pattern.Prefix {
			node.lengths[step.Move-pattern.Prefix] |= 1 << len(step.Text)
		}
		hash := edgeHash(at, step.Move, step.Text)
		next := t.child(at, hash)
		if next == 0 {
			t.count++
			next = t.count
			t.nodes.Edit(owner, uint(next)).parent = at
			t.edges.Insert(owner, hash, next)
		}
		at = next
	}
	node, later := t.nodes.Edit(owner, uint(at)), t.later.Edit(owner, uint(symbol))
	*later = node.patterns
	if *later == 0 {
		*later = symbol
	}
	node.patterns = symbol
}

type triePlace struct {
	node uint32
	rest string
}

// Search appends to found the patterns that may match key. It gives up, and reports so,
// rather than append more than most.
func (t *Trie) Search(found []Symbol, key string, most int) (_ []Symbol, complete bool) {
	if t.Kind == pattern.KeyMatch5 {
		key = pattern.WithoutQuery(key)
	}
	var room [8]triePlace
	for todo := append(room[:0], triePlace{0, key}); len(todo) > 0; {
		here := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		node := t.nodes.Peek(uint(here.node))
		if node == nil {
			break
		}
		for symbol, last := node.patterns, Symbol(0); here.rest == "" && symbol != last; symbol, last = t.later.Get(uint(symbol)), symbol {
			most--
			if most < 0 {
				return found, false
			}
			found = append(found, symbol)
		}
		if node.moves != 0 {
			todo = t.advance(todo, node, here)
		}
	}
	return found, true
}

// advance appends every place that one move leads to from here.
func (t *Trie) advance(todo []triePlace, node *trieNode, here triePlace) []triePlace {
	rest := here.rest
	try := func(move pattern.Move, text string, passed int) {
		if next := t.child(here.node, edgeHash(here.node, move, text)); next != 0 {
			todo = append(todo, triePlace{next, rest[passed:]})
		}
	}
	segment := pattern.SegmentLength(rest)
	if rest != "" && node.moves&(1<<pattern.Segment) != 0 {
		n := min(segment+1, len(rest))
		try(pattern.Segment, rest[:n], n)
	}
	if rest != "" && node.moves&(1<<pattern.Char) != 0 {
		_, n := utf8.DecodeRuneInString(rest)
		try(pattern.Char, "", n)
	}
	for i, lengths := range node.lengths {
		move, end := pattern.Prefix+pattern.Move(i), segment
		if move == pattern.KeyEnd {
			end = len(rest)
		}
		for ; lengths != 0 && bits.TrailingZeros64(lengths) <= end; lengths &= lengths - 1 {
			n := bits.TrailingZeros64(lengths)
			if move == pattern.Prefix {
				try(move, rest[:n], n)
			} else {
				try(move, rest[end-n:end], end)
			}
		}
	}
	return todo
}
