package store

import (
	"hash/maphash"

	"github.com/polyperm/polyperm/internal/base/cow"
)

// Index finds the rows that hold given symbols in several columns.
type Index struct {
	Columns []int
	// unique means that the columns tell every row apart, so that no lists are needed.
	unique bool
	firsts cow.Hash
	// links has a cell for each row. The value in a list's first cell is its length.
	links cow.Vec[cell]
}

func (ix *Index) chain() chain { return chain{cells: &ix.links, stride: 1} }

// factors has a random odd number for each column. Those of a very wide table repeat.
var factors = func() (random [64]uint64) {
	for column := range random {
		random[column] = maphash.String(textSeed, string(rune(column))) | 1
	}
	return random
}()

// A key is hashed by a sum with a part for each column.
func summand(column int, symbol Symbol) uint32 {
	return uint32(factors[column&63] * uint64(symbol) >> 32)
}

func hashOfSum(sum uint32) uint32 { return spread(uint64(sum ^ sum>>15)) }

func (ix *Index) hash(key []Symbol) uint32 {
	var sum uint32
	for _, column := range ix.Columns {
		sum += summand(column, key[column])
	}
	return hashOfSum(sum)
}

// Find returns the rows that agree with key, which has a symbol for each column of the
// table, in the index's columns.
func (t *Table) Find(ix *Index, key []Symbol) List {
	hash := ix.hash(key)
	for at := hash; ; at++ {
		slot := ix.firsts.Slot(at)
		if slot == nil || slot.ID == 0 {
			return List{}
		}
		if slot.Hash == hash && t.agrees(Row(slot.ID), ix.Columns, key) {
			return ix.listAt(Row(slot.ID))
		}
	}
}

func (t *Table) agrees(row Row, columns []int, key []Symbol) bool {
	for _, column := range columns {
		if t.At(row, column) != key[column] {
			return false
		}
	}
	return true
}

func (ix *Index) listAt(first Row) List {
	if ix.unique {
		return List{first, 1}
	}
	return List{first, ix.links.At(uint(first)).value}
}

// PrefetchKey starts to load what Find will read first, so that the waits of several lookups overlap.
func (ix *Index) PrefetchKey(key []Symbol) { ix.firsts.PrefetchSlot(ix.hash(key)) }

// Next returns the row after row in a list that Find gave, or 0.
func (ix *Index) Next(row Row) Row { return ix.links.Get(uint(row)).next }

func (t *Table) file(ix *Index, key []Symbol, row Row) {
	hash, first := ix.hash(key), Row(0)
	if !ix.unique {
		first = t.Find(ix, key).First
		ix.links.Edit(t.owner, uint(row)).value = 0
		ix.links.Edit(t.owner, uint(ix.chain().link(t.owner, first, row))).value++
	}
	if first == 0 {
		ix.firsts.Insert(t.owner, hash, uint32(row))
	}
}

func (t *Table) unfile(ix *Index, key []Symbol, row Row) {
	hash, list := ix.hash(key), t.Find(ix, key)
	if list.Len == 1 {
		ix.firsts.Delete(t.owner, hash, uint32(row))
		return
	}
	first := ix.chain().unlink(t.owner, list.First, row)
	ix.links.Edit(t.owner, uint(first)).value = list.Len - 1
	if first != list.First {
		ix.firsts.Replace(t.owner, hash, uint32(list.First), uint32(first))
	}
}
