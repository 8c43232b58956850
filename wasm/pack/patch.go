package main

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// replacement is some encoded instructions, and those that take their place.
type replacement struct{ old, new []byte }

// replaceOnce returns the code section with one function changed, if each old text is in that just once.
func replaceOnce(t *functionTable, section []byte, name string, replacements ...replacement) (patched []byte, found bool) {
	wanted := slices.IndexFunc(t.records, func(r record) bool { return t.name(r) == name })
	r := &reader{rest: section}
	count := r.number()
	if wanted < 0 || count != uint64(len(t.records)) {
		return nil, false
	}
	patched = binary.AppendUvarint(nil, count)
	for i := range t.records {
		body := r.take(r.number())
		if i == wanted {
			for _, each := range replacements {
				if bytes.Count(body, each.old) != 1 {
					return nil, false
				}
				body = bytes.Replace(body, each.old, each.new, 1)
			}
		}
		patched = append(binary.AppendUvarint(patched, uint64(len(body))), body...)
	}
	return patched, r.err == nil
}
