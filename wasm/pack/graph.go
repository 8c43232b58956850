package main

import (
	"errors"
	"slices"
)

// WebAssembly has no goto, and Go must be able to resume a function after any call, since a goroutine
// that is switched out leaves every function on the way. So Go's compiler makes each function one
// loop around a table of its basic blocks. A jump sets the number of a place, and goes round again:
//
//	block                    ;; leaving it unwinds: the function returns 1
//	  loop
//	    block block block
//	      br_table place     ;; the function's parameter
//	    end <block 0> end <block 1> end <block 2>
//	  end
//	end
//
// This file recovers the graph of the blocks.

// The locals that every Go function has, and the global with the stack pointer.
var (
	getPlace    = with(opLocalGet, 0)
	setPlace    = with(opLocalSet, 0)
	getSP       = with(opLocalGet, 1)
	setSP       = with(opLocalSet, 1)
	teeSP       = with(opLocalTee, 1)
	getGlobalSP = with(opGlobalGet, 0)
	setGlobalSP = with(opGlobalSet, 0)
)

// These are not WebAssembly's. Their n is the index of a block, or unwind.
const (
	opJump   = 0xf0
	opJumpIf = 0xf1

	unwind = -1
)

func (i instruction) jumps() bool { return i.op == opJump || i.op == opJumpIf }

var errShape = errors.New("a function is not laid out as it was in Go 1.26")

// graph is a function as basic blocks, none of which falls through to the next.
type graph struct {
	blocks [][]instruction
	// blockAt has the block that each place is in. Its last stands for all later places too.
	blockAt []int
	// entries has the places at which the function may be called or resumed.
	entries []int
}

func (g *graph) blockOf(place int) int { return g.blockAt[min(place, len(g.blockAt)-1)] }

// successors returns the blocks that one may jump to.
func (g *graph) successors(block int) (next []int) {
	for _, i := range g.blocks[block] {
		if i.jumps() && i.n != unwind {
			next = append(next, int(i.n))
		}
	}
	return next
}

// isGoFunction tells the functions with Go's calling convention from the few with WebAssembly's own.
func isGoFunction(code []instruction) bool { return startsWith(code, getGlobalSP, setSP) }

// readGraph takes a Go function apart.
func readGraph(code []instruction) (*graph, error) {
	code = code[2:]
	unwinds := endsWith(code, bare(opUnreachable), end, with(opI32Const, 1), end)
	switch {
	case unwinds && startsWith(code, beginBlock):
		code = code[1 : len(code)-4]
	case endsWith(code, bare(opUnreachable), end):
		code = code[:len(code)-2]
	default:
		return nil, errShape
	}
	loops := startsWith(code, beginLoop, beginBlock) && endsWith(code, end)
	if loops {
		code = code[1 : len(code)-1]
	}
	g := &graph{blockAt: []int{0}, entries: []int{0}}
	opened := max(0, slices.IndexFunc(code, func(i instruction) bool { return i != beginBlock }))
	if startsWith(code[opened:], getPlace, bare(opBranchTable), end) {
		g.blockAt = code[opened+1].depths()
		code = code[opened+3:]
		if slices.Max(g.blockAt) != opened-1 {
			return nil, errShape
		}
	} else if loops {
		return nil, errShape
	}
	return g, g.split(code, loops)
}

// split cuts the code after the table into blocks, and turns the branches out of them into jumps.
func (g *graph) split(code []instruction, loops bool) error {
	count := slices.Max(g.blockAt) + 1
	var block []instruction
	depth := 0
	for _, i := range code {
		// loopDepth is the depth of a branch to the loop, or to the outermost block if there is no loop.
		loopDepth := int64(depth + count - 1 - len(g.blocks))
		switch {
		case i.op == opNop:
			continue
		case i.opens():
			depth++
		case i.op == opEnd && depth > 0:
			depth--
		case i.op == opEnd:
			g.blocks = append(g.blocks, append(block, with(opJump, int64(len(g.blocks)+1))))
			block = nil
			continue
		case i.op == opBranchTable:
			return errShape
		case i.op != opBranch && i.op != opBranchIf, i.n < int64(depth):
		case loops && i == with(opBranch, loopDepth) && endsWith(block, with(opI32Const, anything), setPlace):
			i = with(opJump, int64(g.blockOf(int(block[len(block)-2].n))))
			block = block[:len(block)-2]
		case loops && i == with(opBranchIf, loopDepth+1), !loops && i == with(opBranchIf, loopDepth):
			i = with(opJumpIf, unwind)
		default:
			return errShape
		}
		block = append(block, i)
	}
	g.blocks = append(g.blocks, append(block, bare(opUnreachable)))
	if depth != 0 || len(g.blocks) != count {
		return errShape
	}
	return nil
}

// dropDeadCode ends each block at the first instruction that leaves it for certain.
func (g *graph) dropDeadCode() {
	for at, block := range g.blocks {
		depth := 0
		for n, i := range block {
			if i.opens() {
				depth++
			} else if i.op == opEnd {
				depth--
			} else if depth == 0 && (i.op == opJump || i.op == opReturn || i.op == opUnreachable) {
				g.blocks[at] = block[:n+1]
				break
			}
		}
	}
}

// skipEmptyBlocks sends whatever leads to a block that only jumps on to where that jumps.
func (g *graph) skipEmptyBlocks() {
	final := func(block int) int {
		for range g.blocks { // an empty loop has no end
			first := g.blocks[block][0]
			if first.op != opJump || first.n == unwind {
				break
			}
			block = int(first.n)
		}
		return block
	}
	for _, block := range g.blocks {
		for n, i := range block {
			if i.jumps() && i.n != unwind {
				block[n].n = int64(final(int(i.n)))
			}
		}
	}
	for place, block := range g.blockAt {
		g.blockAt[place] = final(block)
	}
}
