package engine

import (
	"github.com/polyperm/polyperm/internal/core"
	"github.com/polyperm/polyperm/internal/ops"
)

// ops returns the operations that the generated methods call.
func (e *Enforcer) ops() *ops.Enforcer { return &ops.Enforcer{Core: e.shared().core, Face: face{e}} }

// face joins the operations to an enforcer's adapter, watcher, logs and live models.
type face struct{ e *Enforcer }

func (f face) AdoptEdits() error             { return f.e.shared().adoptEdits() }
func (f face) AdoptAllEdits() error          { return f.e.shared().adoptAllEdits() }
func (f face) ForgetEdits()                  { f.e.shared().forgetModel() }
func (f face) Report(what string, err error) { f.e.shared().report(what, err) }

func (f face) Decide(state *core.State, matcher string, request []any) (core.Decision, error) {
	return f.e.shared().decide(state, matcher, request)
}

func (f face) Save(changes []core.Change, notify bool) error {
	return f.e.saveAndQueue(changes, notify)
}

func (f face) Announce(changes []core.Change, err error) error {
	return f.e.shared().announce(changes, err)
}
