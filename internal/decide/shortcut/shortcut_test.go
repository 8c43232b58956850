package shortcut_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"github.com/polyperm/polyperm/internal/decide/core"
	"github.com/polyperm/polyperm/internal/decide/shortcut"
	"github.com/polyperm/polyperm/internal/host/ops"
	"github.com/polyperm/polyperm/internal/lang/value"
)

var models = flag.Uint64("models", 2000, "how many random models to try")

func open(t *testing.T, model, policy, options string, strategy core.Strategy) *core.State {
	t.Helper()
	e, err := core.Open("model", model)
	if err != nil {
		t.Fatal(err)
	}
	if err := e.Configure(value.String(options)); err != nil {
		t.Fatal(err)
	}
	if err := e.LoadText("policy", policy); err != nil {
		t.Fatal(err)
	}
	e.Force(strategy)
	return e.State()
}

// outcome tells how far the shortcut gets with a request.
func outcome(s *core.State, request []any) string {
	q := s.Main()
	program := shortcut.Compile(&s.World, q.Plan, q.Request, q.Rules)
	if program == nil {
		return "none"
	}
	var values []value.Value
	for _, v := range request {
		values = append(values, value.FromGo(v))
	}
	var found shortcut.Found
	program.In(&s.World).Find(values, &found)
	switch {
	case !found.Complete:
		return "gives up"
	case !found.AllMatch():
		return "unsure"
	case len(found.Rows()) == 0:
		return "no match"
	}
	return "matches"
}

func TestTheShortcutAgreesWithAScan(t *testing.T) {
	outcomes := map[string]uint64{}
	for seed := range *models {
		g := newGenerator(seed)
		model, policy, options := g.model(), g.policy(), g.options()
		quick, scan := open(t, model, policy, options, core.Quickest), open(t, model, policy, options, core.NoIndex)
		for range 30 {
			request := g.request()
			got, gotErr := ops.Decide[core.Context](quick, "", request)
			want, wantErr := ops.Decide[core.Context](scan, "", request)
			if got.Allow != want.Allow || got.Row != want.Row || fmt.Sprint(gotErr) != fmt.Sprint(wantErr) {
				t.Fatalf("seed %d, %s\n%#v\ngot %v, row %d, %v; a scan gives %v, row %d, %v", seed, model, request, got.Allow, got.Row, gotErr, want.Allow, want.Row, wantErr)
			}
			answer, answerErr := ops.DecideOrAnswer[core.Context](quick, "", request, true)
			if answer.Allow != want.Allow || fmt.Sprint(answerErr) != fmt.Sprint(wantErr) {
				t.Fatalf("seed %d, %s\n%#v\nthe answer alone is %v, %v; a scan gives %v, %v", seed, model, request, answer.Allow, answerErr, want.Allow, wantErr)
			}
			if answer.Row != want.Row {
				outcomes["ends early"]++
			}
			outcomes[outcome(quick, request)]++
			if wantErr != nil {
				outcomes["error"]++
			}
		}
	}
	t.Log(outcomes)
	if outcomes["ends early"] == 0 {
		t.Error("no search ends early")
	}
	for _, name := range []string{"gives up", "unsure", "no match", "matches", "error"} {
		if outcomes[name] < *models {
			t.Errorf("too few requests end in %q: %v", name, outcomes)
		}
	}
}

func TestTheShortcutDecidesEachSpellingOfATracker(t *testing.T) {
	const (
		definitions = "[request_definition]\nr = sub, org, obj, act, scopes\n[policy_definition]\np = sub, role, res, org\n" +
			"[role_definition]\ng = _, _\ng2 = _, _\ng3 = _, _, _\n[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = "
		policy  = "p, team, editor, top, acme\np, @owner, editor, acme, acme\ng, ana, team\ng, ben, guest\ng2, sub, top\ng3, editor, write, acme\n"
		granted = "g(r.sub, p.sub) && g2(r.obj.Project, p.res)"
		owned   = "p.sub == '@owner' && r.sub == r.obj['Owner']"
	)
	type issue struct {
		Project label
		Owner   string
		Secret  bool
	}
	for _, shared := range []string{
		"r.org == p.org && g3(p.role, r.act, r.org) && (r.act in r.scopes || '*' in r.scopes) && (!r.obj.Secret || !g(r.sub, 'guest'))",
		"!(r.obj.Secret == true && g(r.sub, 'guest')) && containsAny(r.scopes, [r.act, '*']) && g3(p.role, r.act, p.org) && p.org in (r.org, '*')",
	} {
		for _, matcher := range []string{
			shared + " && (" + granted + " || " + owned + ")",
			owned + " && " + shared + " || " + shared + " && " + granted,
		} {
			s := open(t, definitions+matcher, policy, "{}", core.Quickest)
			for _, obj := range []any{map[string]any{"Project": "sub", "Owner": nil, "Secret": true}, &issue{"sub", "ben", true}} {
				for _, sub := range []any{"ana", value.Subject{Name: "eve", Groups: []string{"team"}}} {
					if got := outcome(s, []any{sub, "acme", obj, "write", []string{"*"}}); got != "matches" {
						t.Errorf("%s, for %v on %v: %s", matcher, sub, obj, got)
					}
				}
			}
		}
	}
}

func TestARequestsGroupsAreOneLinkAway(t *testing.T) {
	const model = "[request_definition]\nr = sub\n[policy_definition]\np = sub\n[role_definition]\ng = _, _\n" +
		"[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = g(r.sub, p.sub)"
	for links, want := range map[int]bool{9: true, 10: false} {
		var policy strings.Builder
		for i := range links {
			fmt.Fprintf(&policy, "g, r%d, r%d\n", i, i+1)
		}
		fmt.Fprintf(&policy, "p, r%d\n", links)
		s := open(t, model, policy.String(), "{}", core.Quickest)
		d, err := s.Decide([]value.Value{value.Member(&value.Subject{Name: "ana", Groups: []string{"r0"}})})
		if d.Allow != want || err != nil {
			t.Errorf("with %d links above the group: got %v, %v", links, d.Allow, err)
		}
	}
}

func TestOnlyTheRunThatAsksForTheAnswerEndsEarly(t *testing.T) {
	const model = "[request_definition]\nr = sub, obj\n[policy_definition]\np = sub, obj\n" +
		"[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = r.obj == p.obj || r.sub == p.sub"
	q := open(t, model, "p, ana, plan\np, ben, report\n", "{}", core.Quickest).Main()
	subjectOfRule := func(run *core.Run) string {
		run.Request = append(run.Request, value.String("ana"), value.String("report"))
		d, err := q.Decide(run)
		if err != nil || !d.Allow {
			t.Fatalf("got %v, %v", d.Allow, err)
		}
		return d.Rule()[0]
	}
	run := core.NewRun()
	run.OnlyAnswer = true
	if got := subjectOfRule(run); got != "ben" {
		t.Errorf("the search goes on to the rule of %s", got)
	}
	if got := subjectOfRule(core.NewRun()); got != "ana" {
		t.Errorf("a recycled run gives the rule of %s, and not the first that matches", got)
	}
}

// The trie gives each of these patterns as a candidate, so only testing it shows that it does not match.
func TestPatternCasesThatTheTrieLetsThrough(t *testing.T) {
	const definitions = "[request_definition]\nr = obj\n[policy_definition]\np = obj\n[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = "
	for _, c := range []struct {
		matcher, pattern, key, options string
		want                           bool
	}{
		{"keyMatch2(r.obj, p.obj)", "/a|/b", "/x/b", `{"anchorRegex": false}`, true},
		{"keyMatch2(r.obj, p.obj)", "/a|/b", "/x/b", `{"anchorRegex": true}`, false},
		{"r.obj != '' && (regexMatch(r.obj, p.obj) || p.obj == '*')", "^a[0-9]$", "a1", "{}", true},
		{"r.obj != '' && (regexMatch(r.obj, p.obj) || p.obj == '*')", "^a[0-9]$", "ab", "{}", false},
	} {
		s := open(t, definitions+c.matcher, "p, "+c.pattern, c.options, core.Quickest)
		if d, err := s.Main().DecideStrings([]string{c.key}); d.Allow != c.want || err != nil {
			t.Errorf("%+v: got %v, %v", c, d.Allow, err)
		}
	}
}
