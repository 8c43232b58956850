// Package shortcut decides the everyday request, which is plain data and has few candidates. It works
// on the stack, compares symbols in the place of text, and never runs the user's code.
//
// It keeps the planner's invariant: a rule that it leaves out makes the matcher false, with no error.
// It never fails. A term that would fail, or that it does not know, is unsure, and the evaluator then
// tries that rule. Where there are many candidates it gives up, and the planner searches.
package shortcut

import (
	"github.com/polyperm/polyperm/internal/base/limits"
	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// Shortcut is a program, bound to one version of the rules.
type Shortcut struct {
	Program
	rules  *store.Store
	table  *store.Table
	graphs []*rolegraph.Graph
	// indexes has, for each branch, the index over its columns or nil.
	indexes []*store.Index
	// constantSymbols has the symbol of each constant.
	constantSymbols [maxConstants]store.Symbol
}

// In returns the shortcut for a version of the world that the program was compiled in.
func (p *Program) In(w *eval.World) *Shortcut {
	s := &Shortcut{Program: *p, rules: w.Store, table: w.Store.Tables[p.ruleType], graphs: w.Graphs}
	s.indexes = make([]*store.Index, len(p.branches))
	for i := range p.branches {
		s.indexes[i] = s.table.Index(p.branches[i].columns)
	}
	for i, constant := range p.constants {
		s.constantSymbols[i] = s.symbolOf(constant)
	}
	return s
}

// run is the working memory of one request, and lies on the stack.
type run struct {
	*Shortcut
	found *Found

	// texts has each input that is a string. request and attributes have every input, and are nil for a request of plain strings.
	texts               []string
	request, attributes []value.Value
	// symbols has the symbol of each input. It is 0 for a string that has not been looked up.
	symbols [firstConstant]store.Symbol
	// hasGroups means that some input comes with groups.
	hasGroups bool
	// names has the sets of symbols, one after another, and walks tells where those of the shared walks lie.
	names     [maxNames]store.Symbol
	usedNames int
	walks     [maxWalks]sharedWalk
	// row is the rule being tested.
	row store.Row
	// budget pays for matching patterns.
	budget limits.Budget
}

// FindStrings is Find for a request of plain strings.
func (s *Shortcut) FindStrings(request []string, found *Found) {
	lengths := 0
	for _, text := range request {
		lengths |= len(text)
	}
	if len(request) != s.fields || lengths >= longText || s.needsValues {
		return
	}
	var r run // A literal would be built aside, and copied.
	r.Shortcut = s
	r.found = found
	r.texts = request
	if !s.isOneJoin {
		r.search()
	} else if r.branch(&s.branches[0], s.indexes[0], 0) {
		found.complete()
	}
}

// Find puts in an empty Found the rules that a request may match.
func (s *Shortcut) Find(request []value.Value, found *Found) {
	if len(request) != s.fields {
		return
	}
	var r run
	var texts [firstConstant]string
	r.Shortcut = s
	r.found = found
	r.texts = texts[:]
	r.request = request
	if !r.note(0, request) {
		return
	}
	if len(s.paths) > 0 {
		var attributes [maxAttributes]value.Value
		r.attributes = attributes[:len(s.paths)]
		if !r.readAttributes() {
			return
		}
	}
	if r.lendsOnlyScalars() && (s.declared == nil || r.checkTypes()) && r.note(firstAttribute, r.attributes) {
		r.search()
	}
}
