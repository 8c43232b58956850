package main

import (
	"encoding/binary"
	"slices"
)

// function is an entry of the code section.
type function struct {
	// locals is their declaration, encoded.
	locals []byte
	code   []instruction
}

func decodeFunctions(section []byte) (functions []function, err error) {
	r := &reader{rest: section}
	for count := r.number(); count > 0 && r.err == nil; count-- {
		f, err := decodeFunction(r.take(r.number()))
		if err != nil {
			return nil, err
		}
		functions = append(functions, f)
	}
	return functions, r.err
}

func decodeFunction(body []byte) (function, error) {
	r := &reader{rest: body}
	for groups := r.number(); groups > 0 && r.err == nil; groups-- {
		r.number()
		r.take(1)
	}
	f := function{locals: body[:len(body)-len(r.rest)]}
	for len(r.rest) > 0 {
		f.code = append(f.code, r.instruction())
	}
	return f, r.err
}

func encodeFunctions(functions []function) []byte {
	section := binary.AppendUvarint(nil, uint64(len(functions)))
	for _, f := range functions {
		section = appendSized(section, slices.Concat(f.locals, encode(f.code)))
	}
	return section
}
