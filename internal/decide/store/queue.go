package store

import "runtime"

// A rule goes to two random places in memory: the slots of its new string and of its row. In a
// large store each is a cache miss, and one by one they would take most of a load. So a load
// queues its rules, and reads the slots of many at once, which lets the misses overlap.

const (
	queueLength = 64
	// smallStore is a number of strings whose slots still fit in a cache.
	smallStore = 1 << 14
)

// queue holds rules of one table, each with exactly the table's fields.
type queue struct {
	table  int
	fields []string
	lines  []int

	keys   []Symbol
	hashes []uint32
}

// Queue is Add, but the rule may be missing from the edit until Done. Do not mix it with other changes.
func (e *Edit) Queue(table int, fields []string, line int) {
	q := &e.queue
	// The WASM modules leave out the queue, to stay small.
	if runtime.GOARCH == "wasm" || e.count < smallStore || len(fields) != e.Tables[table].Width {
		e.flush()
		e.Add(table, fields, line)
		return
	}
	if table != q.table || len(q.lines) == queueLength {
		e.flush()
	}
	q.table = table
	q.fields = append(q.fields, fields...)
	q.lines = append(q.lines, line)
}

func (e *Edit) flush() {
	q := &e.queue
	if runtime.GOARCH == "wasm" || len(q.lines) == 0 {
		return
	}
	t, none := e.table(q.table), symbols{}
	q.hashes, q.keys = q.hashes[:0], q.keys[:0]
	for _, text := range q.fields {
		_, hash := none.find(text)
		q.hashes = append(q.hashes, hash)
	}
	e.byHash.Prefetch(q.hashes)
	q.hashes = q.hashes[:0]
	for i := range q.lines {
		key := e.keyOf(q.fields[i*t.Width:][:t.Width], t.Width)
		q.keys = append(q.keys, key...)
		q.hashes = append(q.hashes, t.indexes[0].hash(key))
	}
	t.indexes[0].firsts.Prefetch(q.hashes)
	for i, line := range q.lines {
		if key := q.keys[i*(t.Width+1):][:t.Width+1]; t.Find(&t.indexes[0], key).Len == 0 {
			t.last++
			e.put(t, t.last, key, line)
		}
	}
	q.fields, q.lines = q.fields[:0], q.lines[:0]
}
