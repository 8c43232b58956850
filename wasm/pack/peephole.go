package main

import "math"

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

	// An address on the stack never wraps round, so a load can take the constant as its own offset.
	case last.loads() && endsWith(code, getSP, with(opI32Const, anything), bare(opAdd), last) && isOffset(back(3).n, last.n):
		last.n += back(3).n
		return []instruction{last}, 3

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
