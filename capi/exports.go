// Command capi is libpolyperm.so. It only carries values to the dispatcher; polyperm.h documents it.
//
// This file has the calls for bindings. plain.go has those that take C strings, and host.go
// the calls back to the program.
package main

/*
#include "bridge.h"
*/
import "C"

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/host/wire"
	"github.com/polyperm/polyperm/internal/lang/value"
)

func main() {}

// keep stores a reply, and an error's message, for the calling thread.
func keep(status int32, reply []byte) C.int32_t {
	if reply == nil {
		return C.int32_t(status)
	}
	var message string
	if status < 0 {
		failure, _ := wire.Decode(reply)
		text, _ := failure.Get("message")
		message = text.Str()
	}
	return C.bridge_keep(C.int32_t(status), unsafe.Pointer(unsafe.SliceData(reply)), C.size_t(len(reply)),
		unsafe.Pointer(unsafe.StringData(message)), C.size_t(len(message)))
}

func fail(err *fault.Error) C.int32_t { return keep(wire.Failure(err)) }

//export go_enforce_joined
func go_enforce_joined(handle C.int32_t, joined unsafe.Pointer, length, count C.size_t) C.int32_t {
	return keep(wire.EnforceJoined(int32(handle), unsafe.String((*byte)(joined), length), int(count)))
}

// listHead is the size of an encoded list's tag and count.
const listHead = 5

var (
	enforceCall = wire.Append(nil, value.Strings([]string{"Enforce"}))
	encodedTrue = wire.Append(nil, value.Bool(true))
)

//export go_enforce_encoded
func go_enforce_encoded(handle C.int32_t, data unsafe.Pointer, length C.size_t) C.int32_t {
	request := unsafe.Slice((*byte)(data), length)
	if status, reply, done := wire.EnforceAtOnce(int32(handle), request); done {
		return keep(status, reply)
	}
	if len(request) < listHead || request[0] != enforceCall[0] {
		return fail(fault.New(fault.Protocol, "malformed bytes: a request is a list"))
	}
	call := slices.Concat(enforceCall, request[listHead:])
	binary.LittleEndian.PutUint32(call[1:], binary.LittleEndian.Uint32(request[1:])+1)
	switch status, reply := wire.CallInFull(int32(handle), call); {
	case status < 0:
		return keep(status, reply)
	case slices.Equal(reply, encodedTrue):
		return C.int32_t(wire.Allow)
	}
	return C.int32_t(wire.Deny)
}

//export go_call
func go_call(handle C.int32_t, call unsafe.Pointer, length C.size_t) C.int32_t {
	return keep(wire.Call(int32(handle), unsafe.Slice((*byte)(call), length), nil))
}
