package main

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// knownGo is the release whose runtime resumes a function only at the places that rewriteFunction keeps.
// Before changing it, read cmd/internal/obj/wasm and runtime/asm_wasm.s of the new one.
const knownGo = "go1.26"

var errVersion = errors.New("only the code of " + knownGo + " is known")

// rewriteCode returns the code section with its jumps and calls made direct. Callers and callees
// must agree, so if one function is not understood, the error comes with the section as it was.
func rewriteCode(t *functionTable, section []byte, imports int) ([]byte, error) {
	r := &reader{rest: section}
	if r.number() != uint64(len(t.records)) {
		return section, errMalformed
	}
	functions := make([]function, len(t.records))
	callees := make([]callee, imports+len(functions))
	for at, record := range t.records {
		f, err := decodeFunction(r.take(r.number()))
		if err != nil {
			return section, err
		}
		functions[at] = f
		if isGoFunction(f.code) {
			callees[imports+at] = calleeNamed(t.name(record))
		}
	}
	rewritten := binary.AppendUvarint(nil, uint64(len(functions)))
	for at, f := range functions {
		if isGoFunction(f.code) {
			code, err := rewriteFunction(f.code, t.records[at], callees)
			if err != nil {
				return section, fmt.Errorf("%s: %w", t.name(t.records[at]), err)
			}
			f.code = code
		}
		body := f.encode()
		rewritten = binary.AppendUvarint(rewritten, uint64(len(body)))
		rewritten = append(rewritten, body...)
	}
	return rewritten, r.err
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
