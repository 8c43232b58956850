package main

import (
	"errors"
	"path/filepath"
	"time"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
)

func init() {
	addMeasure("change", []string{"rbac-1m"}, (*bench).change)
}

// The values that a sample of changes has: first a cost for each of changeNames, then these.
const (
	firstDecision = len(changeNames) + iota
	laterDecision
)

var changeNames = [...]string{"removing a rule", "adding a rule", "removing a link", "adding a link"}

// change compares changes to a large policy with the same changes to rbac-1k, and with Casbin's.
func (b *bench) change(large *workload.Workload) error {
	small, err := workload.Read(filepath.Join(*folder, "rbac-1k"))
	if err != nil {
		return err
	}
	ours, noOurs := changes(large, openOurs, true)
	oursSmall, noSmall := changes(small, openOurs, true)
	if err := errors.Join(noOurs, noSmall); err != nil {
		return err
	}
	ns, err := b.Medians(ours, oursSmall)
	if err != nil {
		return err
	}
	// Casbin is loaded afterwards, since a larger heap would make our collections rarer.
	theirs, err := changes(large, openCasbin, false)
	if err != nil {
		return err
	}
	peer, err := b.Medians(theirs)
	if err != nil {
		return err
	}
	for i, what := range changeNames {
		b.record(figure.Figure{What: what, Ours: ns[0][i], Against: "the same on rbac-1k", Theirs: ns[1][i], Target: figure.Target{Within: 5}})
		b.record(figure.Figure{What: what, Ours: ns[0][i], Against: "Casbin", Theirs: peer[0][i], Peer: true})
	}
	for i, what := range []string{"the decision after a change", "the same on rbac-1k"} {
		b.record(figure.Figure{What: what, Ours: ns[i][firstDecision], Against: "a later decision", Theirs: ns[i][laterDecision], Target: same})
	}
	return nil
}

// changes samples taking away and restoring the rule, then the link, that allow a request.
// With decide set, decisions follow each change.
func changes(w *workload.Workload, open opener, decide bool) (timing.Sampler, error) {
	policy, err := w.Roles()
	if err != nil {
		return nil, err
	}
	var edits []edit
	for i, r := range w.Accesses() {
		role := policy.RoleOf[r.Sub]
		if w.Questions[i].Allow {
			edits = append(edits, edit{w.Questions[i].Request, []any{role, r.Obj, r.Act}, []any{r.Sub, role}})
		}
	}
	e, err := open(w)
	if err != nil {
		return nil, err
	}
	c := &changer{enforcer: e, edits: edits}
	if decide {
		c.ask = decisions(w, e)
	}
	return c.sample, nil
}

// edit is an allowed request, and the rule and the link that allow it.
type edit struct{ request, rule, link []any }

type changer struct {
	enforcer
	edits       []edit
	ask         timing.Work
	done, asked int
	first       []float64
	later       []float64
}

// sample returns the mean cost of each change, so that occasional upkeep counts, and the
// median cost of the decisions.
func (c *changer) sample(turn time.Duration) ([]float64, error) {
	values := make([]float64, laterDecision+1)
	c.first, c.later = c.first[:0], c.later[:0]
	calls := [...]func(...any) (bool, error){c.RemovePolicy, c.AddPolicy, c.RemoveGroupingPolicy, c.AddGroupingPolicy}
	from := c.done
	for start := time.Now(); c.done == from || time.Since(start) < turn; c.done++ {
		edit := c.edits[c.done%len(c.edits)]
		for i, fields := range [...][]any{edit.rule, edit.rule, edit.link, edit.link} {
			before := time.Now()
			err := changed(calls[i](fields...))
			values[i] += float64(time.Since(before))
			if err == nil && c.ask != nil {
				err = c.decideAfter(edit, i%2 == 1)
			}
			if err != nil {
				return nil, err
			}
		}
	}
	for i := range calls {
		values[i] /= float64(c.done - from)
	}
	if c.ask != nil {
		values[firstDecision], values[laterDecision] = timing.Quantile(c.first, 0.5), timing.Quantile(c.later, 0.5)
	}
	return values, nil
}

// decideAfter checks that a change took effect. Once the policy is whole again, it first
// times the next of the workload's requests, and the fourth.
func (c *changer) decideAfter(edit edit, restored bool) error {
	if restored {
		var times [4]float64
		for i := range times {
			var err error
			times[i], err = timeOne(c.ask, c.asked)
			if err != nil {
				return err
			}
			c.asked++
		}
		c.first, c.later = append(c.first, times[0]), append(c.later, times[3])
	}
	q := workload.Question{Request: edit.request, Allow: restored}
	return q.Check(c.Enforce(q.Request...))
}
