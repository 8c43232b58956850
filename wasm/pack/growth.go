package main

import "errors"

// Go's runtime grows the memory by as little as it needs, often half a megabyte. V8 takes each
// growth for a new buffer of the whole size, and answers with a collection of JavaScript's heap,
// and other hosts copy the memory. Either makes a large load quadratic. So the one memory.grow
// of the runtime is replaced by code that takes a share of the memory more, and hands that out later.

const (
	mutable = 1

	// extraShift makes the share a quarter.
	extraShift = 2
	newGlobals = 3
)

var errGrowth = errors.New("runtime.growMemory is not as it was in Go 1.26")

// growAhead gives the module the new way to grow, or changes nothing and returns an error.
func growAhead(m *module, t *functionTable) error {
	first := m.globals.count()
	if first+newGlobals > 0x7f {
		return errMalformed
	}
	old := []byte{opMemoryGrow, 0, opI32Store}
	if !replaceOnce(m, t, "runtime.growMemory", replacement{old, append(growth(byte(first)), opI32Store)}) {
		return errGrowth
	}
	for range newGlobals {
		m.globals.add([]byte{typeI32, mutable, opI32Const, 0, opEnd})
	}
	return nil
}

// growth takes a number of pages from the stack, and leaves a negative number if there is no room for them.
func growth(firstGlobal byte) []byte {
	asked := firstGlobal
	spare := firstGlobal + 1
	step := firstGlobal + 2
	return []byte{
		opGlobalSet, asked,
		opGlobalGet, asked, opGlobalGet, spare, opGreater, opIf, typeNone,
		opMemorySize, 0, opI32Const, extraShift, opShiftRight, opGlobalGet, asked, opAdd, opGlobalSet, step,
		opGlobalGet, step, opMemoryGrow, 0, opI32Const, 0, opAtLeast, opIf, typeNone,
		opGlobalGet, spare, opGlobalGet, step, opAdd, opGlobalSet, spare,
		opEnd,
		opEnd,
		opGlobalGet, asked, opGlobalGet, spare, opGreater, opIf, typeI32,
		// The host has refused the larger step, and may still grant the pages that are missing.
		opGlobalGet, asked, opGlobalGet, spare, opSubtract, opMemoryGrow, 0, opI32Const, 0, opAtLeast, opIf, typeI32,
		opI32Const, 0, opGlobalSet, spare, opI32Const, 0,
		opElse,
		opI32Const, 0x7f, // -1
		opEnd,
		opElse,
		opGlobalGet, spare, opGlobalGet, asked, opSubtract, opGlobalSet, spare, opI32Const, 0,
		opEnd,
	}
}
