package main

import (
	"fmt"
	"strings"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
	"github.com/polyperm/polyperm/engine"
	stringadapter "github.com/polyperm/polyperm/engine/persist/string-adapter"
)

func init() { addMeasure("listings", []string{"tenants"}, (*bench).listings) }

const fewTenants = 50

// listings measures listings for one domain among many tenants, beside the same answers among a hundredth of them.
func (b *bench) listings(w *workload.Workload) error {
	many, err := tenantsOf(w, 100*fewTenants)
	if err != nil {
		return err
	}
	few, err := tenantsOf(w, fewTenants)
	if err != nil {
		return err
	}
	type listing func(e *engine.Enforcer, domain string) ([][]string, error)
	for _, l := range []struct {
		name string
		size int
		list listing
	}{
		{"GetImplicitPermissionsForUser", 10, func(e *engine.Enforcer, domain string) ([][]string, error) {
			return e.GetImplicitPermissionsForUser("ana", domain)
		}},
		{"GetPermissionsForUserInDomain", 5, func(e *engine.Enforcer, domain string) ([][]string, error) {
			return e.GetPermissionsForUserInDomain("ben", domain), nil
		}},
		{"GetImplicitUsersForResourceByDomain", 3, func(e *engine.Enforcer, domain string) ([][]string, error) {
			return e.GetImplicitUsersForResourceByDomain("kind0", domain)
		}},
	} {
		lists := func(e *engine.Enforcer) timing.Work {
			return each(func(i int) error {
				rules, err := l.list(e, fmt.Sprint("t", i%fewTenants))
				if err == nil && len(rules) != l.size {
					return fmt.Errorf("%s gave %q", l.name, rules)
				}
				return err
			})
		}
		times, err := b.Compare(lists(many), lists(few))
		if err != nil {
			return err
		}
		b.record(figure.Figure{What: l.name, Ours: times[0], Against: "a hundredth of the tenants", Theirs: times[1], Target: same})
	}
	return nil
}

// tenantsOf builds tenants that all use the same names for users, roles and objects.
func tenantsOf(w *workload.Workload, count int) (*engine.Enforcer, error) {
	var policy strings.Builder
	for t := range count {
		for kind := range 5 {
			fmt.Fprintf(&policy, "p, viewer, t%d, kind%d, read\np, editor, t%[1]d, kind%[2]d, write\n", t, kind)
		}
		fmt.Fprintf(&policy, "g, editor, viewer, t%d\ng, ana, editor, t%[1]d\ng, ben, viewer, t%[1]d\n", t)
	}
	return engine.NewEnforcer(w.Model, stringadapter.NewAdapter(policy.String()))
}
