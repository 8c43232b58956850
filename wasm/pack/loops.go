package main

import "slices"

// part is a basic block, or a loop with the parts inside it. In a list of parts, every jump
// goes to a later part, or to the head of a loop around the list.
type part struct {
	// head is the block itself, or the one that a loop starts with.
	head int
	// blocks has all the blocks of the part, in order of their indexes.
	blocks []int
	// inner is nil unless the part is a loop.
	inner []*part
}

func (p *part) has(block int) bool {
	_, found := slices.BinarySearch(p.blocks, block)
	return found
}

// nester finds the loops of a graph.
type nester struct {
	successors, predecessors [][]int
}

// nest orders the blocks that can be reached from the entries.
func (g *graph) nest() []*part {
	n := nester{make([][]int, len(g.blocks)), make([][]int, len(g.blocks))}
	reached := make([]bool, len(g.blocks))
	var blocks []int
	var reach func(block int)
	reach = func(block int) {
		if reached[block] {
			return
		}
		reached[block] = true
		blocks = append(blocks, block)
		n.successors[block] = g.successors(block)
		for _, next := range n.successors[block] {
			n.predecessors[next] = append(n.predecessors[next], block)
			reach(next)
		}
	}
	for _, place := range g.entries {
		reach(g.blockOf(place))
	}
	slices.Sort(blocks)
	return n.parts(blocks)
}

// parts orders some blocks, and makes a loop of each group in which all lead to each other.
func (n nester) parts(blocks []int) []*part {
	var parts []*part
	for _, group := range n.groups(blocks) {
		p := &part{head: group[0], blocks: group}
		if len(group) > 1 || slices.Contains(n.successors[p.head], p.head) {
			n.fillLoop(p)
		}
		parts = append(parts, p)
	}
	return parts
}

// fillLoop picks the loop's head. Without the jumps back to that, the rest falls into smaller parts.
func (n nester) fillLoop(loop *part) {
	isOutside := func(block int) bool { return !loop.has(block) }
	isEntered := func(block int) bool { return slices.ContainsFunc(n.predecessors[block], isOutside) }
	loop.head = loop.blocks[max(0, slices.IndexFunc(loop.blocks, isEntered))]
	for _, block := range loop.blocks {
		n.successors[block] = slices.DeleteFunc(n.successors[block], func(next int) bool { return next == loop.head })
	}
	loop.inner = n.parts(loop.blocks)
}

// groups returns the strongly connected components of some blocks, by Kosaraju's algorithm on the reversed
// graph. Each comes after all that jump to it, and otherwise as near to the compiler's order as that allows.
func (n nester) groups(blocks []int) (groups [][]int) {
	unseen := map[int]bool{}
	for _, block := range blocks {
		unseen[block] = true
	}
	var finished []int
	var visit func(block int)
	visit = func(block int) {
		if !unseen[block] {
			return
		}
		unseen[block] = false
		for _, earlier := range n.predecessors[block] {
			if slices.Contains(n.successors[earlier], block) {
				visit(earlier)
			}
		}
		finished = append(finished, block)
	}
	for _, block := range blocks {
		visit(block)
	}

	var collect func(group []int, block int) []int
	collect = func(group []int, block int) []int {
		if _, ungrouped := unseen[block]; !ungrouped {
			return group
		}
		delete(unseen, block)
		for _, next := range n.successors[block] {
			group = collect(group, next)
		}
		return append(group, block)
	}
	for _, block := range slices.Backward(finished) {
		if group := collect(nil, block); group != nil {
			slices.Sort(group)
			groups = append(groups, group)
		}
	}
	slices.Reverse(groups)
	return groups
}
