package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
	"github.com/polyperm/polyperm/engine"
)

func init() { addMeasure("where", []string{"rbac-110k", "tenants"}, (*bench).where) }

// objectOf returns the place of the object in a request. The action follows it.
func objectOf(request []any) int { return len(request) - 2 }

// where times the condition on the object for one user, beside OPA and beside a hundredth of the policy.
func (b *bench) where(w *workload.Workload) error {
	ours, err := conditions(w)
	if err != nil {
		return err
	}
	theirs, err := opaConditions(w)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "where")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	little, err := hundredth(w, scratch)
	if err != nil {
		return err
	}
	smaller, err := conditions(little)
	if err != nil {
		return err
	}
	ns, err := b.Compare(ours, theirs, smaller)
	if err != nil {
		return err
	}
	const what = "a condition for one user"
	b.record(figure.Figure{What: what, Ours: ns[0], Against: "OPA's partial evaluation", Theirs: ns[1], Peer: true, Target: figure.Target{Better: 20}})
	b.record(figure.Figure{What: what, Ours: ns[0], Against: "a hundredth of the rules", Theirs: ns[2], Target: figure.Target{Within: 2}})
	return nil
}

// conditions is the work of making each question's condition. All are checked beforehand.
func conditions(w *workload.Workload) (timing.Work, error) {
	e, err := engine.NewEnforcer(w.Model, w.Policy)
	if err != nil {
		return nil, err
	}
	requests := make([][]any, len(w.Questions))
	for i, q := range w.Questions {
		requests[i] = slices.Clone(q.Request)
		requests[i][objectOf(q.Request)] = engine.Unknown
		condition, err := e.Where(requests[i]...)
		if err != nil {
			return nil, err
		}
		if err := q.Check(condition.Matches(q.Request[objectOf(q.Request)])); err != nil {
			return nil, err
		}
	}
	return func(from, count int) error {
		for i := from; i < from+count; i++ {
			if _, err := e.Where(requests[i%len(requests)]...); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

// hundredth returns the workload's shape at a hundredth of its size. Tenants have their rules in one run each.
func hundredth(w *workload.Workload, scratch string) (*workload.Workload, error) {
	if w.Name == "rbac-110k" {
		return workload.Read(filepath.Join(*folder, "rbac-1k"))
	}
	text, err := os.ReadFile(w.Policy)
	if err != nil {
		return nil, err
	}
	lines := slices.Collect(strings.Lines(string(text)))
	kept := strings.Join(lines[:len(lines)/100], "")
	little := &workload.Workload{Model: w.Model, Policy: filepath.Join(scratch, "policy.csv")}
	for _, q := range w.Questions {
		if strings.Contains(kept, fmt.Sprintf("g, %s,", q.Request[0])) && strings.Contains(kept, fmt.Sprintf(", %s\n", q.Request[1])) {
			little.Questions = append(little.Questions, q)
		}
	}
	return little, os.WriteFile(little.Policy, []byte(kept), 0o600)
}
