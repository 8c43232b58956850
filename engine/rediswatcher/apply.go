package rediswatcher

import (
	"context"
	"sync"
	"time"

	"github.com/polyperm/polyperm/engine/internal/hook"
)

// Enforcer is what DefaultUpdateCallback needs of an enforcer.
type Enforcer interface {
	LoadPolicy() error
	SelfAddPolicy(sec string, ptype string, rule []string) (bool, error)
	SelfAddPolicies(sec string, ptype string, rules [][]string) (bool, error)
	SelfRemovePolicy(sec string, ptype string, rule []string) (bool, error)
	SelfRemovePolicies(sec string, ptype string, rules [][]string) (bool, error)
	SelfRemoveFilteredPolicy(sec string, ptype string, fieldIndex int, fieldValues ...string) (bool, error)
	SelfUpdatePolicy(sec string, ptype string, oldRule, newRule []string) (bool, error)
	SelfUpdatePolicies(sec string, ptype string, oldRules, newRules [][]string) (bool, error)
}

// DefaultUpdateCallback returns a callback that makes each change in e's memory,
// which for a large policy is far cheaper than reloading. It reloads instead if
// e holds a filtered policy, if a change does not apply, or if the notice may be
// about another store.
//
// If two processes change the same rule at the same moment, their notices may
// come in another order than their writes. Reloading has no such race.
func DefaultUpdateCallback(e Enforcer) func(string) {
	a := &applier{enforcer: e}
	return a.handle
}

type applier struct {
	enforcer Enforcer

	mu       sync.Mutex
	stale    bool // a reload is owed
	retrying bool
}

// memory returns the enforcer without its auto-save. The sender has stored the
// change, and storing it again could undo a later one.
func (a *applier) memory() hook.Memory {
	if offered, ok := hook.OfEnforcer(a.enforcer); ok {
		return offered.Memory()
	}
	return a.enforcer
}

func (a *applier) handle(payload string) {
	n := read(payload)
	a.mu.Lock()
	defer a.mu.Unlock()
	if !a.stale && (n.Applied || a.trusts(n) && a.apply(&n.MSG)) {
		return
	}
	if offered, ok := hook.OfEnforcer(a.enforcer); ok {
		a.stale = offered.Reload() != nil // the enforcer goes on trying
		return
	}
	a.stale = a.enforcer.LoadPolicy() != nil
	if a.stale && !a.retrying {
		a.retrying = true
		go a.retry()
	}
}

// trusts reports whether a notice's rules belong in the enforcer. A sender that names no
// database is believed only where a reload could not find its change.
func (a *applier) trusts(n notice) bool {
	if part, ok := a.enforcer.(interface{ IsFiltered() bool }); ok && part.IsFiltered() {
		return false
	}
	offered, ok := hook.OfEnforcer(a.enforcer)
	return !n.Unplaced || !ok || !offered.StoresChanges()
}

// retry serves an enforcer of another library. It has a deadline because nothing
// tells a callback that its watcher has closed.
func (a *applier) retry() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Hour)
	defer cancel()
	insist(ctx, "reload the policy", func() (err error) {
		a.mu.Lock()
		defer a.mu.Unlock()
		if a.stale {
			err = a.enforcer.LoadPolicy()
		}
		a.stale, a.retrying = err != nil, err != nil
		return err
	})
	if ctx.Err() != nil {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.retrying = false
	}
}

// apply reports whether it made the change that m describes.
func (a *applier) apply(m *MSG) bool {
	var changed bool
	var err error
	e := a.memory()
	switch m.Method {
	case UpdateForAddPolicy:
		changed, err = e.SelfAddPolicy(m.Sec, m.Ptype, m.NewRule)
	case UpdateForAddPolicies:
		changed, err = e.SelfAddPolicies(m.Sec, m.Ptype, m.NewRules)
	case UpdateForRemovePolicy:
		changed, err = e.SelfRemovePolicy(m.Sec, m.Ptype, m.NewRule)
	case UpdateForRemovePolicies:
		changed, err = e.SelfRemovePolicies(m.Sec, m.Ptype, m.NewRules)
	case UpdateForRemoveFilteredPolicy:
		changed, err = e.SelfRemoveFilteredPolicy(m.Sec, m.Ptype, m.FieldIndex, m.FieldValues...)
	case UpdateForUpdatePolicy:
		changed, err = e.SelfUpdatePolicy(m.Sec, m.Ptype, m.OldRule, m.NewRule)
	case UpdateForUpdatePolicies:
		changed, err = e.SelfUpdatePolicies(m.Sec, m.Ptype, m.OldRules, m.NewRules)
	}
	return changed && err == nil
}
