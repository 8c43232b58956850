package rolegraph

import (
	"github.com/polyperm/polyperm/internal/decide/store"
)

// FewNames is how many names Few has room for.
const FewNames = 16

// IsSimple reports whether the links mean just what they say: no patterns and no conditions.
func (g *Graph) IsSimple() bool { return g.plain && !g.Domains.IsSet() && g.External == nil }

// Domain returns the symbol by which Few and Many know a domain.
func (g *Graph) Domain(name string) store.Symbol {
	if !g.Type.HasDomain() {
		return 0
	}
	return g.Store.Lookup(name)
}

// Few is a walk of a simple graph, in the caller's room: from UserColumn up to a name's roles, or from
// RoleColumn down to its members. found starts with count symbols, which are the name and any that
// are one link from it. Few adds all that they reach, and returns how many there are then, or -1 if they do not fit.
func (g *Graph) Few(from int, domain store.Symbol, found []store.Symbol, count int) int {
	if g.Type.HasDomain() {
		return g.Table.ReachIn(g.inDomain[from], domain, g.Depth, found, count)
	}
	return g.Table.Reach(from, g.Depth, found, count)
}

// fewWalk is the arguments and the result of a call of Few.
type fewWalk struct {
	graph        *Graph
	from, count  int
	name, domain store.Symbol
	names        [FewNames]store.Symbol
}

// Few is a whole [Graph.Few], which the terms and rules of a decision share. A name that no rule holds
// gives none. The result lasts until the next call.
func (ws *Walks) Few(g *Graph, from int, name, domain store.Symbol) (names []store.Symbol, fit bool) {
	for i := range min(ws.fewMade, len(ws.few)) {
		if w := &ws.few[i]; w.name == name && w.graph == g && w.domain == domain && w.from == from {
			return w.names[:max(w.count, 0)], w.count >= 0
		}
	}
	// The first walks are kept, since they are the request's. Those of single rules take turns in the last place.
	w := &ws.few[min(ws.fewMade, len(ws.few)-1)]
	ws.fewMade++
	w.graph, w.from = g, from
	w.name, w.domain = name, domain
	w.names[0] = name
	w.count = 0
	if name != 0 {
		w.count = g.Few(from, domain, w.names[:], 1)
	}
	return w.names[:max(w.count, 0)], w.count >= 0
}
