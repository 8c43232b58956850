package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/polyperm/polyperm/engine/persist"
	"github.com/polyperm/polyperm/internal/core"
	"github.com/polyperm/polyperm/internal/fault"
)

// saveAndQueue runs after a call's changes are checked, and before memory takes them.
func (e *Enforcer) saveAndQueue(changes []core.Change, notify bool) error {
	w := e.wiring()
	if err := e.via.cancelled(); err != nil {
		return err
	}
	if w.adapter != nil && !w.noSave && !e.via.noSave {
		if err := (storage{w.adapter, e.via.ctx}).saveAll(changes); err != nil {
			return err
		}
	}
	if notify && w.watcher != nil && !w.noNotices && !e.via.noNotices {
		e.shared().queueNotices(w.watcher, changes)
	}
	return nil
}

func (r route) cancelled() error {
	if r.ctx == nil {
		return nil
	}
	return r.ctx.Err()
}

// storage writes changes to an adapter, through its context methods if ctx is set.
type storage struct {
	adapter persist.Adapter
	ctx     context.Context
}

// unlessDeclined drops the error with which an adapter, such as a file's, declines auto-save.
func unlessDeclined(err error) error {
	if err != nil && err.Error() == "not implemented" {
		return nil
	}
	return err
}

// saveAll stores changes whole or not at all: in a transaction if the adapter has them,
// and otherwise by undoing those before a failure.
func (s storage) saveAll(changes []core.Change) error {
	if len(changes) == 2 && changes[0].FieldValues != nil && changes[1].Kind == core.Add {
		if done, err := s.replaceFiltered(changes[0], changes[1].Rules); done {
			return err
		}
	}
	if _, ok := s.adapter.(persist.BatchAdapter); !ok {
		changes = singly(changes)
	}
	if adapter, ok := s.adapter.(persist.TransactionalAdapter); ok && len(changes) > 1 {
		return s.inTransaction(adapter, changes)
	}
	for i, c := range changes {
		if err := unlessDeclined(s.save(c)); err != nil {
			return s.undo(changes[:i], err)
		}
	}
	return nil
}

func (s storage) inTransaction(adapter persist.TransactionalAdapter, changes []core.Change) error {
	ctx := s.ctx
	if ctx == nil {
		ctx = context.Background()
	}
	tx, err := adapter.BeginTransaction(ctx)
	if err != nil {
		return err
	}
	for _, c := range changes {
		if err := unlessDeclined(storage{tx.GetAdapter(), s.ctx}.save(c)); err != nil {
			_ = tx.Rollback() // an unfinished transaction is void even if this fails
			return err
		}
	}
	return tx.Commit()
}

func (s storage) undo(saved []core.Change, cause error) error {
	for _, c := range slices.Backward(saved) {
		inverse := core.Change{Kind: core.Add, Type: c.Type, Rules: c.Rules, Batch: true}
		if c.Kind == core.Add {
			inverse.Kind, inverse.Asked = core.Remove, c.Rules
		}
		for _, step := range singly([]core.Change{inverse}) {
			if err := unlessDeclined(storage{adapter: s.adapter}.save(step)); err != nil {
				return errors.Join(cause, fault.From(fault.Storage, err).In("part of the change is stored and could not be undone; reload the policy"))
			}
		}
	}
	return cause
}

// singly splits batches of additions and removals into changes of one rule.
func singly(changes []core.Change) (single []core.Change) {
	for _, c := range changes {
		switch {
		case c.Kind == core.Update || c.FieldValues != nil:
			single = append(single, c)
		case c.Kind == core.Add:
			for i := range c.Rules {
				single = append(single, core.Change{Kind: core.Add, Type: c.Type, Rules: c.Rules[i : i+1]})
			}
		default:
			// Rules is the part of Asked that was held, in the same order.
			for i, held := 0, c.Rules; i < len(c.Asked); i++ {
				one := core.Change{Kind: core.Remove, Type: c.Type, Asked: c.Asked[i : i+1]}
				if len(held) > 0 && slices.Equal(held[0], c.Asked[i]) {
					one.Rules, held = held[:1], held[1:]
				}
				single = append(single, one)
			}
		}
	}
	return single
}

func (s storage) replaceFiltered(removal core.Change, rules [][]string) (done bool, err error) {
	sec, ptype := removal.Type.Section, removal.Type.Key
	if a, ok := s.adapter.(persist.ContextUpdatableAdapter); ok && s.ctx != nil {
		_, err = a.UpdateFilteredPoliciesCtx(s.ctx, sec, ptype, rules, removal.FieldIndex, removal.FieldValues...)
	} else if a, ok := s.adapter.(persist.UpdatableAdapter); ok {
		_, err = a.UpdateFilteredPolicies(sec, ptype, rules, removal.FieldIndex, removal.FieldValues...)
	} else {
		return false, nil
	}
	return err == nil || unlessDeclined(err) != nil, err
}

func (s storage) save(c core.Change) error {
	sec, ptype := c.Type.Section, c.Type.Key
	withContext, hasContext := s.adapter.(persist.ContextAdapter)
	hasContext = hasContext && s.ctx != nil
	switch {
	case c.Kind == core.Update:
		return s.update(c)
	case c.FieldValues != nil && hasContext:
		return withContext.RemoveFilteredPolicyCtx(s.ctx, sec, ptype, c.FieldIndex, c.FieldValues...)
	case c.FieldValues != nil:
		return s.adapter.RemoveFilteredPolicy(sec, ptype, c.FieldIndex, c.FieldValues...)
	case c.Batch:
		return s.batch(c)
	case c.Kind == core.Add && hasContext:
		return withContext.AddPolicyCtx(s.ctx, sec, ptype, c.Rules[0])
	case c.Kind == core.Add:
		return s.adapter.AddPolicy(sec, ptype, c.Rules[0])
	case hasContext:
		return withContext.RemovePolicyCtx(s.ctx, sec, ptype, c.Asked[0])
	}
	return s.adapter.RemovePolicy(sec, ptype, c.Asked[0])
}

func (s storage) batch(c core.Change) error {
	sec, ptype := c.Type.Section, c.Type.Key
	if a, ok := s.adapter.(persist.ContextBatchAdapter); ok && s.ctx != nil {
		if c.Kind == core.Add {
			return a.AddPoliciesCtx(s.ctx, sec, ptype, c.Rules)
		}
		return a.RemovePoliciesCtx(s.ctx, sec, ptype, c.Asked)
	}
	a, ok := s.adapter.(persist.BatchAdapter)
	switch {
	case !ok:
		return s.saveAll([]core.Change{c})
	case c.Kind == core.Add:
		return a.AddPolicies(sec, ptype, c.Rules)
	}
	return a.RemovePolicies(sec, ptype, c.Asked)
}

func (s storage) update(c core.Change) error {
	sec, ptype := c.Type.Section, c.Type.Key
	if a, ok := s.adapter.(persist.ContextUpdatableAdapter); ok && s.ctx != nil {
		if c.Batch {
			return a.UpdatePoliciesCtx(s.ctx, sec, ptype, c.Old, c.Rules)
		}
		return a.UpdatePolicyCtx(s.ctx, sec, ptype, c.Old[0], c.Rules[0])
	}
	a, ok := s.adapter.(persist.UpdatableAdapter)
	switch {
	case !ok: // removing and adding would move the rule in storage, and could change which rule is first
		return fault.New(fault.Storage, "the adapter cannot update a rule in place: it is no persist.UpdatableAdapter")
	case c.Batch:
		return a.UpdatePolicies(sec, ptype, c.Old, c.Rules)
	}
	return a.UpdatePolicy(sec, ptype, c.Old[0], c.Rules[0])
}
