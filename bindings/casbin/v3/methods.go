package casbin

import (
	"github.com/casbin/govaluate"
	"github.com/polyperm/polyperm/engine"
)

type inner = engine.Enforcer

var _ IEnforcerContext = (*Enforcer)(nil)

// Engine returns the same enforcer as polyperm's own type, which polyperm's adapters and watchers take.
func (e *Enforcer) Engine() *engine.Enforcer { return &e.inner }

// AddFunction registers a function for matchers. Programs write govaluate's type in interfaces
// of their own, which a method with an unnamed function type does not satisfy.
func (e *Enforcer) AddFunction(name string, function govaluate.ExpressionFunction) {
	e.inner.AddFunction(name, function)
}

// CasbinJsGetPermissionForUser is [engine.CasbinJsGetPermissionForUser].
func CasbinJsGetPermissionForUser(e IEnforcer, user string) (string, error) {
	copied, err := engine.NewEnforcer(e.GetModel().Copy())
	if err != nil {
		return "", err
	}
	return engine.CasbinJsGetPermissionForUser(copied, user)
}
