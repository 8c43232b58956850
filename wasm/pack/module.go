package main

import (
	"bytes"
	"encoding/binary"
	"slices"
)

const (
	// header is the magic number and the version.
	header = "\x00asm\x01\x00\x00\x00"

	customSection = 0
	importSection = 2
	globalSection = 6
	codeSection   = 10
	dataSection   = 11
)

type section struct {
	id   uint64
	body []byte
}

// count returns the number of the section's entries.
func (s *section) count() int {
	count, _ := binary.Uvarint(s.body)
	return int(count)
}

// add appends an entry.
func (s *section) add(entry []byte) {
	count, size := binary.Uvarint(s.body)
	s.body = slices.Concat(binary.AppendUvarint(nil, count+1), s.body[size:], entry)
}

type module struct {
	sections []*section

	// Go imports nothing but functions.
	imports, globals, code, data *section
}

func decodeModule(encoded []byte) (*module, error) {
	sections, found := bytes.CutPrefix(encoded, []byte(header))
	if !found {
		return nil, errMalformed
	}
	r := &reader{rest: sections}
	m := &module{}
	needed := map[uint64]**section{
		importSection: &m.imports, globalSection: &m.globals, codeSection: &m.code, dataSection: &m.data,
	}
	for len(r.rest) > 0 {
		s := &section{id: r.number()}
		s.body = r.take(r.number())
		m.sections = append(m.sections, s)
		if field, found := needed[s.id]; found {
			*field = s
			delete(needed, s.id)
		}
	}
	if len(needed) > 0 {
		return nil, errMalformed
	}
	return m, r.err
}

// isFrom reports whether the section of producers names a release of Go.
func (m *module) isFrom(release string) bool {
	return slices.ContainsFunc(m.sections, func(s *section) bool {
		return s.id == customSection && bytes.HasPrefix(s.body, []byte("\x09producers")) && bytes.Contains(s.body, []byte(release))
	})
}

func (m *module) encode() []byte {
	encoded := []byte(header)
	for _, s := range m.sections {
		encoded = append(encoded, byte(s.id))
		encoded = appendSized(encoded, s.body)
	}
	return encoded
}

func appendSized(encoded, body []byte) []byte {
	return append(binary.AppendUvarint(encoded, uint64(len(body))), body...)
}
