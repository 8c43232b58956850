package main

import (
	"bytes"
	"encoding/binary"
	"errors"
)

// The layout of the runtime's function table (runtime.pcHeader and runtime._func), which
// has had this magic number since Go 1.20.
var tableMagic = []byte{0xf1, 0xff, 0xff, 0xff, 0, 0, 1, 8}

var errNoTable = errors.New("the table of functions is not as it was in Go 1.26")

const (
	// Words of the header, after the magic number.
	headerFunctions = 1
	headerNames     = 4
	headerUnits     = 5
	headerValues    = 7
	headerIndex     = 8

	// Bytes of a function's record.
	recordName        = 4
	recordDeferReturn = 12
	recordStackSizes  = 16
	recordFiles       = 20
	recordLines       = 24
	recordTableCount  = 28
	recordUnit        = 32 // followed by the first line
	recordKind        = 40 // 0 for an ordinary function
	recordFlags       = 41
	recordDataCount   = 43
	recordTables      = 44 // followed by the data

	flagAssembly = 4

	// Places among a record's tables (abi.PCDATA_*), and among its data (abi.FUNCDATA_*).
	tableUnsafePoints = 0
	tableInlined      = 2
	tableLiveArgs     = 3
	dataInlined       = 3
	dataArgs          = 5
	dataLiveArgs      = 6
	inlinedRecordSize = 16
)

var (
	u32    = binary.LittleEndian.Uint32
	setU32 = binary.LittleEndian.PutUint32
)

// functionTable is the runtime's table inside a program's memory. Its records are in the order of the code section.
type functionTable struct {
	memory  []byte
	start   int
	records []record
}

// findTable returns nil for memory with a layout that is not known.
func findTable(memory []byte) *functionTable {
	t := &functionTable{memory: memory, start: bytes.Index(memory, tableMagic)}
	if t.start < 0 {
		return nil
	}
	index := t.part(headerIndex)
	for i := range t.header(headerFunctions) {
		t.records = append(t.records, index[u32(index[8*i+4:]):])
	}
	return t
}

func (t *functionTable) header(word int) int {
	return int(binary.LittleEndian.Uint64(t.memory[t.start+8*word:]))
}

// part returns the memory from where a word of the header points.
func (t *functionTable) part(word int) []byte { return t.memory[t.start+t.header(word):] }

func (t *functionTable) name(r record) string {
	name, _, _ := bytes.Cut(t.part(headerNames)[u32(r[recordName:]):], []byte{0})
	return string(name)
}

// data returns the memory that the records' data offsets count from, or nil. The linker puts it after
// the last record. That is believed only if the program holds its address, as runtime.moduledata does.
func (t *functionTable) data() []byte {
	last := t.records[len(t.records)-1]
	address := len(t.memory) - len(last) + recordTables + 4*(last.tableCount()+int(last[recordDataCount]))
	address = (address + 7) &^ 7
	if !bytes.Contains(t.memory, binary.LittleEndian.AppendUint64(nil, uint64(address))) {
		return nil
	}
	return t.memory[address:]
}

// record is the memory from the start of a function's record.
type record []byte

func (r record) tableCount() int { return int(u32(r[recordTableCount:])) }

// table returns the four bytes that hold a table's offset, or nil.
func (r record) table(i int) []byte {
	if i >= r.tableCount() {
		return nil
	}
	return r[recordTables+4*i:][:4]
}

// noData is the offset of a datum that a function does not have.
const noData = 1<<32 - 1

// datum returns the four bytes that hold a datum's offset, or nil.
func (r record) datum(i int) []byte {
	if i >= int(r[recordDataCount]) {
		return nil
	}
	return r[recordTables+4*(r.tableCount()+i):][:4]
}

// measureValues gives the size and the highest value of a table of pairs of varints,
// which ends at a later pair's first 0. The first of a pair is the change of the value.
func measureValues(table []byte) (size, highest int) {
	value := -1
	highest = value
	for size == 0 || table[size] != 0 {
		change, n := binary.Varint(table[size:])
		_, m := binary.Uvarint(table[size+n:])
		size += n + m
		value += int(change)
		highest = max(highest, value)
	}
	return size, highest
}
