package main

import (
	"bytes"
	"encoding/binary"
)

// longestGap is the longest run of zeros that is kept inside a segment.
const longestGap = 4096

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
