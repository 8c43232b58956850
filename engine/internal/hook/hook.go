// Package hook joins the enforcer to this module's adapter and watcher in ways
// that Casbin's interfaces cannot express, and that need not be public.
//
// Go has no methods that only one module may call. So a public type embeds a Port,
// which adds nothing to its API, and offers there an interface that Of finds again.
package hook

import (
	"sync/atomic"

	"github.com/polyperm/polyperm/engine/persist"
)

// Enforcer is what an *engine.Enforcer offers, from its first use.
type Enforcer interface {
	// Begin notes the rules and holds back watcher notices. With commit, end sends the
	// notices; without, it drops them and puts the rules back. Calls nest.
	Begin() (end func(commit bool) error)
	// Memory returns the enforcer's rules, for changes that reach neither adapter nor watcher.
	Memory() Memory
}

// Memory makes the changes that a watcher hears of.
type Memory interface {
	SelfAddPolicy(sec, ptype string, rule []string) (bool, error)
	SelfAddPolicies(sec, ptype string, rules [][]string) (bool, error)
	SelfRemovePolicy(sec, ptype string, rule []string) (bool, error)
	SelfRemovePolicies(sec, ptype string, rules [][]string) (bool, error)
	SelfRemoveFilteredPolicy(sec, ptype string, fieldIndex int, fieldValues ...string) (bool, error)
	SelfUpdatePolicy(sec, ptype string, oldRule, newRule []string) (bool, error)
	SelfUpdatePolicies(sec, ptype string, oldRules, newRules [][]string) (bool, error)
}

// Watcher is what a *rediswatcher.Watcher offers.
type Watcher interface {
	// Attach takes reload as what to do when the watcher has no callback. It declines if
	// given, the watcher that the enforcer has, is a wrapper of the caller's own.
	Attach(given persist.Watcher, reload func() error) bool
}

// Port holds what one value offers. Embed it through an unexported alias.
type Port[T any] struct{ offered atomic.Value }

func (p *Port[T]) self() *Port[T] { return p }

// Offer puts hooks in a port. It is a function, as a method would join the owner's API.
func Offer[T any](p *Port[T], hooks T) { p.offered.Store(hooks) }

// Of returns what owner offers, or false if it is foreign or has offered nothing.
func Of[T any](owner any) (hooks T, ok bool) {
	embeds, ok := owner.(interface{ self() *Port[T] })
	if !ok {
		return hooks, false
	}
	hooks, ok = embeds.self().offered.Load().(T)
	return hooks, ok
}
