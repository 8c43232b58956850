// Package hook joins the enforcer to this module's adapter and watcher in ways
// that Casbin's interfaces cannot express, and that need not be public.
//
// Go has no methods that only one module may call. So a public type embeds a port,
// which adds nothing to its API, and offers there an interface that this package finds again.
package hook

import (
	"sync/atomic"

	"github.com/polyperm/polyperm/engine/persist"
)

// Enforcer is what an *engine.Enforcer offers, from its first use.
type Enforcer interface {
	// Begin notes the rules and holds back watcher notices. With commit, end sends the
	// notices; without, it drops them and takes back the enforcer's own changes, but not what
	// it has heard from others meanwhile. Calls nest.
	Begin() (end func(commit bool) error)
	// Announce asks the other processes to reload.
	Announce() error
	// Memory returns the enforcer's rules, for changes that reach neither adapter nor watcher.
	Memory() Memory
	// Reload loads the same part of the policy again. If that fails it logs and returns the
	// error, and the enforcer goes on trying.
	Reload() error
	// StoresChanges reports whether a reload would find the changes that others have made.
	StoresChanges() bool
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
	// OnQuiet names what to call whenever the watcher has shown that it was listening between two
	// times, in Unix milliseconds, and has no notice from between them that is not in force.
	OnQuiet(quiet func(since, until int64))
}

// EnforcerPort holds what one enforcer offers. Embed it through an unexported alias.
type EnforcerPort struct{ offered atomic.Value }

// WatcherPort is the same for a watcher. Its method has another name, since a caller's
// type that embeds both an enforcer and a watcher would lose a method that both have.
type WatcherPort struct{ offered Watcher }

func (p *EnforcerPort) enforcerHooks() any   { return p.offered.Load() }
func (p *WatcherPort) watcherHooks() Watcher { return p.offered }

// OfferEnforcer puts hooks in a port. It is a function, as a method would join the owner's API.
func OfferEnforcer(p *EnforcerPort, hooks Enforcer) { p.offered.Store(hooks) }

// OfferWatcher puts hooks in the port of a watcher that is not yet in use.
func OfferWatcher(p *WatcherPort, hooks Watcher) { p.offered = hooks }

// OfEnforcer returns what owner offers, or false if it is foreign or has offered nothing.
func OfEnforcer(owner any) (hooks Enforcer, ok bool) {
	embeds, ok := owner.(interface{ enforcerHooks() any })
	if !ok {
		return nil, false
	}
	hooks, ok = embeds.enforcerHooks().(Enforcer)
	return hooks, ok
}

// OfWatcher is OfEnforcer for a watcher.
func OfWatcher(owner any) (hooks Watcher, ok bool) {
	embeds, isOurs := owner.(interface{ watcherHooks() Watcher })
	if !isOurs {
		return nil, false
	}
	// A caller's watcher may embed a nil pointer to ours. Only the call shows that, by a panic.
	defer func() { _ = recover() }()
	hooks = embeds.watcherHooks()
	return hooks, hooks != nil
}
