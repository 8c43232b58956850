package main

import (
	"encoding/binary"
	"errors"
)

var errMalformed = errors.New("this is not a module as Go's linker writes them")

// reader yields zeros after an error.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) fail() {
	r.rest = nil
	r.err = errMalformed
}

func (r *reader) take(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.fail()
		return nil
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

func (r *reader) expect(n uint64) {
	if r.number() != n {
		r.fail()
	}
}

// A signed number has seven bits in each byte, and the highest of the last byte's is the sign.
const (
	moreBit = 0x80
	signBit = 0x40
)

func (r *reader) signed() (n int64) {
	for shift := 0; len(r.rest) > 0; shift += 7 {
		b := r.take(1)[0]
		n |= int64(b&^moreBit) << shift
		if b&moreBit != 0 {
			continue
		}
		if b&signBit != 0 {
			n |= -1 << (shift + 7)
		}
		return n
	}
	r.fail()
	return 0
}

func appendSigned(encoded []byte, n int64) []byte {
	for n < -signBit || n >= signBit {
		encoded = append(encoded, byte(n)|moreBit)
		n >>= 7
	}
	return append(encoded, byte(n)&^moreBit)
}
