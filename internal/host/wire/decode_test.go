package wire

import (
	"bytes"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/base/limits"
	"github.com/polyperm/polyperm/internal/lang/value"
)

func anyData(dice *rand.Rand, depth int) value.Value {
	if depth == 0 || dice.IntN(3) == 0 {
		return []value.Value{
			{}, value.Bool(false), value.Bool(true), value.Int(int64(dice.Uint64())), value.Float(dice.NormFloat64()),
			value.String(strings.Repeat("é", dice.IntN(3))), value.Time(-5, 7),
		}[dice.IntN(7)]
	}
	count := []int{0, 1, 2, longestSpare, longestSpare + 1, trusted, trusted + 2}[dice.IntN(7)]
	items, entries := make([]value.Value, count), make([]value.Entry, count)
	for i := range items {
		items[i] = anyData(dice, min(depth-1, dice.IntN(2)))
		entries[i] = value.Entry{Key: strconv.Itoa(i)[dice.IntN(2):], Value: items[i]}
	}
	if dice.IntN(2) == 0 {
		return value.List(items)
	}
	return value.Map(entries)
}

func TestDataIsDecodedAsItWasEncodedOrNotAtAll(t *testing.T) {
	dice, room := rand.New(rand.NewPCG(5, 6)), new(spares)
	for range 1000 {
		data := Append(nil, anyData(dice, 2))
		for _, lender := range []*spares{nil, room} {
			whole := decoder{rest: string(data), spares: lender}
			if got := Append(nil, whole.value(0)); whole.end() != nil || !bytes.Equal(got, data) {
				t.Fatalf("%q became %q, %v", data, got, whole.err)
			}
			room.reclaim()
			cut := decoder{rest: string(data[:dice.IntN(len(data))]), spares: lender}
			cut.value(0)
			if cut.err == nil || !strings.Contains(cut.err.Message, "end inside") {
				t.Fatalf("a part of %q gave %v", data, cut.err)
			}
			room.reclaim()
		}
	}
}

func TestNestingIsDecodedUpToTheLimit(t *testing.T) {
	var nested value.Value
	for range limits.Nesting {
		nested = value.List([]value.Value{nested})
	}
	if _, err := decode(Append(nil, nested), nil); err != nil {
		t.Error(err)
	}
	deeper := append([]byte{tagList, 1, 0, 0, 0}, Append(nil, nested)...)
	if _, err := decode(deeper, nil); err == nil || err.Code != fault.Limit {
		t.Errorf("got %v", err)
	}
}
