package wire

import (
	"bytes"
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/polyperm/polyperm/internal/lang/value"
)

func openTagged(t *testing.T) int32 {
	t.Helper()
	model := "[request_definition]\nr = sub, obj\n[policy_definition]\np = tag\n[policy_effect]\ne = some(where (p.eft == allow))\n" +
		"[matchers]\nm = p.tag in r.sub.tags && p.tag in r.obj.tags && r.sub.more != r.obj.more"
	handle := int32(mustRun(t, 0, "Open", value.String(model), value.String("model")).Int())
	mustRun(t, handle, "AddPolicy", value.String("a"))
	return handle
}

// tagged returns a map of lists, of which there are at times more, or longer ones, than are kept as spares.
func tagged(dice *rand.Rand) value.Value {
	tags := func() value.Value {
		items := make([]value.Value, []int{0, 2, 2, 2, longestSpare, longestSpare + 1}[dice.IntN(6)])
		for i := range items {
			items[i] = []value.Value{value.String("a"), value.String("b"), value.Int(1), {}}[dice.IntN(4)]
		}
		return value.List(items)
	}
	more := make([]value.Value, []int{0, 1, 3 * maxSpares}[dice.IntN(3)])
	for i := range more {
		more[i] = tags()
	}
	return value.Map([]value.Entry{{Key: "tags", Value: tags()}, {Key: "more", Value: value.List(more)}})
}

func encodeCall(name string, args ...value.Value) []byte {
	return Append(nil, value.List(append([]value.Value{value.String(name)}, args...)))
}

func checkAsInFull(t *testing.T, handle int32, call []byte, wantAtOnce bool) {
	t.Helper()
	status, reply, done := CallAtOnce(handle, call)
	wantStatus, want := CallInFull(handle, call)
	if done != wantAtOnce || done && (status != wantStatus || !bytes.Equal(reply, want)) {
		t.Fatalf("got %d, %.40q, %v; in full it is %d, %.40q", status, reply, done, wantStatus, want)
	}
}

func checkListAsInFull(t *testing.T, handle int32, request []byte) (done bool) {
	t.Helper()
	status, reply, done := EnforceAtOnce(handle, request)
	if !done {
		return false
	}
	call := append(encodeCall("Enforce"), request[listHead:]...)
	call[1] = request[1] + 1
	if status >= 0 {
		status, reply = 0, encodedDecisions[status]
	}
	if wantStatus, want := CallInFull(handle, call); status != wantStatus || !bytes.Equal(reply, want) {
		t.Fatalf("got %d, %.40q; in full it is %d, %.40q", status, reply, wantStatus, want)
	}
	return true
}

func TestAListIsDecidedAtOnceAsInFullHoweverItIsDamaged(t *testing.T) {
	handle, dice := openTagged(t), rand.New(rand.NewPCG(3, 4))
	for range 500 {
		request := Append(nil, value.List([]value.Value{tagged(dice), tagged(dice)}))
		if !checkListAsInFull(t, handle, request) {
			t.Fatalf("%q was left", request)
		}
		if cut := request[:dice.IntN(len(request))]; checkListAsInFull(t, handle, cut) {
			t.Fatalf("%q was decided", cut)
		}
		for range 5 {
			request[dice.IntN(len(request))] = byte(dice.IntN(16))
			checkListAsInFull(t, handle, request)
		}
	}
}

func TestDataIsDecidedAtOnceAsInFull(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(maxShares))
	handle, dice := openTagged(t), rand.New(rand.NewPCG(1, 2))
	requests := make([]value.Value, 2*leastShare+3)
	for i := range requests {
		sub, obj := tagged(dice), tagged(dice)
		checkAsInFull(t, handle, encodeCall("Enforce", sub, obj), true)
		requests[i] = value.List([]value.Value{sub, obj})
	}
	whole := encodeCall("BatchEnforce", value.List(requests))
	checkAsInFull(t, handle, whole, true)
	checkAsInFull(t, handle, encodeCall("BatchEnforce", value.List(nil)), true)

	// A batch with any fault is left to the general way, which knows how to report it.
	checkAsInFull(t, handle, whole[:len(whole)-1], false)
	checkAsInFull(t, handle, append(whole, tagNull), false)
	for _, at := range []int{0, len(requests) - 1} {
		good := requests[at]
		for _, bad := range []value.Value{value.Strings([]string{"no", "tags"}), value.String("no list")} {
			requests[at] = bad
			checkAsInFull(t, handle, encodeCall("BatchEnforce", value.List(requests)), false)
		}
		requests[at] = good
	}
}
