package store

import (
	"slices"

	"github.com/polyperm/polyperm/internal/base/cow"
	"github.com/polyperm/polyperm/internal/lang/pattern"
)

// Table holds the rules of one type. Every column is indexed on its own; the planner and
// the role graph ask for further indexes and tries.
type Table struct {
	// Width is the number of fields that the model defines.
	Width int

	// cells has stride cells for each row. The one after the fields holds the symbol of the row's
	// surplus fields as its value, its line as next, and 1 as prev while the row lives. The
	// derived columns follow.
	cells  cow.Vec[cell]
	stride int
	last   Row
	live   int
	// lists has, for each column, the rows that hold each symbol.
	lists []cow.Vec[Holders]
	// indexes starts with the one over the whole rule, which tells if a rule is held.
	indexes []Index
	tries   []Trie
	derived []derivedColumn
	trees   []Tree
	orders  []Order
	// layout is the edit that last added an index.
	layout, owner cow.Owner
}

func newTable(width int, open bool) *Table {
	whole := make([]int, width, width+1)
	for i := range whole {
		whole[i] = i
	}
	if open {
		whole = append(whole, width)
	}
	return &Table{Width: width, stride: width + 1, lists: make([]cow.Vec[Holders], width+1), indexes: []Index{{Columns: whole, unique: true}}}
}

func (t *Table) column(column int) chain { return chain{&t.cells, uint(t.stride), uint(column)} }

// Len returns the number of rules.
func (t *Table) Len() int { return t.live }

// At returns one field of a row.
func (t *Table) At(row Row, column int) Symbol {
	return Symbol(t.cells.At(uint(row)*uint(t.stride) + uint(column)).value)
}

// Line returns the line that a row was read from, or 0.
func (t *Table) Line(row Row) int { return int(t.column(t.Width).at(row).next) }

// After returns the rule that follows row in stored order, or 0. After(0) is the first.
func (t *Table) After(row Row) Row {
	for row++; row <= t.last; row++ {
		if t.column(t.Width).at(row).prev != 0 {
			return row
		}
	}
	return 0
}

// Holding returns the rows that hold a symbol in a column.
func (t *Table) Holding(column int, symbol Symbol) List {
	return t.lists[column].Get(uint(symbol)).List
}

// Holders is the rows that hold a symbol in a column.
type Holders struct {
	List
	// Partner is what the first row has in column 0, or for that column in column 1. It saves a
	// trip to memory for the commonest step of all, from a user to their one role.
	Partner Symbol
}

func partnerColumn(column int) int { return max(1-column, 0) }

// Next returns the row after row in a list that Holding gave, or 0.
func (t *Table) Next(column int, row Row) Row {
	return t.cells.At(uint(row)*uint(t.stride) + uint(column)).next
}

// Distinct returns the symbols of a column, in the order of their first rules.
func (t *Table) Distinct(column int) []Symbol {
	var found []Symbol
	for row := t.After(0); row != 0; row = t.After(row) {
		if symbol := t.At(row, column); t.Holding(column, symbol).First == row {
			found = append(found, symbol)
		}
	}
	return found
}

// Index returns the index over exactly these columns, given in rising order, or nil.
func (t *Table) Index(columns []int) *Index {
	for i := range t.indexes {
		if slices.Equal(t.indexes[i].Columns, columns) {
			return &t.indexes[i]
		}
	}
	return nil
}

// Trie returns the trie of a column's patterns, or nil.
func (t *Table) Trie(column int, kind pattern.Kind) *Trie {
	for i := range t.tries {
		if t.tries[i].Column == column && t.tries[i].Kind == kind {
			return &t.tries[i]
		}
	}
	return nil
}

// key appends a row's symbols, those of its surplus fields and derived columns included.
func (t *Table) key(key []Symbol, row Row) []Symbol {
	for column := range t.stride {
		key = append(key, t.At(row, column))
	}
	return key
}

// hold enters a row's symbol in one column.
func (t *Table) hold(column int, row Row, symbol, partner Symbol) {
	chain, list := t.column(column), t.lists[column].Edit(t.owner, uint(symbol))
	chain.edit(t.owner, row).value = uint32(symbol)
	list.List = List{chain.link(t.owner, list.First, row), list.Len + 1}
	if list.Len == 1 {
		list.Partner = partner
	}
}

func (e *Edit) put(t *Table, row Row, key []Symbol, line int) {
	*t.column(t.Width).edit(t.owner, row) = cell{uint32(key[t.Width]), Row(line), 1}
	for column := range t.Width {
		t.hold(column, row, key[column], key[partnerColumn(column)])
	}
	if len(t.derived) > 0 {
		for i, column := range t.derived {
			t.hold(t.Width+1+i, row, e.derive(t, row, column.derive), key[0])
		}
		e.wideKey = t.key(e.wideKey[:0], row)
		key = e.wideKey
	}
	for i := range t.indexes {
		t.file(&t.indexes[i], key, row)
	}
	for i := range t.tries {
		symbol := key[t.tries[i].Column]
		t.tries[i].add(t.owner, symbol, e.Text(symbol))
	}
	for i := range t.trees {
		symbol := key[t.trees[i].column]
		t.trees[i].add(t.owner, symbol, e.Text(symbol))
	}
	for i := range t.orders {
		order := &t.orders[i]
		order.root = order.insert(e.Store, t, order.root, row)
	}
	t.live++
}

func (e *Edit) drop(t *Table, row Row) {
	var room [8]Symbol
	key := t.key(room[:0], row)
	for i := range t.indexes {
		t.unfile(&t.indexes[i], key, row)
	}
	for i := range t.orders {
		order := &t.orders[i]
		order.root = order.remove(e.Store, t, order.root, row)
	}
	for column := range t.stride {
		if column == t.Width {
			continue
		}
		list := t.lists[column].Edit(t.owner, uint(key[column]))
		list.List = List{t.column(column).unlink(t.owner, list.First, row), list.Len - 1}
		if list.Len > 0 {
			list.Partner = t.At(list.First, partnerColumn(column))
		}
	}
	t.column(t.Width).edit(t.owner, row).prev = 0
	t.live--
}
