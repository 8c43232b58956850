package main

import "slices"

// A graph is written back with a branch for each jump, and a WebAssembly loop for each of its loops. A table
// of places remains at the function's start, and at the start of a loop that can be entered
// past its head, as one with a call can. Whatever branches to such a loop sets the place first.

// headPlace is beyond every table, and so leads to the head of any loop.
const headPlace = -1

// label is where a branch may go: to the start of a part, or round a loop again.
type label struct {
	*part
	again bool
}

// layout writes one function.
type layout struct {
	*graph
	// places has those that the tables must know, in order.
	places []int
	// placeOf has one of places for each block that has any.
	placeOf map[int]int
	// labels has those in reach, with the innermost last. The first is for unwinding.
	labels []label
	code   []instruction
}

func (g *graph) layOut() []instruction {
	parts := g.nest()
	l := &layout{graph: g, placeOf: map[int]int{}}
	l.places = slices.Clone(g.entries)
	l.addSideEntries(parts)
	slices.Sort(l.places)
	l.places = slices.Compact(l.places)
	for _, place := range l.places {
		l.placeOf[g.blockOf(place)] = place
	}

	l.write(getGlobalSP, setSP)
	l.open(beginBlock, label{})
	l.openBlocks(parts, true)
	// A return address is beyond the table, and is pushed.
	l.open(beginBlock, label{})
	l.write(getPlace, l.table(l.places, 0))
	l.close()
	l.write(pushPassed...)
	l.writeBlock([]instruction{with(opJump, int64(g.blockOf(0)))}, parts[0])
	l.writeParts(parts)
	l.close()
	l.write(with(opI32Const, 1), end)
	return l.code
}

// addSideEntries gives a place to each block that is jumped to from outside a loop which it is not the head of.
func (l *layout) addSideEntries(parts []*part) {
	for _, p := range parts {
		for _, block := range p.blocks {
			for _, next := range l.successors(block) {
				at := partWith(parts, next)
				if at != nil && at != p && at.head != next {
					l.places = append(l.places, slices.Index(l.blockAt, next))
				}
			}
		}
		l.addSideEntries(p.inner)
	}
}

func partWith(parts []*part, block int) *part {
	for _, p := range parts {
		if p.has(block) {
			return p
		}
	}
	return nil
}

// placesPastHead returns the places inside a loop, other than those of its head.
func (l *layout) placesPastHead(p *part) (places []int) {
	for _, place := range l.places {
		if block := l.blockOf(place); block != p.head && p.has(block) {
			places = append(places, place)
		}
	}
	return places
}

func (l *layout) hasTable(p *part) bool { return p.inner != nil && l.placesPastHead(p) != nil }

func (l *layout) write(code ...instruction) { l.code = append(l.code, code...) }

func (l *layout) open(begin instruction, at label) {
	l.write(begin)
	l.labels = append(l.labels, at)
}

func (l *layout) close() {
	l.write(end)
	l.labels = l.labels[:len(l.labels)-1]
}

// openBlocks opens a WebAssembly block for each part that is branched to, which ends where that starts.
func (l *layout) openBlocks(parts []*part, afterTable bool) {
	targets := map[*part]bool{parts[0]: afterTable}
	if afterTable {
		for block := range l.placeOf {
			targets[partWith(parts, block)] = true
		}
	}
	for at, p := range parts {
		for _, block := range p.blocks {
			code := l.blocks[block]
			if p.inner == nil && at+1 < len(parts) {
				code, _ = fallInto(code, parts[at+1])
			}
			for _, i := range code {
				if to := partWith(parts[at+1:], int(i.n)); i.jumps() && to != nil {
					targets[to] = true
				}
			}
		}
	}
	for _, p := range slices.Backward(parts) {
		if targets[p] {
			l.open(beginBlock, label{part: p})
		}
	}
}

// fallInto takes off a block's last jump if that leads into the next part, and returns the block that it led to.
func fallInto(code []instruction, next *part) (shorter []instruction, to int) {
	last := len(code) - 1
	switch {
	case next == nil || code[last].op != opJump:
	case next.has(int(code[last].n)):
		return code[:last], int(code[last].n)
	case last > 0 && code[last-1].op == opJumpIf && next.has(int(code[last-1].n)):
		shorter = slices.Clone(code[:last-1])
		return append(shorter, bare(opIsZero), with(opJumpIf, code[last].n)), int(code[last-1].n)
	}
	return code, unwind
}

func (l *layout) writeParts(parts []*part) {
	for at, p := range parts {
		if l.labels[len(l.labels)-1] == (label{part: p}) {
			l.close()
		}
		switch {
		case p.inner != nil:
			l.writeLoop(p)
		case at+1 < len(parts):
			l.writeBlock(l.blocks[p.head], parts[at+1])
		default:
			l.writeBlock(l.blocks[p.head], nil)
		}
	}
}

func (l *layout) writeLoop(loop *part) {
	places := l.placesPastHead(loop)
	l.open(beginLoop, label{loop, true})
	l.openBlocks(loop.inner, places != nil)
	if places != nil {
		first := places[0]
		last := places[len(places)-1]
		known := l.places[slices.Index(l.places, first) : slices.Index(l.places, last)+1]
		known = slices.DeleteFunc(slices.Clone(known), func(place int) bool { return !loop.has(l.blockOf(place)) })
		l.write(getPlace, with(opI32Const, int64(first)), bare(opSubtract), l.table(known, first))
	}
	l.writeParts(loop.inner)
	l.close()
}

// table returns the branch for some places, counted from first. Those between them
// never come, and any beyond them leaves the innermost block.
func (l *layout) table(places []int, first int) instruction {
	var depths []int
	for _, place := range places {
		depth := l.depthOf(l.blockOf(place))
		for first+len(depths) <= place {
			depths = append(depths, depth)
		}
	}
	return branchTable(append(depths, 0))
}

// depthOf returns the depth of a branch towards a block.
func (l *layout) depthOf(block int) int {
	for at, to := range slices.Backward(l.labels) {
		if to.part != nil && to.has(block) && (!to.again || to.head == block) {
			return len(l.labels) - 1 - at
		}
	}
	if block != unwind {
		panic("pack: a jump has no label")
	}
	return len(l.labels) - 1
}

func (l *layout) writeBlock(code []instruction, next *part) {
	code, fallsTo := fallInto(code, next)
	inside := 0
	for _, i := range code {
		switch {
		case i.opens():
			inside++
		case i.op == opEnd:
			inside--
		case i.jumps():
			depth := l.depthOf(int(i.n))
			l.setPlaceFor(int(i.n), l.labels[len(l.labels)-1-depth].part)
			i = with(i.op-opJump+opBranch, int64(depth+inside))
		}
		l.write(i)
	}
	if fallsTo != unwind {
		l.setPlaceFor(fallsTo, next)
	}
}

// setPlaceFor tells the table of a part, if it has one, which block to go to.
func (l *layout) setPlaceFor(block int, p *part) {
	switch {
	case p == nil || !l.hasTable(p):
	case block == p.head:
		l.write(with(opI32Const, headPlace), setPlace)
	default:
		l.write(with(opI32Const, int64(l.placeOf[block])), setPlace)
	}
}
