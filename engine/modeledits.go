package engine

import (
	"slices"
	"sync/atomic"

	"github.com/polyperm/polyperm/internal/conf"
	"github.com/polyperm/polyperm/internal/core"
	"github.com/polyperm/polyperm/internal/ops"
	"github.com/polyperm/polyperm/internal/schema"
)

// adopt applies what was edited directly. It takes only the difference from base, so that
// it cannot bring back a rule that was removed meanwhile.
func (v *liveModel) adopt(always bool) error {
	if !always && !v.edited() {
		return nil
	}
	if err := v.adoptDefinitions(); err != nil {
		return err
	}
	_, err := v.core.Change(func(tx *core.Txn) {
		for _, t := range tx.State.Model.Rules {
			if a := v.model[t.Section][t.Key]; a != nil {
				before := v.shown(t)
				tx.Remove(t, without(before, a.Policy), true)
				tx.Add(t, without(a.Policy, before), true, true)
			}
		}
	}, nil)
	switch {
	case err != nil:
	case v.held == nil:
		v.show(v.core.State())
	default:
		v.held = v.model.Copy()
		v.mark(v.core.State())
	}
	return err
}

func (v *liveModel) adoptDefinitions() error {
	definitions, shown := v.model.Definitions(), v.held
	if shown == nil {
		shown = blankModel(v.base)
	}
	if slices.EqualFunc(definitions, shown.Definitions(), func(a, b conf.Definition) bool { return a.Key == b.Key && a.Value == b.Value }) {
		return nil
	}
	compiled, bad := schema.Compile(definitions)
	if bad != nil {
		return bad
	}
	return v.core.SetModel(compiled, nil, func(l *core.Loader) error {
		for ptype, fields := range v.core.State().All() {
			// A definition that was replaced or removed takes its rules with it.
			if t, old := compiled.Rule(ptype), v.base.Model.Rule(ptype); t == nil || old == nil || len(t.Fields) != len(old.Fields) {
				continue
			}
			if err := l.Rule(ptype, fields); err != nil {
				return err
			}
		}
		return nil
	})
}

func without(rules, except [][]string) [][]string {
	excepted := make(map[string]bool, len(except))
	for _, rule := range except {
		excepted[ops.Identity(rule)] = true
	}
	return slices.DeleteFunc(slices.Clone(rules), func(rule []string) bool { return excepted[ops.Identity(rule)] })
}

// adoptEdits is on the path of every decision, so its first look is short.
func (s *shared) adoptEdits() error {
	if s.view.Load() == nil && s.given.Load() == nil {
		return nil
	}
	return s.adopt(false)
}

// adoptAllEdits also finds fields that were changed inside a rule.
func (s *shared) adoptAllEdits() error { return s.adopt(true) }

func (s *shared) adopt(always bool) error {
	for _, watched := range [...]*atomic.Pointer[liveModel]{&s.given, &s.view} {
		if v := watched.Load(); v != nil && (always || v.edited()) {
			if err := s.adoptFrom(watched, always); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *shared) adoptFrom(watched *atomic.Pointer[liveModel], always bool) error {
	s.viewing.Lock()
	defer s.viewing.Unlock()
	if v := watched.Load(); v != nil {
		return v.adopt(always)
	}
	return nil
}

// forgetModel stops watching for direct edits, as the rules that they were made to are gone.
func (s *shared) forgetModel() {
	s.view.Store(nil)
	s.given.Store(nil)
}
