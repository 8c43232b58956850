package main

import "testing"

func TestBucketsAreFoundPastDataThatLooksLikeTheirOwner(t *testing.T) {
	const start, moduleData, buckets, functions = 0x39200, 400, 1000, 3
	memory := make([]byte, 2000)
	for _, at := range []int{3, 16, moduleData} {
		setU32(memory[at:], start)
	}
	setU32(memory[moduleData+moduleBuckets:], buckets)
	for i := range functions {
		setU32(memory[buckets+i*16*bucketSize:], uint32(i))
	}
	table := &functionTable{memory: memory, start: start, records: make([]record, functions)}
	got := table.buckets()
	if len(got) != 660 || &got[0] != &memory[buckets] {
		t.Errorf("got %d bytes, want the 660 at %d", len(got), buckets)
	}
}
