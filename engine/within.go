package engine

import (
	"sync/atomic"

	"github.com/polyperm/polyperm/engine/internal/hook"
)

// Change makes changes that the journal numbers. Enforcer.Within and Enforcer.By give one.
type Change struct {
	Changer
	enforcer *Enforcer
}

// Within returns a Change that writes in a transaction of the caller's own, given as its *gorm.DB.
// Each call is checked as the enforcer's would be, and is written whole or not at all. No enforcer
// has the changes, not even this one, until they are committed and it has read them from the
// journal, by Follow or WaitFor. The transaction holds the table's write lock from the first change on.
func (e *Enforcer) Within(tx any) (*Change, error) {
	j := hook.JournalOf(e.GetAdapter())
	if j == nil {
		return nil, errNoJournal
	}
	inside, err := j.Within(tx)
	if err != nil {
		return nil, err
	}
	if _, err := e.state(); err != nil {
		return nil, err
	}
	// The draft has a turn of its own: whoever has the enforcer's may be waiting for this transaction's lock.
	rehearsal, _ := e.shared().core.Rehearse()
	draft := newShared(rehearsal)
	draft.wiring.Store(&wiring{adapter: inside, noAutoLoads: true})
	return changeBy(draft, route{}), nil
}

// By returns a Change that works as the enforcer does, and gives each entry in the journal an
// actor and a reason. Either may be empty. Its calls fail if the adapter keeps no journal.
func (e *Enforcer) By(actor, reason string) *Change {
	return changeBy(e.shared(), route{actor: actor, reason: reason})
}

// By returns the same Change, but with an actor and a reason for its entries.
func (c *Change) By(actor, reason string) *Change {
	return changeBy(c.enforcer.shared(), route{actor: actor, reason: reason, revision: c.enforcer.via.revision})
}

func changeBy(s *shared, via route) *Change {
	if via.revision == nil {
		via.revision = new(atomic.Int64)
	}
	e := wrap(s, via)
	return &Change{e, e}
}

// Revision returns what to give WaitFor, in any process, to wait for the changes made so far. It is 0 before the first.
func (c *Change) Revision() int64 { return c.enforcer.via.revision.Load() }

// Changer has the methods of an Enforcer that change rules.
type Changer interface {
	AddPolicy(params ...any) (bool, error)
	AddNamedPolicy(ptype string, params ...any) (bool, error)
	AddPolicies(rules [][]string) (bool, error)
	AddNamedPolicies(ptype string, rules [][]string) (bool, error)
	AddPoliciesEx(rules [][]string) (bool, error)
	AddNamedPoliciesEx(ptype string, rules [][]string) (bool, error)
	RemovePolicy(params ...any) (bool, error)
	RemoveNamedPolicy(ptype string, params ...any) (bool, error)
	RemovePolicies(rules [][]string) (bool, error)
	RemoveNamedPolicies(ptype string, rules [][]string) (bool, error)
	RemoveFilteredPolicy(fieldIndex int, fieldValues ...string) (bool, error)
	RemoveFilteredNamedPolicy(ptype string, fieldIndex int, fieldValues ...string) (bool, error)
	UpdatePolicy(oldRule []string, newRule []string) (bool, error)
	UpdatePolicies(oldRules [][]string, newRules [][]string) (bool, error)
	UpdateFilteredPolicies(newRules [][]string, fieldIndex int, fieldValues ...string) (bool, error)
	AddGroupingPolicy(params ...any) (bool, error)
	AddNamedGroupingPolicy(ptype string, params ...any) (bool, error)
	AddGroupingPolicies(rules [][]string) (bool, error)
	AddNamedGroupingPolicies(ptype string, rules [][]string) (bool, error)
	AddGroupingPoliciesEx(rules [][]string) (bool, error)
	AddNamedGroupingPoliciesEx(ptype string, rules [][]string) (bool, error)
	RemoveGroupingPolicy(params ...any) (bool, error)
	RemoveNamedGroupingPolicy(ptype string, params ...any) (bool, error)
	RemoveGroupingPolicies(rules [][]string) (bool, error)
	RemoveNamedGroupingPolicies(ptype string, rules [][]string) (bool, error)
	RemoveFilteredGroupingPolicy(fieldIndex int, fieldValues ...string) (bool, error)
	RemoveFilteredNamedGroupingPolicy(ptype string, fieldIndex int, fieldValues ...string) (bool, error)
	UpdateGroupingPolicy(oldRule []string, newRule []string) (bool, error)
	UpdateNamedGroupingPolicy(ptype string, oldRule []string, newRule []string) (bool, error)
	UpdateGroupingPolicies(oldRules [][]string, newRules [][]string) (bool, error)
	UpdateNamedGroupingPolicies(ptype string, oldRules [][]string, newRules [][]string) (bool, error)
	AddRoleForUser(user string, role string, domain ...string) (bool, error)
	DeleteRoleForUser(user string, role string, domain ...string) (bool, error)
	DeleteRolesForUser(user string, domain ...string) (bool, error)
	DeleteUser(user string) (bool, error)
	DeleteRole(role string) (bool, error)
	AddRoleForUserInDomain(user string, role string, domain string) (bool, error)
	DeleteRoleForUserInDomain(user string, role string, domain string) (bool, error)
	DeleteRolesForUserInDomain(user string, domain string) (bool, error)
	DeleteAllUsersByDomain(domain string) (bool, error)
	DeleteDomains(domains ...string) (bool, error)
	AddPermissionForUser(user string, permission ...string) (bool, error)
	AddPermissionsForUser(user string, permissions ...[]string) (bool, error)
	DeletePermissionForUser(user string, permission ...string) (bool, error)
	DeletePermissionsForUser(user string) (bool, error)
	DeletePermission(permission ...string) (bool, error)
	UpdateNamedPolicy(ptype string, oldRule []string, newRule []string) (bool, error)
	UpdateNamedPolicies(ptype string, oldRules [][]string, newRules [][]string) (bool, error)
	UpdateFilteredNamedPolicies(ptype string, newRules [][]string, fieldIndex int, fieldValues ...string) (bool, error)
	AddRolesForUser(user string, roles []string, domain ...string) (bool, error)
}
