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
func (f face) ForgetEdits()                  { f.e.shared().forgetEdits() }
func (f face) Report(what string, err error) { f.e.shared().report(what, err) }

func (f face) Decide(state *core.State, matcher string, request []any) (core.Decision, error) {
	return f.e.shared().decide(state, matcher, request)
}

func (f face) Change(_ *core.Engine, work func(*core.Txn) bool, notify bool) (bool, error) {
	return f.e.change(work, notify)
}
