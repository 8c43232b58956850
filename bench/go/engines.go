package main

import (
	"errors"
	"fmt"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
)

func init() {
	addMeasure("engines", roles, (*bench).engines)
}

// decider answers the request with this number. Its requests were put into its own form
// beforehand, so that it is timed on the decision alone.
type decider func(request int) (bool, error)

// engines compares polyperm with engines that have a policy language of their own.
func (b *bench) engines(w *workload.Workload) error {
	ours, err := openChecked(w, openOurs)
	if err != nil {
		return err
	}
	policy, err := w.Roles()
	if err != nil {
		return err
	}
	requests := w.Accesses()
	scoped, noScoped := cedarScoped(policy, requests)
	single, noSingle := cedarSingle(policy, requests)
	rego, noRego := opa(policy, requests)
	if err := errors.Join(noScoped, noSingle, noRego); err != nil {
		return err
	}
	against := func(name string, decide decider, target figure.Target) rival {
		return rival{name, answers(w, name, decide), target}
	}
	return b.race("a decision", decisions(w, ours),
		against("cedar-go, a policy a rule", scoped, figure.Target{Better: 15}),
		against("cedar-go, one policy", single, figure.Target{Better: 15}),
		against("OPA", rego, figure.Target{Better: 50}),
		against("two map lookups", twoLookups(policy, requests), figure.Target{Within: 2}),
	)
}

// twoLookups is what a programmer would write for this one policy, with no engine.
func twoLookups(policy workload.Roles, requests []workload.Access) decider {
	granted := map[workload.Access]bool{}
	for _, grant := range policy.Grants {
		granted[grant] = true
	}
	return func(i int) (bool, error) {
		r := &requests[i]
		return granted[workload.Access{Sub: policy.RoleOf[r.Sub], Obj: r.Obj, Act: r.Act}], nil
	}
}

func answers(w *workload.Workload, name string, decide decider) timing.Work {
	return func(from, count int) error {
		at := from % len(w.Questions)
		for range count {
			if err := w.Questions[at].Check(decide(at)); err != nil {
				return fmt.Errorf("%s: %w", name, err)
			}
			at++
			if at == len(w.Questions) {
				at = 0
			}
		}
		return nil
	}
}
