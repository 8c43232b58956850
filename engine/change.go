package engine

import (
	"github.com/polyperm/polyperm/internal/change"
	"github.com/polyperm/polyperm/internal/core"
)

// change is the one way in which a call changes rules: it is planned, stored, applied and announced.
func (e *Enforcer) change(work func(*core.Txn) bool, notify bool) (bool, error) {
	s := e.shared()
	var made []core.Change
	result := false
	err := s.inTurn(e.via.ctx, func() error {
		applied, err := s.core.Publish(func(state *core.State) (*core.Proposal, error) {
			plan, outcome, err := e.planAndStore(state, work, notify)
			if plan != nil {
				made, result = plan.Proposal.Changes, outcome.Result
			}
			if err != nil || !outcome.Publish {
				return nil, err
			}
			return plan.Proposal, nil
		})
		result = result && applied
		if applied && e.via.noSave {
			s.hear(made)
		}
		return err
	})
	return result, s.announce(made, err)
}

// planAndStore makes a call's writes, and queues its notices.
func (e *Enforcer) planAndStore(state *core.State, work func(*core.Txn) bool, notify bool) (*change.Plan, change.Outcome, error) {
	s, w := e.shared(), e.wiring()
	to := storage{w.adapter, e.via.ctx, e.via.atomic}
	var can change.Abilities
	if w.adapter != nil && (!w.noSave || e.via.atomic) && !e.via.noSave {
		can = to.abilities()
	}
	if notify && w.watcher != nil && !w.noNotices && !e.via.noNotices {
		can |= abilitiesOf(w.watcher)
	}
	plan, err := change.New(state, can, work)
	if err != nil {
		return nil, change.Outcome{}, err
	}
	var stored change.Stored
	if can.Has(change.Stores) {
		stored, err = to.store(plan)
	}
	if err != nil {
		if stored.Written && can.Has(change.Notify) {
			s.notices.add(w.watcher.Update)
		}
		if mayBeStored(err) {
			s.oweReload()
		}
		return plan, change.Outcome{}, err
	}
	outcome := plan.After(stored)
	for _, notice := range outcome.Notices {
		s.notices.add(func() error { return tell(w.watcher, notice) })
	}
	return plan, outcome, nil
}
