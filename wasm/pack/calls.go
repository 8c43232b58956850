package main

import (
	"slices"
	"strings"
)

// Before each call, Go's compiler writes eight instructions that push the return address. Here the caller
// passes that address in the place's stead, and the function that is called pushes it. An address
// is a function's number and 16 bits of a place in it, so it is larger than any place.

const placeBits = 16

var (
	lowerSP     = []instruction{getSP, with(opI32Const, 8), bare(opSubtract), teeSP, setGlobalSP}
	pushAddress = append(slices.Clone(lowerSP), getSP, with(opI64Const, anything), storeWord)
	pushPassed  = append(slices.Clone(lowerSP), getSP, getPlace, bare(opExtend), storeWord)

	callByName  = []instruction{with(opI32Const, 0), with(opCall, anything), getGlobalSP, setSP}
	callByValue = []instruction{
		with(opI64Const, placeBits), bare(opI64Shift), bare(opWrap), setPlace,
		with(opI32Const, 0), getPlace, bare(opCallIndirect), getGlobalSP, setSP,
	}
)

// callee is what a caller must know of a function.
type callee uint8

const (
	// foreign functions are the host's, and the runtime's few with WebAssembly's calling convention.
	foreign callee = iota
	ordinary
	// restarting functions always unwind. Their caller is resumed later.
	restarting
	// panicking functions never return, and their caller is resumed only to run what it has deferred.
	panicking
)

var panickingNames = []string{
	"runtime.gopanic", "runtime.sigpanic", "runtime.throw", "runtime.panicdivide", "runtime.panicshift",
	"runtime.panicdottypeE", "runtime.panicdottypeI", "runtime.panicnildottype", "runtime.panicwrap",
	"runtime.panicrangestate", "runtime.panicunsafestringlen", "runtime.panicunsafestringnilptr",
}

func calleeNamed(name string) callee {
	switch {
	case name == "runtime.morestack", name == "runtime.morestack_noctxt":
		return restarting
	case slices.Contains(panickingNames, name):
		return panicking
	case strings.HasPrefix(name, "runtime.goPanicIndex"), strings.HasPrefix(name, "runtime.goPanicSlice"):
		return panicking
	}
	return ordinary
}

// shortenCalls rewrites every call, and notes the places after them as entries.
func (g *graph) shortenCalls(callees []callee) error {
	for at, block := range g.blocks {
		var shorter []instruction
		for len(block) > 0 {
			if block[0] == with(opJumpIf, unwind) {
				return errShape // a call was missed, and so was the place after it
			}
			if !startsWithCall(block) {
				shorter = append(shorter, block[0])
				block = block[1:]
				continue
			}
			address := block[len(pushAddress)-2].n
			call, rest, err := g.shortenCall(address, block[len(pushAddress):], callees)
			if err != nil {
				return err
			}
			shorter = append(shorter, call...)
			block = rest
		}
		g.blocks[at] = shorter
	}
	return nil
}

func startsWithCall(code []instruction) bool {
	if !startsWith(code, pushAddress...) {
		return false
	}
	code = code[len(pushAddress):]
	return startsWith(code, callByName...) || startsWith(code, callByValue...)
}

// shortenCall takes the code after a return address is pushed, and returns the call and what follows it.
func (g *graph) shortenCall(address int64, code []instruction, callees []callee) (call, rest []instruction, err error) {
	kind := ordinary
	if startsWith(code, callByName...) {
		kind = callees[code[1].n]
		call = slices.Clone(code[:len(callByName)])
	} else {
		call = slices.Clone(code[:len(callByValue)])
	}
	if kind == foreign || address < 1<<placeBits || address >= 1<<31 {
		return nil, nil, errShape
	}
	rest = code[len(call):]
	call[slices.Index(call, with(opI32Const, 0))].n = address
	if !startsWith(rest, with(opJumpIf, unwind)) {
		return call, rest, nil // it traps if the callee unwinds
	}
	if kind != panicking {
		g.entries = append(g.entries, int(address%(1<<placeBits)))
	}
	if kind == ordinary {
		return append(call, rest[0]), rest[1:], nil
	}
	return append(call[:2], with(opJump, unwind)), rest[1:], nil
}
