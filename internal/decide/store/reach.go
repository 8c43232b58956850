package store

import "slices"

// Reach is a breadth-first walk through a table of links, from a column to its partner, and up to depth links
// long. found starts with count symbols: the start, and any that count as one link from it. Reach adds those
// that it meets. It returns how many there are then, or -1 if they might not fit.
func (t *Table) Reach(column, depth int, found []Symbol, count int) int {
	lists := &t.lists[column]
	for next, level := 0, 1; next < count && depth > 0; next++ {
		if links := lists.Peek(uint(found[next])); links != nil && links.Len > 0 {
			if count+int(links.Len) > len(found) {
				return -1
			}
			count = addNew(found, count, links.Partner)
			for row, left := links.First, links.Len; left > 1; left-- {
				row = t.Next(column, row)
				count = addNew(found, count, t.At(row, partnerColumn(column)))
			}
		}
		if next+1 == level {
			level = count
			depth--
		}
	}
	return count
}

// ReachIn is Reach from the first column of an index of two, along the links that hold a domain in the second.
func (t *Table) ReachIn(ix *Index, domain Symbol, depth int, found []Symbol, count int) int {
	if links := t.Holding(ix.Columns[1], domain); links.Len <= fewLinks && t.stride == linkStride {
		return t.reachAmong(links, ix.Columns[0], ix.Columns[1], depth, found, count)
	}
	for next, level := 0, 1; next < count && depth > 0; next++ {
		if row := t.firstOfPair(ix, found[next], domain); row != 0 {
			link := ix.links.At(uint(row))
			if count+int(link.value) > len(found) {
				return -1
			}
			to := partnerColumn(ix.Columns[0])
			count = addNew(found, count, t.At(row, to))
			for ; link.next != 0; link = ix.links.At(uint(link.next)) {
				count = addNew(found, count, t.At(link.next, to))
			}
		}
		if next+1 == level {
			level = count
			depth--
		}
	}
	return count
}

// fewLinks is how many links of a domain are quicker to read all than to look up step by step. They mostly lie together in memory.
const fewLinks = 12

// linkStride is that of a table of links with a domain. It divides the size of a page.
const linkStride = 4

// reachAmong is ReachIn along a short list of the domain's column, in a table whose every row lies in one page.
func (t *Table) reachAmong(list List, column, domainColumn, depth int, found []Symbol, count int) int {
	var room [fewLinks]struct{ from, to Symbol }
	links, row := room[:list.Len], list.First
	for i := range links {
		cells := t.cells.From(uint(row) * linkStride)
		links[i].from = Symbol(cells[column].value)
		links[i].to = Symbol(cells[partnerColumn(column)].value)
		row = cells[domainColumn].next
	}
	for next, level := 0, 1; next < count && depth > 0; next++ {
		name := found[next]
		for _, link := range links {
			if link.from != name {
				continue
			}
			if count == len(found) {
				return -1
			}
			count = addNew(found, count, link.to)
		}
		if next+1 == level {
			level = count
			depth--
		}
	}
	return count
}

// firstOfPair is Find for an index of two columns, and gives the list's first row or 0.
func (t *Table) firstOfPair(ix *Index, first, second Symbol) Row {
	column, other := ix.Columns[0], ix.Columns[1]
	if t.Holding(column, first).Len == 0 { // which is quicker to learn than that a slot is vacant
		return 0
	}
	hash := hashOfSum(summand(column, first) + summand(other, second))
	for at := hash; ; at++ {
		slot := ix.firsts.Slot(at)
		if slot == nil || slot.ID == 0 {
			return 0
		}
		if row := Row(slot.ID); slot.Hash == hash && t.At(row, column) == first && t.At(row, other) == second {
			return row
		}
	}
}

func addNew(found []Symbol, count int, symbol Symbol) int {
	if slices.Contains(found[:count], symbol) {
		return count
	}
	found[count] = symbol
	return count + 1
}
