//go:build wasip1 && polyperm_tools

package main

// Python may run a finalizer or a signal handler between writing a call and reading its reply, and that
// code may make calls of its own. These exports keep the interrupted call's buffers alive and in place.

type buffers struct {
	input, reply []byte
	header       struct{ address, length, ticket uint32 }
}

var aside []buffers

// SetAside keeps the input buffer and the reply, and starts with none.
//
//go:wasmexport polyperm_set_aside
func SetAside() {
	aside = append(aside, buffers{input, reply, replyHeader})
	input, reply = nil, nil
}

// TakeBack restores what the last SetAside kept.
//
//go:wasmexport polyperm_take_back
func TakeBack() {
	last := len(aside) - 1
	if last < 0 {
		return
	}
	input, reply, replyHeader = aside[last].input, aside[last].reply, aside[last].header
	aside[last] = buffers{}
	aside = aside[:last]
}
