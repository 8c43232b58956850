package wire

import (
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/base/limits"
	"github.com/polyperm/polyperm/internal/decide/core"
)

// The encoded names of two operations. A name follows a call's list tag and count.
const (
	enforceName = string(rune(tagString)) + "\x07\x00\x00\x00Enforce"
	batchName   = string(rune(tagString)) + "\x0c\x00\x00\x00BatchEnforce"
)

// listHead is the size of an encoded list's tag and count.
const listHead = 5

var encodedDecisions = [...][]byte{Deny: {tagFalse}, Allow: {tagTrue}}

// CallAtOnce is Call for an Enforce or a BatchEnforce that cannot have a question for the host, and
// otherwise does nothing. It copies no string, and nothing refers to call afterwards. The WASM modules
// leave out the batch, to stay small.
func CallAtOnce(handle int32, call []byte) (status int32, reply []byte, done bool) {
	if runtime.GOARCH == "wasm" {
		noteModuleInput(unsafe.SliceData(call))
	}
	text := unsafe.String(unsafe.SliceData(call), len(call))
	s := find(handle)
	if len(text) < listHead || text[0] != tagList || s == nil {
		return 0, nil, false
	}
	count := word(text[1:])
	text = text[listHead:]
	state := s.core.State()
	switch {
	case count == 0 || state.CallsHost():
	case len(text) >= len(enforceName) && text[:len(enforceName)] == enforceName:
		status, reply, done = enforceAtOnce(state, text[len(enforceName):], count-1)
		if status >= 0 {
			return 0, encodedDecisions[status], done
		}
	case runtime.GOARCH != "wasm" && count == 2 && strings.HasPrefix(text, batchName):
		reply = batchAtOnce(state, &decoder{rest: text[len(batchName):], onlyData: true})
	}
	return status, reply, reply != nil
}

// EnforceAtOnce is CallAtOnce for the Enforce of a request that is one encoded list. Its status is the
// decision, and there is a reply only with an error.
func EnforceAtOnce(handle int32, request []byte) (status int32, reply []byte, done bool) {
	text := unsafe.String(unsafe.SliceData(request), len(request))
	s := find(handle)
	if len(text) < listHead || text[0] != tagList || s == nil {
		return 0, nil, false
	}
	state := s.core.State()
	if state.CallsHost() {
		return 0, nil, false
	}
	return enforceAtOnce(state, text[listHead:], word(text[1:]))
}

func enforceAtOnce(state *core.State, values string, count uint32) (status int32, reply []byte, done bool) {
	if listHead+len(enforceName)+len(values) > limits.Request {
		return 0, nil, false
	}
	d := decoder{rest: values, onlyData: true, spares: borrowSpares()}
	run := d.request(count)
	run.OnlyAnswer = true
	done = d.rest == "" && d.err == nil
	if done {
		status, reply = verdict(state.Main().Decide(run))
	} else {
		run.Release()
	}
	d.spares.giveBack(len(values))
	return status, reply, done
}

// request reads so many values into a new run.
func (d *decoder) request(count uint32) *core.Run {
	run := core.NewRun()
	run.OnlyData = d.onlyData
	if uint64(count) > uint64(cap(run.Request)) {
		run.Request = d.values(count, 0)
		return run
	}
	run.Request = run.Request[:count]
	d.fill(run.Request, nil, 0)
	return run
}

// batchAtOnce returns the encoded answers, or nil if any request is not plain data or fails.
func batchAtOnce(state *core.State, d *decoder) []byte {
	isList := d.u8() == tagList
	count := d.u32()
	if !isList || uint64(count) > uint64(len(d.rest)) {
		return nil
	}
	reply := make([]byte, listHead+count)
	copy(reply, []byte{tagList, byte(count), byte(count >> 8), byte(count >> 16), byte(count >> 24)})
	answers := reply[listHead:]
	var others sync.WaitGroup
	if shares := sharesOf(len(answers)); shares > 1 {
		each := len(answers) / shares
		for range shares - 1 {
			own, ownAnswers := *d, answers[:each]
			others.Go(func() { own.decideEach(state, ownAnswers) })
			d.skip(uint32(each), -1)
			answers = answers[each:]
		}
	}
	d.decideEach(state, answers)
	others.Wait()
	if d.end() != nil || slices.Contains(reply[listHead:], tagNull) {
		return nil
	}
	return reply
}

// decideEach reads a request for each answer. It stops at the first that it cannot decide, and leaves that answer null.
func (d *decoder) decideEach(state *core.State, answers []byte) {
	defer fault.Catch(fault.Internal, &d.err)
	d.spares = new(spares)
	for i := range answers {
		isList := d.u8() == tagList
		run := d.request(d.u32())
		run.OnlyAnswer = true
		if !isList || d.err != nil {
			run.Release()
			return
		}
		decision, err := state.Main().Decide(run)
		d.spares.forget()
		d.spares.reclaim()
		if err != nil {
			return
		}
		answers[i] = tagFalse
		if decision.Allow {
			answers[i] = tagTrue
		}
	}
}

// skip passes over so many values, which lie at some depth.
func (d *decoder) skip(count uint32, depth int) {
	for ; count > 0 && d.err == nil; count-- {
		d.skipOne(depth)
	}
}

func (d *decoder) skipOne(depth int) {
	switch {
	case depth >= limits.Nesting:
		d.value(depth)
	case d.skipPrefix(string(rune(tagString))):
		d.text()
	case d.skipPrefix(string(rune(tagList))):
		d.skip(d.u32(), depth+1)
	case d.skipPrefix(string(rune(tagMap))):
		for count := d.u32(); count > 0 && d.err == nil; count-- {
			d.text()
			d.skipOne(depth + 1)
		}
	default:
		d.value(depth)
	}
}

// skipPrefix passes over some bytes, if they come next.
func (d *decoder) skipPrefix(prefix string) (found bool) {
	d.rest, found = strings.CutPrefix(d.rest, prefix)
	return found
}
