package main

import (
	"encoding/binary"
	"errors"
)

// To find the function of a code address, the runtime has a table with a bucket for every 4,096
// addresses, in 16 steps. In WebAssembly each function has 65,536 addresses, so the table
// takes 320 bytes for each, and is the largest thing in memory. Here a step becomes one function.

const (
	stepsInBucket = 16
	bucketSize    = 4 + stepsInBucket // the first function's number, and what each step adds to it
	// moduleBuckets is where runtime.moduledata, which starts with the function table's address, has the buckets'.
	moduleBuckets = 152
)

var errSearch = errors.New("runtime.findfunc is not as it was in Go 1.26")

// shrinkBuckets rewrites the table and the code that reads it, or changes nothing and returns an error.
func shrinkBuckets(m *module, t *functionTable) error {
	buckets := t.buckets()
	if buckets == nil {
		return errSearch
	}
	shift := func(bits int64) []instruction { return []instruction{with(opI64Const, bits), bare(opI64Shift)} }
	mask := func(bits int64) []instruction { return []instruction{with(opI64Const, 1<<bits-1), bare(opI64And)} }
	found := replaceOnce(m, t, "runtime.findfunc",
		replacement{encode(shift(12)), encode(shift(placeBits + 4))},
		replacement{encode(append(mask(12), shift(8)...)), encode(append(mask(placeBits+4), shift(placeBits)...))})
	if !found {
		return errSearch
	}
	clear(buckets)
	for i := range t.records {
		bucket := buckets[i/stepsInBucket*bucketSize:]
		step := i % stepsInBucket
		setU32(bucket, uint32(i-step))
		bucket[4+step] = byte(step)
	}
	return nil
}

// buckets returns the table up to the last function's first bucket, or nil if it is not as expected.
func (t *functionTable) buckets() []byte {
	// Other data may happen to equal the address with which runtime.moduledata starts.
	for at := 0; at+moduleBuckets+8 <= len(t.memory); at += 8 {
		if binary.LittleEndian.Uint64(t.memory[at:]) != uint64(t.start) {
			continue
		}
		if buckets := t.bucketsAt(int(u32(t.memory[at+moduleBuckets:]))); buckets != nil {
			return buckets
		}
	}
	return nil
}

func (t *functionTable) bucketsAt(address int) []byte {
	const perFunction = 16 * bucketSize
	size := (len(t.records)-1)*perFunction + bucketSize
	if address+size > len(t.memory) {
		return nil
	}
	buckets := t.memory[address:][:size]
	for i := range t.records {
		if int(u32(buckets[i*perFunction:])) != i {
			return nil
		}
	}
	return buckets
}
