package store

// These collect a few rows in the caller's room, and sift them there.

// Gather adds to so many rows those of a list that Find gave. It returns their count then, or -1 if they do not fit.
func (ix *Index) Gather(list List, rows []Row, count int) int {
	end := count + int(list.Len)
	if end > len(rows) {
		return -1
	}
	for row := list.First; count < end; count++ {
		rows[count] = row
		if count+1 < end {
			row = ix.links.At(uint(row)).next
		}
	}
	return count
}

// Gather puts in rows those that hold any of the symbols in a column. It returns their count, or -1 if they do not fit.
func (t *Table) Gather(column int, symbols []Symbol, rows []Row) (count int) {
	lists := &t.lists[column]
	for _, symbol := range symbols {
		list := lists.Peek(uint(symbol))
		if list == nil || list.Len == 0 {
			continue
		}
		end := count + int(list.Len)
		if end > len(rows) {
			return -1
		}
		rows[count] = list.First
		for count++; count < end; count++ {
			rows[count] = t.Next(column, rows[count-1])
		}
	}
	return count
}

// Keep moves to the front those of the rows that hold any of the symbols in a column, and returns their count.
func (t *Table) Keep(column int, symbols []Symbol, rows []Row) (kept int) {
	for _, row := range rows {
		held := t.At(row, column)
		rows[kept] = row
		among := 0
		for _, symbol := range symbols { // It has no break, which the processor could not foresee.
			if symbol == held {
				among = 1
			}
		}
		kept += among
	}
	return kept
}
