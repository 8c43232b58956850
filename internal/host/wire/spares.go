package wire

import (
	"runtime"
	"sync"

	"github.com/polyperm/polyperm/internal/lang/value"
)

const (
	// longestSpare is the most items of a list or map that is used again.
	longestSpare = 16
	// maxSpares bounds how many are kept of each length.
	maxSpares = 8
	// longestUncleared is the most bytes of a request that a WASM module leaves in its spares, to save the time
	// of clearing them. A longer one may have large lists inside the small ones, which would then stay alive.
	longestUncleared = 1024
)

// spares has the small lists and maps of earlier requests, so that decoding one allocates nothing.
// They are kept by length, since making a value of a slice allocates too.
type spares struct {
	byLength [longestSpare + 1]struct {
		kept []*spare
		used int
	}
	// lent has those in use.
	lent []*spare
}

// spare is room for a list or a map of one length.
type spare struct {
	items         []value.Value
	entries       []value.Entry
	list, mapping value.Value
}

var (
	sparesPool = sync.Pool{New: func() any { return new(spares) }}
	// moduleSpares serves a WASM module, which has one thread, and cannot be called again during a decision on plain data.
	moduleSpares spares
	// moduleInput is the buffer that their strings point into. A module uses one for call after call.
	moduleInput *byte
)

// noteModuleInput drops a module's spares if it has a new input buffer, or they would keep the old one alive.
func noteModuleInput(input *byte) {
	if input != moduleInput {
		moduleSpares = spares{}
		moduleInput = input
	}
}

func borrowSpares() *spares {
	if runtime.GOARCH == "wasm" {
		return &moduleSpares
	}
	s, _ := sparesPool.Get().(*spares)
	return s
}

func (s *spares) giveBack(requestSize int) {
	if runtime.GOARCH != "wasm" || requestSize > longestUncleared {
		s.forget()
	}
	s.reclaim()
	if runtime.GOARCH != "wasm" {
		sparesPool.Put(s)
	}
}

// take returns nil if s is nil, or has no more of that length.
func (s *spares) take(length uint32) *spare {
	if s == nil || length > longestSpare || s.byLength[length].used == maxSpares {
		return nil
	}
	same := &s.byLength[length]
	if same.used == len(same.kept) {
		items, entries := make([]value.Value, length), make([]value.Entry, length)
		same.kept = append(same.kept, &spare{items, entries, value.List(items), value.Map(entries)})
	}
	taken := same.kept[same.used]
	same.used++
	s.lent = append(s.lent, taken)
	return taken
}

// forget lets go of the request that those in use point into.
func (s *spares) forget() {
	for _, lent := range s.lent {
		clear(lent.items)
		clear(lent.entries)
	}
}

// reclaim takes all back.
func (s *spares) reclaim() {
	for _, lent := range s.lent {
		s.byLength[len(lent.items)].used = 0
	}
	s.lent = s.lent[:0]
}
