package plan_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/polyperm/polyperm/internal/decide/core"
	"github.com/polyperm/polyperm/internal/lang/value"
)

func TestARoleOfAnotherRequestTypeFailsLikeAnyOtherTerm(t *testing.T) {
	const definitions = "[request_definition]\nr = sub\nr2 = a, b, c\n[policy_definition]\np = sub\n[role_definition]\ng = _, _\n" +
		"[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = "
	for _, term := range []string{"g(r2.c, p.sub)", "g(r2.c, 'admin')"} {
		e, err := core.Open("model", definitions+term+" && r.sub == p.sub")
		if err != nil {
			t.Fatal(err)
		}
		if err := e.LoadText("policy", "p, ana"); err != nil {
			t.Fatal(err)
		}
		if d, err := e.Decide([]value.Value{value.String("ben")}); d.Allow || err != nil {
			t.Errorf("%s beside a false term: got %v, %v", term, d.Allow, err)
		}
		if d, err := e.Decide([]value.Value{value.String("ana")}); d.Allow || err == nil || !strings.Contains(err.Error(), "another type") {
			t.Errorf("%s: got %v, %v", term, d.Allow, err)
		}
	}
}

// links has the roles of each member in each domain.
type links map[[2]string][]string

func (l links) reach(member, role, domain string) bool {
	found := []string{member}
	for i := 0; i < len(found); i++ {
		for _, next := range l[[2]string{found[i], domain}] {
			if !slices.Contains(found, next) {
				found = append(found, next)
			}
		}
	}
	return slices.Contains(found, role)
}

// The terms of one decision share lookups and walks. Here they differ in just the graph, the domain or the
// direction, all names have one length, and some members have too many roles for a short walk.
func TestSharedWalksKeepGraphsAndDomainsApart(t *testing.T) {
	const model = "[request_definition]\nr = sub, dom, other\n[policy_definition]\np = sub, way, eft\n[role_definition]\ng = _, _, _\ng2 = _, _, _\n" +
		"[policy_effect]\ne = some(where (p.eft == allow)) && !some(where (p.eft == deny))\n[matchers]\n" +
		"m = (p.way == 'own' && g(r.sub, p.sub, r.dom) || p.way == 'other' && g(r.sub, p.sub, r.other) || " +
		"p.way == 'second' && g2(r.sub, p.sub, r.dom) || p.way == 'down' && g(p.sub, r.sub, r.dom)) && !g(r.sub, 'banned', r.other)"
	for seed := range uint64(60) {
		dice := rand.New(rand.NewPCG(seed, 0))
		width := []int{2, 16, 63, 64}[seed%4]
		name := func(from, count int) string { return fmt.Sprintf("%0*d", width, from+dice.IntN(count)) }
		user := func() string { return name(0, 4) }
		team := func() string { return name(10, 40) }
		role := func() string { return []string{name(50, 10), name(50, 10), "banned"}[dice.IntN(3)] }
		domain := func() string { return name(90, 2) }

		graphs := map[string]links{"g": {}, "g2": {}}
		var policy strings.Builder
		for range dice.IntN(400) {
			graph, member, held, in := []string{"g", "g2"}[dice.IntN(2)], user(), team(), domain()
			if dice.IntN(25) == 0 {
				member, held = team(), role()
			}
			key := [2]string{member, in}
			graphs[graph][key] = append(graphs[graph][key], held)
			fmt.Fprintf(&policy, "%s, %s, %s, %s\n", graph, member, held, in)
		}
		var rules [][3]string
		for range 1 + dice.IntN(8) {
			subject := []string{user(), team(), team(), role()}[dice.IntN(4)]
			rule := [3]string{subject, []string{"own", "other", "second", "down"}[dice.IntN(4)], []string{"allow", "allow", "deny"}[dice.IntN(3)]}
			rules = append(rules, rule)
			fmt.Fprintf(&policy, "p, %s\n", strings.Join(rule[:], ", "))
		}
		e, err := core.Open("model", model)
		if err != nil {
			t.Fatal(err)
		}
		if err := e.LoadText("policy", policy.String()); err != nil {
			t.Fatal(err)
		}

		for range 50 {
			sub, dom, other := []string{user(), user(), team()}[dice.IntN(3)], domain(), domain()
			matched := map[string]bool{}
			for _, rule := range rules {
				ways := map[string]bool{
					"own":    graphs["g"].reach(sub, rule[0], dom),
					"other":  graphs["g"].reach(sub, rule[0], other),
					"second": graphs["g2"].reach(sub, rule[0], dom),
					"down":   graphs["g"].reach(rule[0], sub, dom),
				}
				if ways[rule[1]] && !graphs["g"].reach(sub, "banned", other) {
					matched[rule[2]] = true
				}
			}
			d, err := e.Decide([]value.Value{value.String(sub), value.String(dom), value.String(other)})
			if want := matched["allow"] && !matched["deny"]; err != nil || d.Allow != want {
				t.Fatalf("seed %d, request %s, %s, %s: got %v, %v", seed, sub, dom, other, d.Allow, err)
			}
		}
	}
}

// A derived column has no symbol for a very long text. Such a rule must not hide the others of an index.
func TestALongJoinedConditionHidesNoOtherRule(t *testing.T) {
	e, err := core.Open("model", "[request_definition]\nr = level\n[policy_definition]\np = left, right, eft\n"+
		"[policy_effect]\ne = some(where (p.eft == allow)) && !some(where (p.eft == deny))\n[matchers]\nm = eval(p.left + p.right)")
	if err != nil {
		t.Fatal(err)
	}
	if err := e.LoadText("policy", "p, r.level, > 1, deny\np, r.level, > 0"+strings.Repeat(" + 0", 2000)+", allow"); err != nil {
		t.Fatal(err)
	}
	for level, want := range map[int64]bool{1: true, 2: false} {
		if d, err := e.Decide([]value.Value{value.Int(level)}); d.Allow != want || err != nil {
			t.Errorf("level %d: got %v, %v", level, d.Allow, err)
		}
	}
}
