package engine

import "context"

// ContextEnforcer is Enforcer, whose …Ctx methods pass a context to an adapter that takes one.
type ContextEnforcer = Enforcer

// IEnforcerContext is what NewContextEnforcer returns.
type IEnforcerContext = *Enforcer

// NewContextEnforcer is NewEnforcer.
func NewContextEnforcer(params ...any) (IEnforcerContext, error) { return NewEnforcer(params...) }

func (e *Enforcer) within(ctx context.Context) *Enforcer {
	via := e.via
	via.ctx = ctx
	return wrap(e.shared(), via)
}
