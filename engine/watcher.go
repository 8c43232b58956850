package engine

import (
	"errors"

	"github.com/polyperm/polyperm/engine/internal/hook"
	"github.com/polyperm/polyperm/engine/persist"
	"github.com/polyperm/polyperm/internal/core"
)

type port = hook.EnforcerPort

// hooks implements hook.Enforcer.
type hooks struct{ enforcer *Enforcer }

func (e *Enforcer) offerHooks() { hook.OfferEnforcer(&e.port, hooks{e}) }

func (h hooks) Begin() func(commit bool) error { return h.enforcer.shared().begin() }

func (h hooks) Memory() hook.Memory {
	return wrap(h.enforcer.shared(), route{noSave: true, noNotices: true})
}

// SetWatcher makes the enforcer tell a watcher of its changes, and reload when the watcher
// hears of another's. As in Casbin, a persist.WatcherEx of the caller's own gets no
// callback: set one on it. nil removes the watcher.
func (e *Enforcer) SetWatcher(watcher persist.Watcher) error {
	e.rewire(func(w *wiring) { w.watcher = watcher })
	ours, ok := hook.OfWatcher(watcher)
	attached := ok && ours.Attach(watcher, e.autoLoad)
	_, isEx := watcher.(persist.WatcherEx)
	if watcher == nil || attached || isEx {
		return nil
	}
	return watcher.SetUpdateCallback(func(string) { _ = e.autoLoad() }) // autoLoad logs its error
}

// queueNotices notes what to tell the watcher of one call's changes.
func (s *shared) queueNotices(watcher persist.Watcher, changes []core.Change) {
	plain := false
	for _, c := range changes {
		// After a filtered load, another enforcer may hold what this one did not.
		if len(c.Rules) == 0 && !s.filtered.Load() {
			continue
		}
		if notice := noticeOf(watcher, c); notice != nil {
			s.notices.add(notice)
		} else {
			plain = true
		}
	}
	if plain {
		s.notices.add(watcher.Update)
	}
}

// noticeOf returns the watcher's own notice for a change, or nil if it has only Update.
func noticeOf(watcher persist.Watcher, c core.Change) func() error {
	sec, ptype := c.Type.Section, c.Type.Key
	ex, isEx := watcher.(persist.WatcherEx)
	updatable, isUpdatable := watcher.(persist.UpdatableWatcher)
	switch {
	case c.Kind == core.Update && !isUpdatable, c.Kind != core.Update && !isEx:
		return nil
	case c.Kind == core.Update && c.Batch:
		return func() error { return updatable.UpdateForUpdatePolicies(sec, ptype, c.Old, c.Rules) }
	case c.Kind == core.Update:
		return func() error { return updatable.UpdateForUpdatePolicy(sec, ptype, c.Old[0], c.Rules[0]) }
	case c.Kind == core.Add && c.Batch:
		return func() error { return ex.UpdateForAddPolicies(sec, ptype, c.Rules...) }
	case c.Kind == core.Add:
		return func() error { return ex.UpdateForAddPolicy(sec, ptype, c.Rules[0]...) }
	case c.FieldValues != nil:
		return func() error { return ex.UpdateForRemoveFilteredPolicy(sec, ptype, c.FieldIndex, c.FieldValues...) }
	case c.Batch:
		return func() error { return ex.UpdateForRemovePolicies(sec, ptype, c.Asked...) }
	}
	return func() error { return ex.UpdateForRemovePolicy(sec, ptype, c.Asked[0]...) }
}

// begin holds back notices for an adapter's transaction. Its end either sends them, or
// drops them and puts the rules back.
func (s *shared) begin() (end func(commit bool) error) {
	q, before := &s.notices, s.core.State()
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.paused++
	earlier := len(q.pending)
	return func(commit bool) (err error) {
		if !commit {
			err = s.core.Restore(before)
		}
		q.mutex.Lock()
		q.paused--
		if !commit {
			q.pending = q.pending[:min(earlier, len(q.pending))]
		}
		q.mutex.Unlock()
		return errors.Join(err, q.send())
	}
}
