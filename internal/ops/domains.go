package ops

import (
	"github.com/polyperm/polyperm/internal/core"
	"github.com/polyperm/polyperm/internal/rolegraph"
)

// GetUsersForRoleInDomain is GetUsersForRole, with nothing in place of an error.
func (e *Enforcer) GetUsersForRoleInDomain(name string, domain string) []string {
	users, _ := e.GetUsersForRole(name, domain)
	return users
}

// GetRolesForUserInDomain is GetRolesForUser, with nothing in place of an error.
func (e *Enforcer) GetRolesForUserInDomain(name string, domain string) []string {
	roles, _ := e.GetRolesForUser(name, domain)
	return roles
}

// GetPermissionsForUserInDomain is GetImplicitPermissionsForUser, with nothing in place of an error.
func (e *Enforcer) GetPermissionsForUserInDomain(user string, domain string) [][]string {
	rules, _ := e.GetImplicitPermissionsForUser(user, domain)
	return rules
}

// AddRoleForUserInDomain is AddRoleForUser.
func (e *Enforcer) AddRoleForUserInDomain(user string, role string, domain string) (bool, error) {
	return e.AddRoleForUser(user, role, domain)
}

// DeleteRoleForUserInDomain is DeleteRoleForUser.
func (e *Enforcer) DeleteRoleForUserInDomain(user string, role string, domain string) (bool, error) {
	return e.DeleteRoleForUser(user, role, domain)
}

// DeleteRolesForUserInDomain is DeleteRolesForUser.
func (e *Enforcer) DeleteRolesForUserInDomain(user string, domain string) (bool, error) {
	return e.DeleteRolesForUser(user, domain)
}

// GetDomainsForUser returns the domains in which a name has a link, in every role type.
func (e *Enforcer) GetDomainsForUser(user string) ([]string, error) {
	return e.listAll(rolegraph.DomainsOf, user)
}

// GetAllDomains returns the domains of the links of g.
func (e *Enforcer) GetAllDomains() ([]string, error) { return e.list("g", rolegraph.AllDomains, "") }

// linksIn returns the links of g that are written for a domain.
func linksIn(state *core.State, domain string) ([][]string, error) {
	g, err := state.Type("g", "g")
	if err != nil || !g.HasDomain() {
		return nil, err
	}
	return state.RulesHolding(g, rolegraph.DomainColumn, domain), nil
}

// GetAllRolesByDomain returns the roles of the links of g in a domain.
func (e *Enforcer) GetAllRolesByDomain(domain string) ([]string, error) {
	state, err := e.state()
	if err != nil {
		return nil, err
	}
	links, err := linksIn(state, domain)
	return distinct(pick(links, rolegraph.RoleColumn)), err
}

// GetAllUsersByDomain returns the names that have a role or a rule in a domain.
func (e *Enforcer) GetAllUsersByDomain(domain string) ([]string, error) {
	state, err := e.state()
	if err != nil {
		return nil, err
	}
	links, err := linksIn(state, domain)
	if err != nil {
		return nil, err
	}
	p, at, err := column(state, "p", domainField)
	if err != nil {
		return nil, err
	}
	subjects := pick(state.RulesHolding(p, at, domain), subjectColumn(state, p))
	return distinct(append(pick(links, rolegraph.UserColumn), subjects...)), nil
}

// DeleteAllUsersByDomain removes the links of g and the rules of p in a domain, as one change.
func (e *Enforcer) DeleteAllUsersByDomain(domain string) (bool, error) {
	return e.DeleteDomains(domain)
}

// DeleteDomains is DeleteAllUsersByDomain for several domains. As in Casbin, none means all of g's.
func (e *Enforcer) DeleteDomains(domains ...string) (bool, error) {
	return e.change(func(tx *core.Txn) bool {
		g := tx.Type("g", "g")
		p, at, err := column(tx.State, "p", domainField)
		tx.Fail(err)
		if g == nil || !removeNamed(tx, domains...) {
			return false
		}
		if len(domains) == 0 && g.HasDomain() {
			domains = distinct(tx.State.Values(g, rolegraph.DomainColumn), "")
		}
		for _, domain := range domains {
			if g.HasDomain() {
				tx.RemoveFiltered(g, rolegraph.DomainColumn, domain)
			}
			tx.RemoveFiltered(p, at, domain)
		}
		return true
	})
}
