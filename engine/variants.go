package engine

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/polyperm/polyperm/engine/persist/cache"
)

// Casbin has a type for each way to make an enforcer safe or fast. The one Enforcer is both.
type (
	// SyncedEnforcer is Enforcer.
	SyncedEnforcer = Enforcer
	// CachedEnforcer is Enforcer.
	CachedEnforcer = Enforcer
	// SyncedCachedEnforcer is Enforcer.
	SyncedCachedEnforcer = Enforcer
)

// NewSyncedEnforcer is NewEnforcer.
func NewSyncedEnforcer(params ...any) (*SyncedEnforcer, error) { return NewEnforcer(params...) }

// NewCachedEnforcer is NewEnforcer.
func NewCachedEnforcer(params ...any) (*CachedEnforcer, error) { return NewEnforcer(params...) }

// NewSyncedCachedEnforcer is NewEnforcer.
func NewSyncedCachedEnforcer(params ...any) (*SyncedCachedEnforcer, error) {
	return NewEnforcer(params...)
}

// EnableCache is needless, and does nothing: there is no cache of decisions to go stale.
func (e *Enforcer) EnableCache(bool) {}

// SetExpireTime is needless, and does nothing.
func (e *Enforcer) SetExpireTime(time.Duration) {}

// SetCache is needless, and does nothing.
func (e *Enforcer) SetCache(cache.Cache) {}

// InvalidateCache is needless, and does nothing.
func (e *Enforcer) InvalidateCache() error { return nil }

// EnableAutoNotifyDispatcher does nothing: as with Casbin's Enforcer, no dispatcher can be set.
func (e *Enforcer) EnableAutoNotifyDispatcher(bool) {}

// CasbinJsGetPermissionForUser returns the model and all the rules, whoever the user is, as
// the JSON that Casbin.js reads. That reveals the whole policy; [Enforcer.Where] gives what concerns one user.
func CasbinJsGetPermissionForUser(e IEnforcer, _ string) (string, error) {
	m := e.GetModel()
	rules := map[string][][]string{"p": {}, "g": {}}
	for _, d := range m.Definitions() {
		for _, rule := range m[d.Section][d.Key].Policy {
			rules[d.Section] = append(rules[d.Section], append([]string{d.Key}, rule...))
		}
	}
	var out strings.Builder
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(map[string]any{"m": m.ToText(), "p": rules["p"], "g": rules["g"]})
	return out.String(), err
}
