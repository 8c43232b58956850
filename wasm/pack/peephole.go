package main

import (
	"math"
	"slices"
)

// shorten replaces short runs of instructions by shorter ones that do the same.
func shorten(code []instruction) []instruction {
	shorter := make([]instruction, 0, len(code))
	for _, i := range code {
		shorter = append(shorter, i)
		for {
			replacement, replaced := shortenLast(shorter)
			if replaced == 0 {
				break
			}
			shorter = append(shorter[:len(shorter)-replaced], replacement...)
		}
	}
	return shorter
}

// shortenLast returns what stands for the last instructions, and how many they are.
func shortenLast(code []instruction) (replacement []instruction, replaced int) {
	back := func(n int) instruction { return code[len(code)-n] }
	last := back(1)
	switch {
	case endsWith(code, beginIf, with(opJump, anything), end):
		return []instruction{with(opJumpIf, back(2).n)}, 3
	case (last.op == opJumpIf || last.op == opBranchIf || last.op == opIf) && endsWith(code, bare(opIsZero), bare(opIsZero), last):
		return []instruction{last}, 3

	// Go's compiler computes addresses and truth values in 64 bits, and narrows them for use.
	case endsWith(code, bare(opExtend), bare(opWrap)):
		return nil, 2
	case endsWith(code, bare(opExtend), bare(opI64IsZero)):
		return []instruction{bare(opIsZero)}, 2
	case endsWith(code, with(opI64Const, anything), bare(opWrap)):
		return []instruction{with(opI32Const, int64(int32(back(2).n)))}, 2
	case endsWith(code, bare(opExtend), with(opI64Const, anything), bare(opI64Add), bare(opWrap)):
		return []instruction{with(opI32Const, int64(int32(back(3).n))), bare(opAdd)}, 4

	// An address on the stack never wraps round, so a load or a store can take the constant as its own offset.
	case last.loads() && endsWith(code, getSP, with(opI32Const, anything), bare(opAdd), last) && isOffset(back(3).n, last.n):
		last.n += back(3).n
		return []instruction{last}, 3

	case last.stores():
		return foldIntoStore(code)

	case last.op == opIsZero && len(code) > 1 && opposites[back(2).op] != 0:
		return []instruction{bare(opposites[back(2).op])}, 2
	case last.op == opLocalGet && endsWith(code, with(opLocalSet, last.n), last):
		return []instruction{with(opLocalTee, last.n)}, 2

	// A return frees the frame and then the return address.
	case endsWith(code, raiseSP...) && endsWith(code[:len(code)-len(raiseSP)], raiseSP...):
		return []instruction{with(opI32Const, back(4).n+back(9).n), bare(opAdd), teeSP, setGlobalSP}, 9
	case endsWith(code, teeSP, setGlobalSP, with(opI32Const, 0), bare(opReturn)):
		return []instruction{setGlobalSP, back(2), last}, 4
	}
	return nil, 0
}

var raiseSP = []instruction{getSP, with(opI32Const, anything), bare(opAdd), teeSP, setGlobalSP}

func isOffset(added, offset int64) bool { return added >= 0 && added+offset <= math.MaxInt32 }

// foldIntoStore is shortenLast for a store, whose value lies between it and its address.
func foldIntoStore(code []instruction) (replacement []instruction, replaced int) {
	store := code[len(code)-1]
	start := startOfValue(code[:len(code)-1])
	if !endsWith(code[:start], getSP, with(opI32Const, anything), bare(opAdd)) || !isOffset(code[start-2].n, store.n) {
		return nil, 0
	}
	store.n += code[start-2].n
	return append(slices.Clone(code[start:len(code)-1]), store), len(code) - start + 2
}

// startOfValue returns where the instructions start that compute the last value, or 0 if they are not all plain.
func startOfValue(code []instruction) int {
	missing := 1
	for at, i := range slices.Backward(code) {
		switch {
		case i.op == opLocalGet, i.op == opGlobalGet, i.op >= opI32Const && i.op <= opF64Const:
			missing--
		case i.loads(), i.op == opWrap, i.op == opExtend, i.op == opIsZero, i.op == opI64IsZero:
		case i.op >= opI64Add && i.op <= opI64Shift, opposites[i.op] != 0:
			missing++
		default:
			return 0
		}
		if missing == 0 {
			return at
		}
	}
	return 0
}

// opposites has, for each comparison of integers, the one that gives the other answer.
var opposites = func() (table [256]byte) {
	// After a test for zero come =, ≠, <, >, ≤ and ≥. Each of the last four is signed, and then unsigned.
	for _, isZero := range []byte{opIsZero, opI64IsZero} {
		for _, pair := range [][2]byte{{1, 2}, {3, 9}, {4, 10}, {5, 7}, {6, 8}} {
			table[isZero+pair[0]] = isZero + pair[1]
			table[isZero+pair[1]] = isZero + pair[0]
		}
	}
	return table
}()
