package store

import "github.com/polyperm/polyperm/internal/base/cow"

// Row is a rule's number in its table, from 1 in stored order. 0 is no rule.
type Row uint32

// cell is one value of a row, with the row's place among those that share the value.
// The first row's prev is the last row, and the last row's next is 0.
type cell struct {
	value      uint32
	next, prev Row
}

// chain finds the cells of one column or one index.
type chain struct {
	cells          *cow.Vec[cell]
	stride, offset uint
}

func (c chain) at(row Row) *cell { return c.cells.At(uint(row)*c.stride + c.offset) }

func (c chain) edit(owner cow.Owner, row Row) *cell {
	return c.cells.Edit(owner, uint(row)*c.stride+c.offset)
}

// link puts row at the end of the list that starts at first, and returns the list's start.
func (c chain) link(owner cow.Owner, first, row Row) Row {
	added := c.edit(owner, row)
	added.next, added.prev = 0, row
	if first == 0 {
		return row
	}
	head := c.edit(owner, first)
	c.edit(owner, head.prev).next = row
	added.prev, head.prev = head.prev, row
	return first
}

// unlink takes row out of the list that starts at first, and returns the list's start.
func (c chain) unlink(owner cow.Owner, first, row Row) Row {
	removed := *c.at(row)
	if row == first {
		first = removed.next
	} else {
		c.edit(owner, removed.prev).next = removed.next
	}
	if removed.next != 0 {
		c.edit(owner, removed.next).prev = removed.prev
	} else if first != 0 {
		c.edit(owner, first).prev = removed.prev
	}
	return first
}

// List is the rows that share a key.
type List struct {
	First Row
	Len   uint32
}
