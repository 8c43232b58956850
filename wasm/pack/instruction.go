package main

import (
	"encoding/binary"
	"math"
)

const (
	opUnreachable  = 0x00
	opNop          = 0x01
	opBlock        = 0x02
	opLoop         = 0x03
	opIf           = 0x04
	opElse         = 0x05
	opEnd          = 0x0b
	opBranch       = 0x0c
	opBranchIf     = 0x0d
	opBranchTable  = 0x0e
	opReturn       = 0x0f
	opCall         = 0x10
	opCallIndirect = 0x11
	opDrop         = 0x1a
	opSelect       = 0x1b
	opLocalGet     = 0x20
	opLocalSet     = 0x21
	opLocalTee     = 0x22
	opGlobalGet    = 0x23
	opGlobalSet    = 0x24
	opFirstLoad    = 0x28
	opLastLoad     = 0x35
	opI32Store     = 0x36
	opI64Store     = 0x37
	opI64Store32   = 0x3e
	opMemorySize   = 0x3f
	opMemoryGrow   = 0x40
	opI32Const     = 0x41
	opI64Const     = 0x42
	opF32Const     = 0x43
	opF64Const     = 0x44
	opIsZero       = 0x45
	opGreater      = 0x4b // unsigned
	opAtLeast      = 0x4e // signed
	opI64IsZero    = 0x50
	opAdd          = 0x6a
	opSubtract     = 0x6b
	opShiftRight   = 0x76
	opI64Add       = 0x7c
	opI64And       = 0x83
	opI64Shift     = 0x88 // right, unsigned
	opWrap         = 0xa7
	opExtend       = 0xad // unsigned
	opLastNumeric  = 0xc4
	opExtended     = 0xfc

	typeNone = 0x40
	typeI32  = 0x7f
)

// instruction is one of those that Go's compiler writes.
type instruction struct {
	op byte
	// n is an index, a depth, a block's type, an integer constant, or the offset of a load or store.
	n int64
	// other has the remaining operands, encoded.
	other string
}

// anything, as the n of a pattern's instruction, matches every n.
const anything = math.MinInt64

func bare(op byte) instruction { return instruction{op: op} }

func with(op byte, n int64) instruction { return instruction{op: op, n: n} }

var (
	beginBlock = with(opBlock, typeNone)
	beginLoop  = with(opLoop, typeNone)
	beginIf    = with(opIf, typeNone)
	end        = bare(opEnd)
	storeWord  = instruction{op: opI64Store, other: "\x03"}
)

func (i instruction) opens() bool { return i.op >= opBlock && i.op <= opIf }

func (i instruction) loads() bool { return i.op >= opFirstLoad && i.op <= opLastLoad }

func (i instruction) stores() bool { return i.op >= opI32Store && i.op <= opI64Store32 }

// hasIndex reports whether the one operand is an unsigned number.
func (i instruction) hasIndex() bool {
	return i.opens() || i.op == opBranch || i.op == opBranchIf || i.op == opCall ||
		i.op >= opLocalGet && i.op <= opGlobalSet || i.op == opMemorySize || i.op == opMemoryGrow
}

func startsWith(code []instruction, pattern ...instruction) bool {
	if len(code) < len(pattern) {
		return false
	}
	for i, wanted := range pattern {
		if code[i].op != wanted.op || code[i].n != wanted.n && wanted.n != anything {
			return false
		}
	}
	return true
}

func endsWith(code []instruction, pattern ...instruction) bool {
	return len(code) >= len(pattern) && startsWith(code[len(code)-len(pattern):], pattern...)
}

func (r *reader) instruction() instruction {
	i := bare(r.take(1)[0])
	switch {
	case i.op <= opNop, i.op == opElse, i.op == opEnd, i.op == opReturn, i.op == opDrop, i.op == opSelect:
	case i.op >= opIsZero && i.op <= opLastNumeric:
	case i.hasIndex():
		i.n = int64(r.number())
	case i.op == opI32Const, i.op == opI64Const:
		i.n = r.signed()
	case i.loads(), i.stores():
		i.other = string(r.take(1)) // the alignment
		i.n = int64(r.number())
	case i.op == opBranchTable:
		depths := make([]int, min(r.number(), uint64(len(r.rest)))+1)
		for at := range depths {
			depths[at] = int(r.number())
		}
		i = branchTable(depths)
	case i.op == opCallIndirect:
		i.other = string(r.take(2))
	case i.op == opF32Const:
		i.other = string(r.take(4))
	case i.op == opF64Const:
		i.other = string(r.take(8))
	case i.op == opExtended:
		i.other = r.extended()
	default:
		r.fail()
	}
	return i
}

func (r *reader) extended() string {
	const lastTruncation, memoryCopy, memoryFill = 7, 10, 11
	switch {
	case len(r.rest) == 0:
	case r.rest[0] <= lastTruncation:
		return string(r.take(1))
	case r.rest[0] == memoryCopy:
		return string(r.take(3))
	case r.rest[0] == memoryFill:
		return string(r.take(2))
	}
	r.fail()
	return ""
}

// branchTable takes the default last.
func branchTable(depths []int) instruction {
	encoded := binary.AppendUvarint(nil, uint64(len(depths)-1))
	for _, depth := range depths {
		encoded = binary.AppendUvarint(encoded, uint64(depth))
	}
	return instruction{op: opBranchTable, other: string(encoded)}
}

// depths is the reverse of branchTable.
func (i instruction) depths() []int {
	r := &reader{rest: []byte(i.other)}
	depths := make([]int, r.number()+1)
	for at := range depths {
		depths[at] = int(r.number())
	}
	return depths
}

func (i instruction) appendTo(encoded []byte) []byte {
	encoded = append(encoded, i.op)
	encoded = append(encoded, i.other...)
	switch {
	case i.hasIndex(), i.loads(), i.stores():
		return binary.AppendUvarint(encoded, uint64(i.n))
	case i.op == opI32Const, i.op == opI64Const:
		return appendSigned(encoded, i.n)
	}
	return encoded
}

func encode(code []instruction) (encoded []byte) {
	for _, i := range code {
		encoded = i.appendTo(encoded)
	}
	return encoded
}
