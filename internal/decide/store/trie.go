package store

import (
	"hash/maphash"
	"math/bits"
	"slices"
	"unicode/utf8"
	"unsafe"

	"github.com/polyperm/polyperm/internal/base/cow"
	"github.com/polyperm/polyperm/internal/lang/pattern"
)

// Trie indexes the patterns of one column by their literal parts. A search yields every
// pattern that matches the key or is invalid, and perhaps others: edges are known only
// by their hashes, and a pattern stays after its last rule until the store is compacted.
type Trie struct {
	Column int
	Kind   pattern.Kind

	edges cow.Hash
	nodes cow.Vec[trieNode] // the root is node 0
	count uint32
	// finds has, for each node, what the texts of its Find edges are like.
	finds cow.Vec[findTexts]
	postings
}

type trieNode struct {
	// lengths has a bit for each length of text among the node's edges of a move.
	lengths  [pattern.KeyEnd - pattern.Prefix + 1]uint64
	parent   uint32
	patterns posting
	moves    uint8
}

// movesWithLengths has a bit for each move from Prefix to KeyEnd.
const movesWithLengths = 1<<(pattern.KeyEnd+1) - 1<<pattern.Prefix

// findTexts has a bit for each length, first byte and last byte, so that few places need a lookup.
type findTexts struct{ lengths, firsts, lasts uint64 }

func byteBit(b byte) uint64 { return 1 << ((b + b>>6*11) % 64) }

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
	for at := hash; ; at++ {
		slot := t.edges.Slot(at)
		if slot == nil || slot.ID == 0 {
			return 0
		}
		if slot.Hash == hash && t.nodes.At(uint(slot.ID)).parent == parent {
			return slot.ID
		}
	}
}

func (t *Trie) add(owner cow.Owner, symbol Symbol, source string) {
	if symbol == 0 || t.has(symbol) {
		return
	}
	for _, steps := range pattern.Paths(t.Kind, source) {
		at := uint32(0)
		for _, step := range steps {
			at = t.needChild(owner, at, step)
		}
		node := t.nodes.Edit(owner, uint(at))
		node.patterns = t.prepend(owner, node.patterns, symbol)
	}
}

func (t *Trie) needChild(owner cow.Owner, at uint32, step pattern.Step) uint32 {
	node := t.nodes.Edit(owner, uint(at))
	node.moves |= 1 << step.Move
	switch {
	case step.Move == pattern.Find:
		texts := t.finds.Edit(owner, uint(at))
		texts.lengths |= 1 << len(step.Text)
		texts.firsts |= byteBit(step.Text[0])
		texts.lasts |= byteBit(step.Text[len(step.Text)-1])
	case step.Move >= pattern.Prefix:
		node.lengths[step.Move-pattern.Prefix] |= 1 << len(step.Text)
	}
	hash := edgeHash(at, step.Move, step.Text)
	if next := t.child(at, hash); next != 0 {
		return next
	}
	t.count++
	t.nodes.Edit(owner, uint(t.count)).parent = at
	t.edges.Insert(owner, hash, t.count)
	return t.count
}

// triePlace is a node, with the number of the key's bytes that were passed to get there.
type triePlace struct{ node, passed uint32 }

// Search appends to found the patterns that may match key. It gives up, and reports so,
// rather than append more than most or read a long key again for each of many nodes.
func (t *Trie) Search(found []Symbol, key string, most int) (_ []Symbol, complete bool) {
	switch t.Kind {
	case pattern.KeyMatch5:
		key = pattern.WithoutQuery(key)
	case pattern.IPMatch:
		var room [pattern.LongestAddressKey]byte
		spelled := pattern.AppendAddressKey(room[:0], key)
		key = unsafe.String(&spelled[0], len(spelled))
	}
	start := len(found)
	found, most = t.searchFrom(0, found, key, most)
	if t.nodes.Get(0).moves&(1<<pattern.Fold) != 0 {
		found, most = t.searchFrom(t.child(0, edgeHash(0, pattern.Fold, "")), found, pattern.Folded(key), most)
	}
	return t.withoutRepeats(found, start), most >= 0
}

func (t *Trie) searchFrom(root uint32, found []Symbol, key string, most int) ([]Symbol, int) {
	// Looking for a slash is far quicker than looking for texts.
	const maxReread, bytesPerSegmentRead = 4 << 20, 64
	var room [16]triePlace
	mayRead := len(key) + maxReread
	for todo := append(room[:0], triePlace{root, 0}); len(todo) > 0 && most >= 0; {
		here := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		node := t.nodes.Peek(uint(here.node))
		if node != nil && node.moves == 1<<pattern.Segment {
			here, node = t.followSegments(here, key)
		}
		if node == nil {
			continue
		}
		if int(here.passed) == len(key) {
			found, most = t.appendList(found, node.patterns, most)
		}
		rest := key[here.passed:]
		if node.moves&^(1<<pattern.Find) != 0 {
			segment := pattern.SegmentLength(rest)
			mayRead -= segment / bytesPerSegmentRead
			todo = t.advance(todo, node, here, rest, segment)
		}
		if node.moves&(1<<pattern.Find) != 0 {
			mayRead -= len(rest)
			todo = t.find(todo, here, key)
		}
		if mayRead < 0 {
			return found, -1
		}
	}
	return found, most
}

// followSegments goes on from a node whose only move is Segment, for as long as there is no other way. It
// returns where that ends, and a nil node if it leads nowhere.
func (t *Trie) followSegments(here triePlace, key string) (triePlace, *trieNode) {
	for {
		node, rest := t.nodes.At(uint(here.node)), key[here.passed:]
		if node.moves != 1<<pattern.Segment || rest == "" {
			return here, node
		}
		n := min(pattern.SegmentLength(rest)+1, len(rest))
		here.node = t.child(here.node, edgeHash(here.node, pattern.Segment, rest[:n]))
		here.passed += uint32(n)
		if here.node == 0 {
			return here, nil
		}
	}
}

// advance appends every place that one move other than Find leads to from here.
func (t *Trie) advance(todo []triePlace, node *trieNode, here triePlace, rest string, segment int) []triePlace {
	try := func(move pattern.Move, text string, passed int) {
		if next := t.child(here.node, edgeHash(here.node, move, text)); next != 0 {
			todo = append(todo, triePlace{next, here.passed + uint32(passed)})
		}
	}
	if rest != "" && node.moves&(1<<pattern.Segment) != 0 {
		n := min(segment+1, len(rest))
		try(pattern.Segment, rest[:n], n)
	}
	if rest != "" && node.moves&(1<<pattern.Char) != 0 {
		_, n := utf8.DecodeRuneInString(rest)
		try(pattern.Char, "", n)
	}
	if node.moves&movesWithLengths == 0 {
		return todo
	}
	for i, lengths := range &node.lengths {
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

// find appends the places that Find leads to from here. It goes by where a text ends, so that
// the first time it meets a node is the earliest.
func (t *Trie) find(todo []triePlace, here triePlace, key string) []triePlace {
	const fewPlaces = 16
	var met map[uint32]bool
	texts := t.finds.Peek(uint(here.node))
	start := len(todo)
	from := int(here.passed)
	for end := from + 1; end <= len(key); end++ {
		if texts.lasts&byteBit(key[end-1]) == 0 {
			continue
		}
		for lengths := texts.lengths; lengths != 0 && bits.TrailingZeros64(lengths) <= end-from; lengths &= lengths - 1 {
			text := key[end-bits.TrailingZeros64(lengths) : end]
			if texts.firsts&byteBit(text[0]) == 0 {
				continue
			}
			next := t.child(here.node, edgeHash(here.node, pattern.Find, text))
			first := todo[start:min(len(todo), start+fewPlaces)]
			if next == 0 || met[next] || slices.ContainsFunc(first, func(p triePlace) bool { return p.node == next }) {
				continue
			}
			todo = append(todo, triePlace{next, uint32(end)})
			if len(first) == fewPlaces {
				if met == nil {
					met = map[uint32]bool{}
				}
				met[next] = true
			}
		}
	}
	return todo
}
