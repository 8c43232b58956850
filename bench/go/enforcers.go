package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/casbin/casbin/v3"

	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
	"github.com/polyperm/polyperm/engine"
)

// enforcer is what polyperm and Casbin are both measured through.
type enforcer interface {
	Enforce(...any) (bool, error)
	BatchEnforce([][]any) ([]bool, error)
	AddPolicy(...any) (bool, error)
	RemovePolicy(...any) (bool, error)
	AddGroupingPolicy(...any) (bool, error)
	RemoveGroupingPolicy(...any) (bool, error)
}

// opener builds an enforcer from a workload's files.
type opener func(*workload.Workload) (enforcer, error)

func openOurs(w *workload.Workload) (enforcer, error)   { return engine.NewEnforcer(w.Model, w.Policy) }
func openCasbin(w *workload.Workload) (enforcer, error) { return casbin.NewEnforcer(w.Model, w.Policy) }

// openBoth opens polyperm and Casbin. A turn may end before the last request, so polyperm
// answers them all here. Casbin remembers what g() returned, and in many-roles takes seconds
// over its first scan of the rules, so it is given one refusal untimed.
func openBoth(w *workload.Workload) (ours, theirs enforcer, err error) {
	ours, err = openChecked(w, openOurs)
	if err != nil {
		return nil, nil, err
	}
	theirs, err = openCasbin(w)
	if err != nil {
		return nil, nil, err
	}
	refused := slices.IndexFunc(w.Questions, func(q workload.Question) bool { return !q.Allow })
	return ours, theirs, decisions(w, theirs)(max(refused, 0), 1)
}

// openChecked opens an enforcer, and has it answer every request.
func openChecked(w *workload.Workload, open opener) (enforcer, error) {
	e, err := open(w)
	if err != nil {
		return nil, err
	}
	return e, decisions(w, e)(0, len(w.Questions))
}

// decisions is the work of answering the requests in turn.
func decisions(w *workload.Workload, e enforcer) timing.Work {
	return func(from, count int) error {
		at := from % len(w.Questions)
		for range count {
			q := &w.Questions[at]
			if err := q.Check(e.Enforce(q.Request...)); err != nil {
				return fmt.Errorf("%T: %w", e, err)
			}
			at++
			if at == len(w.Questions) {
				at = 0
			}
		}
		return nil
	}
}

// changed turns the result of a change that did nothing into an error.
func changed(done bool, err error) error {
	if err == nil && !done {
		return errors.New("a change had no effect")
	}
	return err
}
