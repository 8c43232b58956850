package shortcut_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/polyperm/polyperm/internal/lang/value"
)

// generator makes a random model, and policies and requests that share its few names.
type generator struct {
	*rand.Rand
	width, names int
	// ofStrings means that the matcher reads no attribute and no list.
	ofStrings bool
}

func newGenerator(seed uint64) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 1))}
	g.width = pick(g, 1, 15, 36, 70)
	g.names = pick(g, 3, 6, 12, 40)
	g.ofStrings = g.IntN(4) == 0
	return g
}

func pick[T any](g *generator, items ...T) T { return items[g.IntN(len(items))] }

func (g *generator) name() string { return fmt.Sprintf("%0*d", g.width, g.IntN(g.names)) }

func (g *generator) column() string { return pick(g, "p.sub", "p.role", "p.res", "p.org") }

func (g *generator) constant() string {
	return "'" + pick(g, g.name(), g.name(), "*", "stranger") + "'"
}

func (g *generator) input() string {
	if g.ofStrings || g.IntN(2) == 0 {
		return pick(g, "r.sub", "r.org", "r.act")
	}
	return pick(g, "r.obj.Place", "r.obj['Owner']", "r.obj.Inner.Place")
}

func (g *generator) given() string { return pick(g, g.input(), g.input(), g.constant()) }

func (g *generator) list() string {
	written := pick(g, "["+g.given()+", "+g.given()+"]", "("+g.constant()+", "+g.input()+")")
	if g.ofStrings {
		return written
	}
	return pick(g, written, "r.obj.List", "r.list", "(r.list)", "[r.list]")
}

func (g *generator) role(member, role string) string {
	return fmt.Sprintf(pick(g, "g(%s, %s)", "g2(%s, %s)", "g3(%s, %s, "+g.given()+")", "g3(%s, %s, r.org)"), member, role)
}

// selection is a term that may select the values of a column.
func (g *generator) selection(column string) string {
	return pick(g,
		g.input()+" == "+column, column+" == "+g.given(), g.role(g.input(), column), g.role(g.given(), column), g.role(column, g.input()),
		column+" in "+g.list(), "keyMatch("+g.input()+", "+column+")", pick(g, "regexMatch(", "keyMatch2(")+g.input()+", "+column+")",
		"("+g.input()+" == "+column+" || "+column+" == '*')",
	)
}

// condition is a term that reads only the request.
func (g *generator) condition(depth int) string {
	if depth > 0 && g.IntN(3) == 0 {
		return pick(g, "", "!") + "(" + g.condition(depth-1) + pick(g, " && ", " || ", " || ") + g.condition(depth-1) + ")"
	}
	if depth > 0 && g.IntN(6) == 0 {
		return "(" + pick(g, g.condition(0)+" ? "+g.condition(0)+" : "+pick(g, "true", g.condition(0)), "("+g.condition(0)+") "+pick(g, "== true", "!= true", "== false")) + ")"
	}
	terms := []string{
		g.input() + pick(g, " == ", " != ", " != ", " <= ") + g.given(), g.given() + pick(g, " in ", " not in ") + g.list(),
		pick(g, "", "!") + g.role(g.input(), g.given()), pick(g, "containsAny(", "containsAll(") + g.list() + ", " + g.list() + ")",
		g.input() + " in (" + g.constant() + ")", g.input() + ".startswith(" + g.given() + ")",
		pick(g, "keyMatch(", "keyMatch2(", "regexMatch(") + g.input() + ", " + pick(g, "'0*'", "'x|1'", g.given()) + ")",
	}
	if !g.ofStrings {
		terms = append(terms, pick(g, "r.list", "r.obj.List", "r.sub")+".includes("+g.given()+")")
		terms = append(terms, pick(g, "r.obj.Open", "!r.obj.Open", "r.obj.Open == false"), "r.obj.Level "+pick(g, "<", ">=", "==")+" 2")
	}
	return pick(g, terms...)
}

func (g *generator) term(depth int) string {
	column := g.column()
	switch g.IntN(12) {
	case 0, 1:
		return g.condition(2)
	case 2:
		return "(" + g.selection(column) + " || " + pick(g, g.selection(column), g.selection(column), g.condition(1)) + ")"
	case 3:
		return pick(g,
			"!("+g.selection(column)+")", column+pick(g, " == ", " != ", " < ")+g.column(), g.role(column, g.column()), "g3(r.sub, "+column+", p.org)",
			g.input()+".startswith("+column+")", "r.list.includes("+column+")", "("+g.selection(column)+") "+pick(g, "== true", "== false"),
			g.input()+" in ("+column+pick(g, "", ", "+g.column())+")", g.input()+" + '' != "+column, "("+g.condition(0)+" ? "+g.selection(column)+" : true)",
		)
	case 4:
		if depth > 0 {
			return "(" + g.terms(depth-1) + " || " + g.terms(depth-1) + ")"
		}
	}
	return g.selection(column)
}

func (g *generator) terms(depth int) string {
	terms := []string{g.selection(g.column())}
	for range g.IntN(4) {
		terms = append(terms, g.term(depth))
	}
	g.Shuffle(len(terms), func(i, j int) { terms[i], terms[j] = terms[j], terms[i] })
	return strings.Join(terms, " && ")
}

func (g *generator) model() string {
	shared := g.condition(1)
	matcher := pick(g, g.terms(2), g.terms(2), g.terms(1)+" || "+g.terms(1), g.condition(0)+" || "+g.terms(1),
		shared+" && "+g.terms(0)+" || "+g.terms(0)+" && "+pick(g, shared, shared, g.condition(1)))
	effect := pick(g, "priority(p.eft) || deny", "some(where (p.eft == allow))", "some(where (p.eft == allow)) && !some(where (p.eft == deny))")
	return "[request_definition]\nr = sub, org, act, obj, list\n[policy_definition]\np = sub, role, res, org, " + pick(g, "eft, ", "word, ") + pick(g, "priority", "note") +
		"\n[role_definition]\ng = _, _\ng2 = _, _\ng3 = _, _, _\n[policy_effect]\ne = " + effect + "\n[matchers]\nm = " + matcher
}

func (g *generator) options() string {
	types := pick(g, `{}`, `{}`, `{"r.sub": "text", "r.act": "text?"}`,
		`{"r.list": "text[]", "r.obj.Place": "text", "r.obj.Owner": "text?", "r.obj.List": "text[]", "r.obj.Open": "boolean", "r.obj.Inner.Place": "text"}`)
	return fmt.Sprintf(`{"types": %s, "anchorRegex": %t, "roles": {"g": {"depth": %d}, "g3": {"depth": %d}}}`, types, g.IntN(4) == 0, pick(g, 1, 2, 10), pick(g, 1, 2, 10))
}

func (g *generator) policy() string {
	field := func() string {
		if g.IntN(25) == 0 {
			return pick(g, "*", "0*", "(", "x|1", "x|2")
		}
		return g.name()
	}
	var policy strings.Builder
	for range 1 + g.IntN(4*g.names) {
		fmt.Fprintf(&policy, "p, %s, %s, %s, %s, %s, %d\n", field(), field(), field(), field(), pick(g, "allow", "allow", "allow", "deny"), g.IntN(3))
	}
	for range g.IntN(2 * g.names) {
		fmt.Fprintf(&policy, "g, %s, %s\ng2, %s, %s\n", g.name(), g.name(), g.name(), g.name())
		for range 2 {
			fmt.Fprintf(&policy, "g3, %s, %s, %s\n", g.name(), g.name(), g.name())
		}
	}
	return policy.String()
}

type (
	label  string
	record struct {
		Place, Owner, List, Open, Level, Inner any
	}
)

// oddly gives the usual value, or now and then one of another type, or a name that no rule holds.
func (g *generator) oddly(usual any) any {
	if g.IntN(14) > 0 {
		return usual
	}
	return pick[any](g, nil, 2, 2.5, true, "", "stranger", "other", label(g.name()), time.Unix(2, 0), []string{g.name()}, map[string]any{},
		value.Subject{Name: g.name(), Groups: []string{g.name(), "stranger"}}, func() string { return "0" }, make(chan int))
}

func (g *generator) request() []any {
	if g.ofStrings && g.IntN(2) == 0 {
		return []any{g.name(), g.name(), pick(g, g.name(), g.name(), "stranger"), "", ""}
	}
	name := func() any { return g.oddly(g.name()) }
	list := func() any {
		return g.oddly(pick[any](g, []any{name(), name(), name()}, []string{g.name()}, []label{label(g.name())}, []any{}))
	}
	r := record{name(), name(), list(), g.oddly(g.IntN(2) == 0), g.oddly(g.IntN(4)), g.oddly(map[string]any{"Place": name()})}
	keyed := map[string]any{"Place": r.Place, "Owner": r.Owner, "List": r.List, "Open": r.Open, "Level": r.Level, "Inner": r.Inner}
	if g.IntN(10) == 0 {
		delete(keyed, pick(g, "Place", "Owner", "List", "Open"))
	}
	member := pick[any](g, name(), name(), value.Subject{Name: g.name(), Groups: []string{g.name()}})
	return []any{member, name(), name(), g.oddly(pick[any](g, keyed, keyed, r, &r, value.Map(value.FromGo(keyed).Entries()))), list()}
}
