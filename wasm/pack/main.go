// Command pack rewrites a Go WASM module in place, to download smaller.
//
// Go's linker cuts the initial memory into tens of thousands of segments, to leave out
// runs of zeros. Their offsets compress far worse than the zeros would, so pack joins
// them. It also drops the line numbers of tracebacks, which no linker flag does. Together
// these take a sixth off the gzipped size.
package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
)

const (
	headerSize  = 8
	dataSection = 11
	opI32Const  = 0x41
	opEnd       = 0x0b
	// longestGap is the longest run of zeros that is kept inside a segment.
	longestGap = 4096
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: pack MODULE.wasm")
		os.Exit(2)
	}
	module, err := os.ReadFile(os.Args[1])
	if err == nil {
		module, err = pack(module)
	}
	if err == nil {
		err = os.WriteFile(os.Args[1], module, 0o644)
	}
	if err != nil {
		fmt.Fprintf(os.Stderr, "pack %s: %v\n", os.Args[1], err)
		os.Exit(1)
	}
}

var errMalformed = errors.New("this is not a module as Go's linker writes them")

// reader yields zeros after an error.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) take(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.rest, r.err = nil, errMalformed
		return nil
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.rest, r.err = nil, errMalformed
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

func (r *reader) expect(n uint64) {
	if r.number() != n {
		r.rest, r.err = nil, errMalformed
	}
}

func pack(module []byte) ([]byte, error) {
	r := &reader{rest: module}
	packed := append([]byte(nil), r.take(headerSize)...)
	for len(r.rest) > 0 {
		id := r.number()
		body := r.take(r.number())
		if id == dataSection {
			segments, err := repack(body)
			if err != nil {
				return nil, err
			}
			body = encodeSegments(segments)
		}
		packed = append(binary.AppendUvarint(append(packed, byte(id)), uint64(len(body))), body...)
	}
	return packed, r.err
}

type segment struct {
	offset uint64
	data   []byte
}

// repack reads a data section, and cuts the memory that it describes at long runs of zeros only.
func repack(section []byte) ([]segment, error) {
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
	dropLines(memory)
	var segments []segment
	for gap, rest := make([]byte, longestGap), memory; ; {
		rest = bytes.TrimLeft(rest, "\x00")
		if len(rest) == 0 {
			return segments, r.err
		}
		data, _, _ := bytes.Cut(rest, gap)
		segments, rest = append(segments, segment{uint64(len(memory) - len(rest)), data}), rest[len(data):]
	}
}

func encodeSegments(segments []segment) []byte {
	section := binary.AppendUvarint(nil, uint64(len(segments)))
	for _, s := range segments {
		section = binary.AppendUvarint(append(section, 0, opI32Const), s.offset)
		// The offset is a signed number, so a last byte that would read as negative is extended.
		if last := &section[len(section)-1]; *last&0x40 != 0 {
			*last |= 0x80
			section = append(section, 0)
		}
		section = append(binary.AppendUvarint(append(section, opEnd), uint64(len(s.data))), s.data...)
	}
	return section
}
