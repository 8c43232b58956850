package store

// In a large store a lookup waits for memory twice, one trip after the other, and so does each step of a walk.
// Reads that do not depend on each other wait at the same time, if they stand close together.

// IsLarge reports whether the store is too large for a processor's cache.
func (s *Store) IsLarge() bool { return s.count >= smallStore }

// Start is a text of more than LongestShort bytes that a walk is about to start with, and the links that it will follow.
type Start struct {
	Text  string
	Links *Table
}

// LookupBoth is Lookup for two starts, and makes each trip for both at once. It also loads into the cache their first
// links, and the first rules that hold the first start or its role in a column.
// junk has no meaning: it stops the compiler from dropping those reads.
//
//go:noinline
func (s *Store) LookupBoth(a, b Start, rules *Table, column int) (ofA, ofB Symbol, junk uint32) {
	hashA, hashB := hashLong(a.Text), hashLong(b.Text)
	if slotA, slotB := s.byHash.Slot(hashA), s.byHash.Slot(hashB); slotA != nil && slotB != nil {
		junk = slotA.ID | slotB.ID
	}
	likelyA, _ := s.byHash.Find(hashA, hashA)
	likelyB, _ := s.byHash.Find(hashB, hashB)
	if lineA, lineB := s.lines.Peek(uint(likelyA)), s.lines.Peek(uint(likelyB)); lineA != nil && lineB != nil {
		junk |= uint32(lineA[0] | lineB[0])
	}
	aboveA := a.Links.lists[0].Get(uint(likelyA)).Partner
	aboveB := b.Links.lists[0].Get(uint(likelyB)).Partner
	own := rules.Holding(column, Symbol(likelyA)).First
	inherited := rules.Holding(column, aboveA).First
	junk |= a.Links.Holding(0, aboveA).Len | b.Links.Holding(0, aboveB).Len
	junk |= rules.touch(own, column) | rules.touch(inherited, column)
	return s.findLong(a.Text, hashA), s.findLong(b.Text, hashB), junk
}

// touch reads a field of a row, which may be 0.
func (t *Table) touch(row Row, column int) uint32 {
	return t.cells.Get(uint(row)*uint(t.stride) + uint(column)).value
}
