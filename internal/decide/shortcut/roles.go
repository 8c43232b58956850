package shortcut

import (
	"slices"

	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/decide/store"
)

// roleCall is what a test knows of a call of a role function, whose graph is simple.
type roleCall struct {
	graph     int
	domain    operand
	hasDomain bool
	// name is the end that a walk starts with, in the column from of the links. That is the request's end, if only one is.
	name, other operand
	from        int
	// walk is the number under which the rules share that walk, or -1 if each needs its own.
	walk int
}

// sharedWalk is the place of a walk's names in run.names.
type sharedWalk struct {
	isMade     bool
	start, end uint8
}

// walked returns the set of names that a shared walk reaches, its start among them.
func (r *run) walked(c *roleCall) []store.Symbol {
	w := &r.walks[c.walk]
	if !w.isMade {
		w.isMade = true
		w.start = uint8(r.usedNames)
		r.walk(c)
		w.end = uint8(r.usedNames)
	}
	if w.start == w.end {
		return nil
	}
	return r.names[w.start:w.end]
}

// walk adds those names to r.names, and reports whether it could. Otherwise it adds none.
func (r *run) walk(c *roleCall) bool {
	name, domain := r.symbol(c.name), r.domainOf(c)
	room := r.names[r.usedNames:min(r.usedNames+rolegraph.FewNames, len(r.names))]
	if !isText(name) || !isText(domain) || len(room) == 0 {
		return false
	}
	room[0] = name
	count := 1
	if r.hasGroups {
		for _, group := range r.groupsOf(c) {
			if count == len(room) {
				return false
			}
			room[count] = orStranger(r.rules.Lookup(group))
			count++
		}
	}
	count = r.graphs[c.graph].Few(c.from, domain, room, count)
	r.usedNames += max(count, 0)
	return count > 0
}

func (r *run) domainOf(c *roleCall) store.Symbol {
	if !c.hasDomain {
		return 0
	}
	return r.symbol(c.domain)
}

// groupsOf returns the roles that the request gives to the member. Only a field can come with any.
func (r *run) groupsOf(c *roleCall) []string {
	if !r.hasGroups || c.name >= firstAttribute || c.from != rolegraph.UserColumn || r.graphs[c.graph].Depth == 0 {
		return nil
	}
	return r.request[c.name].Groups()
}

// hasRole looks in the shared walk if that is short. Otherwise it walks from the other end, or from both.
func (r *run) hasRole(t *test) truth {
	c := t.role
	name, other := r.symbol(c.name), r.symbol(c.other)
	if !isText(name) || !isText(other) {
		return unsure
	}
	if c.walk >= 0 && other != stranger {
		if reached := r.walked(c); reached != nil {
			return truthOf(slices.Contains(reached, other))
		}
	}
	domain := r.domainOf(c)
	switch {
	case !isText(domain) || len(r.groupsOf(c)) > 0:
		return unsure
	case name == stranger && other == stranger:
		return r.equal(c.name, c.other)
	case name == stranger || other == stranger || name == other:
		return truthOf(name == other)
	}
	g, outcome := r.graphs[c.graph], unsure
	if c.walk < 0 {
		outcome = reaches(g, c.from, name, other, domain)
	}
	if outcome == unsure {
		outcome = reaches(g, rolegraph.UserColumn+rolegraph.RoleColumn-c.from, other, name, domain)
	}
	return outcome
}

// reaches walks from a name, in room of its own.
func reaches(g *rolegraph.Graph, from int, name, target, domain store.Symbol) truth {
	room := [rolegraph.FewNames]store.Symbol{name}
	count := g.Few(from, domain, room[:], 1)
	if count < 0 {
		return unsure
	}
	return truthOf(slices.Contains(room[:count], target))
}

// startBoth looks up the long names that the walks of two steps start with, so that their waits for memory overlap.
func (r *run) startBoth(first, second *term) {
	x, y := first.role.name, second.role.name
	if !r.isNewAndLong(x) || !r.isNewAndLong(y) {
		return
	}
	a := store.Start{Text: r.texts[x], Links: r.graphs[first.role.graph].Table}
	b := store.Start{Text: r.texts[y], Links: r.graphs[second.role.graph].Table}
	ofX, ofY, _ := r.rules.LookupBoth(a, b, r.table, first.column)
	r.symbols[x] = orStranger(ofX)
	r.symbols[y] = orStranger(ofY)
}

func (r *run) isNewAndLong(o operand) bool {
	return o.isInput() && r.symbols[o] == 0 && len(r.texts[o]) > store.LongestShort
}
