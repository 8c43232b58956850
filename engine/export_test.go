package engine

import (
	"slices"

	"github.com/polyperm/polyperm/engine/model"
)

// Watches reports whether decisions look for assignments to a.
func Watches(e *Enforcer, a *model.Assertion) bool {
	return slices.ContainsFunc(e.shared().liveModels(), func(v *liveModel) bool { return a.Live == v })
}
