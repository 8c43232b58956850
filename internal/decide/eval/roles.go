package eval

import (
	"slices"
	"unsafe"

	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/expr"
)

func (e *Env) role(n *expr.Node) Truth {
	g := e.Graphs[n.Type]
	groups := e.Groups(n.Args[0])
	var texts [maxTexts]string
	if t := e.texts(&texts, n); t != True {
		return t
	}
	if g.IsSimple() && groups == nil {
		if texts[0] == texts[1] {
			return True
		}
		member, domain := e.Symbol(n.Args[0], texts[0]), e.Domain(n, texts[2])
		if held, fit := e.Walks.Few(g, rolegraph.UserColumn, member, domain); fit {
			return truth(len(held) > 1 && slices.Contains(held, e.Symbol(n.Args[1], texts[1])))
		}
		// The member has many roles, but this role may have few members.
		if members, fit := e.Walks.Few(g, rolegraph.RoleColumn, e.Symbol(n.Args[1], texts[1]), domain); fit {
			return truth(slices.Contains(members, member))
		}
	}
	if e.Walks.HasDropped() && !e.walked() || g.External != nil && !e.callsHost() {
		return e.failOverBudget(n)
	}
	q := rolegraph.Query{Name: texts[0], Groups: groups, Domain: texts[2]}
	ok, err := e.Walks.HasLinkTo(g, &q, texts[1], e.Symbol(n.Args[1], texts[1]))
	return e.outcome(n, ok, err)
}

// Groups returns the roles that the request gives to the name in a node, if that is one of its fields.
func (e *Env) Groups(n *expr.Node) []string {
	if n.Op == expr.RequestField && n.Type == e.RequestType {
		return e.Request[n.Index].Groups()
	}
	return nil
}

// Domain returns the symbol of the text that a role function's call has as its domain.
func (e *Env) Domain(call *expr.Node, text string) store.Symbol {
	if len(call.Args) > 2 {
		return e.Symbol(call.Args[2], text)
	}
	return e.Graphs[call.Type].Domain(text)
}

// lookups has the first long texts that a decision has looked up, since several terms often read one name.
type lookups struct {
	texts   [4]string
	symbols [4]store.Symbol
	count   int
}

// Symbol returns the symbol of the text that a node has evaluated to, or 0 if no rule holds that text.
func (e *Env) Symbol(n *expr.Node, text string) store.Symbol {
	if n.Op == expr.RuleField {
		return e.Table.At(e.Row, n.Index)
	}
	if len(text) <= store.LongestShort {
		return e.Store.Lookup(text)
	}
	known := &e.lookups
	for i, other := range known.texts[:known.count] {
		if len(other) == len(text) && unsafe.StringData(other) == unsafe.StringData(text) {
			return known.symbols[i]
		}
	}
	symbol := e.Store.Lookup(text)
	if known.count < len(known.texts) {
		known.texts[known.count] = text
		known.symbols[known.count] = symbol
		known.count++
	}
	return symbol
}
