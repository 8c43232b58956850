package main

import (
	"errors"
	"fmt"
)

// knownGo is the release whose runtime resumes a function only at the places that rewriteFunction keeps.
// Before changing it, read cmd/internal/obj/wasm and runtime/asm_wasm.s of the new one. The Makefile's WASM_GO names it too.
const knownGo = "go1.26"

var errVersion = errors.New("only the code of " + knownGo + " is known")

// rewriteCode makes the module's jumps and calls direct. Callers and callees must agree,
// so if one function is not understood, it changes nothing and returns an error.
func rewriteCode(m *module, t *functionTable) error {
	if !m.isFrom(knownGo) {
		return errVersion
	}
	functions, err := decodeFunctions(m.code.body)
	if err != nil || len(functions) != len(t.records) {
		return errMalformed
	}
	imports := m.imports.count()
	callees := make([]callee, imports+len(functions))
	for at, f := range functions {
		if isGoFunction(f.code) {
			callees[imports+at] = calleeNamed(t.name(t.records[at]))
		}
	}
	for at, f := range functions {
		if isGoFunction(f.code) {
			code, err := rewriteFunction(f.code, t.records[at], callees)
			if err != nil {
				return fmt.Errorf("%s: %w", t.name(t.records[at]), err)
			}
			functions[at].code = code
		}
	}
	m.code.body = encodeFunctions(functions)
	return nil
}

func rewriteFunction(code []instruction, r record, callees []callee) ([]instruction, error) {
	g, err := readGraph(code)
	if err != nil {
		return nil, err
	}
	if err := g.shortenCalls(callees); err != nil {
		return nil, err
	}
	// A goroutine that has recovered goes on at the call that runs what is deferred.
	g.entries = append(g.entries, int(u32(r[recordDeferReturn:])))
	// The runtime makes up return addresses inside its assembly code.
	if r[recordFlags]&flagAssembly != 0 {
		for place := range g.blockAt {
			g.entries = append(g.entries, place)
		}
	}
	g.dropDeadCode()
	for at, block := range g.blocks {
		g.blocks[at] = shorten(block)
	}
	g.skipEmptyBlocks()
	return shorten(g.layOut()), nil
}
