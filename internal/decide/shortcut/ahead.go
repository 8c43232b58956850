package shortcut

import (
	"github.com/polyperm/polyperm/internal/base/prefetch"
	"github.com/polyperm/polyperm/internal/decide/store"
)

// In a large store, a branch with two walks spends most of its time waiting for memory. So the long names
// that they start with are looked up in three stages, with the conditions and the other branches between.

// lookahead is those lookups, while they are under way.
type lookahead struct {
	isStarted bool
	hashes    [2]uint32
}

func (r *run) startLookups() {
	x, y := r.twoWalks.varying[0].role.name, r.twoWalks.varying[1].role.name
	if r.rules.IsLarge() && r.isNewAndLong(x) && r.isNewAndLong(y) {
		r.ahead = lookahead{true, [2]uint32{r.rules.PrefetchSlot(r.texts[x]), r.rules.PrefetchSlot(r.texts[y])}}
	}
}

func (r *run) isNewAndLong(o operand) bool {
	return o.isInput() && r.symbols[o] == 0 && len(r.texts[o]) > store.LongestShort
}

func (r *run) continueLookups() {
	if prefetch.Works {
		first, second := r.twoWalks.varying[0], r.twoWalks.varying[1]
		likely := r.rules.PrefetchLinks(r.ahead.hashes[0], r.graphs[first.role.graph].Table)
		r.table.PrefetchHolding(first.column, likely)
		r.rules.PrefetchLinks(r.ahead.hashes[1], r.graphs[second.role.graph].Table)
	}
}

func (r *run) finishLookups() {
	first, second := r.twoWalks.varying[0], r.twoWalks.varying[1]
	x, y := first.role.name, second.role.name
	a := store.Start{Text: r.texts[x], Hash: r.ahead.hashes[0], Links: r.graphs[first.role.graph].Table}
	b := store.Start{Text: r.texts[y], Hash: r.ahead.hashes[1], Links: r.graphs[second.role.graph].Table}
	ofX, ofY, _ := r.rules.LookupBoth(a, b, r.table, first.column)
	r.symbols[x] = orStranger(ofX)
	r.symbols[y] = orStranger(ofY)
}
