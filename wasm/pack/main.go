// Command pack rewrites a Go WASM module in place, to download smaller, run faster, and grow its memory in fewer steps.
//
// Go's linker cuts the initial memory into tens of thousands of segments, to leave out
// runs of zeros. Their offsets compress far worse than the zeros would, so pack joins
// them. It also drops what only tracebacks need, which no linker flag does, and makes the code's jumps
// and calls direct.
package main

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"os"
)

const (
	headerSize    = 8
	customSection = 0
	importSection = 2
	globalSection = 6
	codeSection   = 10
	dataSection   = 11
	// longestGap is the longest run of zeros that is kept inside a segment.
	longestGap = 4096
)

func main() {
	keepNames := flag.Bool("names", false, "keep the names of functions, for tracebacks")
	flag.Parse()
	if flag.NArg() != 1 {
		fmt.Fprintln(os.Stderr, "usage: pack [-names] MODULE.wasm")
		os.Exit(2)
	}
	if err := packFile(flag.Arg(0), *keepNames); err != nil {
		fmt.Fprintf(os.Stderr, "pack %s: %v\n", flag.Arg(0), err)
		os.Exit(1)
	}
}

func packFile(name string, keepNames bool) error {
	module, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	packed, warnings, err := pack(module, keepNames)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "pack:", warning)
	}
	return os.WriteFile(name, packed, 0o644)
}

type section struct {
	id   uint64
	body []byte
}

// pack returns a warning for each step that it had to leave out.
func pack(module []byte, keepNames bool) (packed []byte, warnings []error, err error) {
	r := &reader{rest: module}
	packed = append(packed, r.take(headerSize)...)
	var sections []*section
	var producers []byte
	byID := map[uint64]*section{}
	for len(r.rest) > 0 {
		s := &section{id: r.number()}
		s.body = r.take(r.number())
		sections = append(sections, s)
		byID[s.id] = s
		if s.id == customSection && bytes.HasPrefix(s.body, []byte("\x09producers")) {
			producers = s.body
		}
	}
	imports, globals, code, data := byID[importSection], byID[globalSection], byID[codeSection], byID[dataSection]
	if r.err != nil || imports == nil || globals == nil || code == nil || data == nil {
		return nil, nil, errMalformed
	}
	memory, err := initialMemory(data.body)
	if err != nil {
		return nil, nil, err
	}
	if table := findTable(memory); table != nil {
		code.body, globals.body, err = growAhead(table, code.body, globals.body)
		if err != nil {
			warnings = append(warnings, fmt.Errorf("the memory will grow in small steps: %w", err))
		}
		code.body, err = shrinkBuckets(table, code.body)
		if err != nil {
			warnings = append(warnings, fmt.Errorf("the table of code addresses stays large: %w", err))
		}
		err = errVersion
		if bytes.Contains(producers, []byte(knownGo)) {
			code.body, err = rewriteCode(table, code.body, countImports(imports.body))
		}
		if err != nil {
			warnings = append(warnings, fmt.Errorf("the code stays as the compiler wrote it: %w", err))
		}
		table.dropDetails()
		if !keepNames {
			table.dropNames()
		}
	}
	data.body = encodeSegments(cut(memory))
	for _, s := range sections {
		packed = append(binary.AppendUvarint(append(packed, byte(s.id)), uint64(len(s.body))), s.body...)
	}
	return packed, warnings, nil
}

// countImports counts functions, since Go imports nothing else.
func countImports(section []byte) int {
	r := &reader{rest: section}
	return int(r.number())
}

type segment struct {
	offset uint64
	data   []byte
}

// initialMemory returns the memory that a data section describes.
func initialMemory(section []byte) ([]byte, error) {
	var memory []byte
	r := &reader{rest: section}
	for count := r.number(); count > 0 && r.err == nil; count-- {
		r.expect(0) // an active segment of memory 0
		r.expect(opI32Const)
		offset := int(uint32(r.number()))
		r.expect(opEnd)
		data := r.take(r.number())
		memory = append(memory, make([]byte, max(0, offset+len(data)-len(memory)))...)
		copy(memory[offset:], data)
	}
	return memory, r.err
}

// cut divides memory at long runs of zeros only.
func cut(memory []byte) []segment {
	var segments []segment
	for gap, rest := make([]byte, longestGap), memory; ; {
		rest = bytes.TrimLeft(rest, "\x00")
		if len(rest) == 0 {
			return segments
		}
		data, _, _ := bytes.Cut(rest, gap)
		segments = append(segments, segment{uint64(len(memory) - len(rest)), data})
		rest = rest[len(data):]
	}
}

func encodeSegments(segments []segment) []byte {
	section := binary.AppendUvarint(nil, uint64(len(segments)))
	for _, s := range segments {
		section = appendSigned(append(section, 0, opI32Const), int64(s.offset))
		section = append(binary.AppendUvarint(append(section, opEnd), uint64(len(s.data))), s.data...)
	}
	return section
}
