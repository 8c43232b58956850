package rolegraph

import (
	"strings"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/decide/store"
)

// Ranks computes, for subjectPriority, the longest chain from a name to a top role.
// It reads links as they are written, with no patterns or conditions. Its memory is reused.
type Ranks struct {
	known map[uint64]int32
	path  []rankStep
}

type rankStep struct {
	name store.Symbol
	link store.Row // the next link to follow
	rank int32
}

const onPath = -1

// Reset forgets the ranks.
func (r *Ranks) Reset() { clear(r.known) }

// Of returns the rank of a name in a domain, or an error that names a cycle above it.
// It keeps its own stack, since a chain may be longer than a WASM host's.
func (r *Ranks) Of(g *Graph, name, domain store.Symbol) (int32, *fault.Error) {
	if !g.Type.HasDomain() {
		domain = 0
	}
	if r.known == nil {
		r.known = map[uint64]int32{}
	}
	key := func(name store.Symbol) uint64 { return uint64(domain)<<32 | uint64(name) }
	if rank, ok := r.known[key(name)]; ok {
		return rank, nil
	}
	r.known[key(name)] = onPath
	r.path = append(r.path[:0], rankStep{name: name, link: g.firstLink(name, domain)})
	for len(r.path) > 0 {
		step := &r.path[len(r.path)-1]
		if step.link == 0 {
			r.known[key(step.name)] = step.rank
			r.path = r.path[:len(r.path)-1]
			continue
		}
		role := g.Table.At(step.link, RoleColumn)
		switch rank, ok := r.known[key(role)]; {
		case !ok:
			r.known[key(role)] = onPath
			r.path = append(r.path, rankStep{name: role, link: g.firstLink(role, domain)})
		case rank == onPath:
			return 0, r.cycle(g, role)
		default:
			step.rank = max(step.rank, rank+1)
			step.link = g.nextLink(step.link)
		}
	}
	return r.known[key(name)], nil
}

func (g *Graph) firstLink(name, domain store.Symbol) store.Row {
	if g.Type.HasDomain() {
		return g.Table.Find(g.inDomain[UserColumn], []store.Symbol{name, 0, domain}).First
	}
	return g.Table.Holding(UserColumn, name).First
}

func (g *Graph) nextLink(link store.Row) store.Row {
	if g.Type.HasDomain() {
		return g.inDomain[UserColumn].Next(link)
	}
	return g.Table.Next(UserColumn, link)
}

func (r *Ranks) cycle(g *Graph, start store.Symbol) *fault.Error {
	var names []string
	for _, step := range r.path {
		if step.name == start || names != nil {
			names = append(names, g.Store.Text(step.name))
		}
	}
	return fault.New(fault.Policy, "subjectPriority cannot rank roles that form a cycle: "+
		fault.Quote(strings.Join(append(names, names[0]), " -> ")))
}
