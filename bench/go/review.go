package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
	"github.com/polyperm/polyperm/engine"
)

func init() {
	addMeasure("diff", []string{"rbac-110k", "tenants", "rest"}, (*bench).diff)
	addMeasure("prove", []string{"rbac-110k", "tenants", "rest"}, (*bench).prove)
}

// oneLine is a line to add or remove, and whether that gains access or loses it.
type oneLine struct {
	what, line string
	add        bool
}

var oneLineChanges = map[string][]oneLine{
	"rbac-110k": {
		{"a rule added", "p, group7, data500, write", true},
		{"a rule removed", "p, group5000, data500, read", false},
		{"a link added", "g, user12, group9000", true},
		{"a link removed", "g, user50000, group5000", false},
	},
	"tenants": {
		{"a rule added", "p, viewer, t500, kind9, read", true},
		{"a rule removed", "p, viewer, t500, kind2, read", false},
		{"a link added", "g, u500-0, owner, t500", true},
		{"a link removed", "g, editor, viewer, t500", false},
	},
	"rest": {
		{"a rule added", "p, team1, /api/v1/svc2501/*, ^(GET|PUT|DELETE)$", true},
		{"a rule removed", "p, team0, /api/v1/svc2500/items/:id, ^(GET|PUT)$", false},
		{"a link added", "g, user1, team2", true},
		{"a link removed", "g, user500, team0", false},
	},
}

// diff times reading the new policy and comparing it with the one in force.
func (b *bench) diff(w *workload.Workload) error {
	text, err := os.ReadFile(w.Policy)
	if err != nil {
		return err
	}
	for _, change := range oneLineChanges[w.Name] {
		policy := strings.Replace(string(text), change.line+"\n", "", 1)
		if change.add {
			policy += change.line + "\n"
		}
		err := b.besideLoad(w, change.what, func(e *engine.Enforcer) error {
			diff, err := e.Diff(engine.Draft{Policy: &policy})
			if err == nil && (diff.Unknowns > 0 || diff.Gains > 0 != change.add || diff.Losses > 0 == change.add) {
				return fmt.Errorf("%s gave:\n%s", change.line, diff.Text)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// invariants has, for each workload, one of each keyword that holds, and one that is broken.
var invariants = map[string][3]string{
	"rbac-110k": {
		`never r.act == "read" && r.obj == "data7" && g(r.sub, "group900")`,
		`always g(r.sub, "group70") && r.obj == "data7" && r.act == "read"`,
		`never r.obj == "data999"`,
	},
	"tenants": {
		`never r.act == "delete" && !g(r.sub, "owner", r.dom)`,
		`always g(r.sub, "editor", r.dom) && r.dom == "t500" && r.obj == "kind1" && r.act == "read"`,
		`never g(r.sub, "editor", r.dom) && r.act == "delete"`,
	},
	"rest": {
		`never g(r.sub, "team1") && keyMatch(r.obj, "/api/v1/svc2500/*")`,
		`always g(r.sub, "team0") && keyMatch(r.obj, "/api/v1/svc2500/files/*") && r.act == "GET"`,
		`never g(r.sub, "team1") && r.act == "PUT"`,
	},
}

func (b *bench) prove(w *workload.Workload) error {
	for i, invariant := range invariants[w.Name] {
		what, want := [...]string{"never, which holds", "always, which holds", "never, which is broken"}[i], [...]string{"holds", "holds", "broken"}[i]
		err := b.besideLoad(w, what, func(e *engine.Enforcer) error {
			proof, err := e.Prove(invariant, engine.ProveOptions{})
			if err == nil && proof.Verdicts[0].Verdict != want {
				return fmt.Errorf("%s gave:\n%s", invariant, proof.Text)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// besideLoad times a load and then some work, beside the load alone.
func (b *bench) besideLoad(w *workload.Workload, what string, work func(*engine.Enforcer) error) error {
	afterLoad := func(then func(*engine.Enforcer) error) timing.Work {
		return each(func(int) error {
			e, err := engine.NewEnforcer(w.Model, w.Policy)
			if err != nil {
				return err
			}
			return then(e)
		})
	}
	ns, err := b.Compare(afterLoad(work), afterLoad(func(*engine.Enforcer) error { return nil }))
	if err != nil {
		return err
	}
	b.record(figure.Figure{What: what + ", with loading", Ours: ns[0], Against: "one load", Theirs: ns[1], Target: figure.Target{Within: 5}})
	return nil
}
