package main

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// replacement is some encoded instructions, and those that take their place.
type replacement struct{ old, new []byte }

// replaceOnce changes one function if each old text is in it just once, and reports whether that was so.
func replaceOnce(m *module, t *functionTable, name string, replacements ...replacement) bool {
	wanted := slices.IndexFunc(t.records, func(r record) bool { return t.name(r) == name })
	r := &reader{rest: m.code.body}
	count := r.number()
	if wanted < 0 || count != uint64(len(t.records)) {
		return false
	}
	patched := binary.AppendUvarint(nil, count)
	for i := range t.records {
		body := r.take(r.number())
		if i == wanted {
			for _, each := range replacements {
				if bytes.Count(body, each.old) != 1 {
					return false
				}
				body = bytes.Replace(body, each.old, each.new, 1)
			}
		}
		patched = appendSized(patched, body)
	}
	if r.err == nil {
		m.code.body = patched
	}
	return r.err == nil
}
