package ops

import "github.com/polyperm/polyperm/internal/rolegraph"

// GetNamedImplicitPermissionsInDomain returns the rules of a user and of their roles in a domain,
// as pycasbin lists them. With filterRules it keeps that domain's rules only, and takes the second
// field for the domain if none is named dom. An empty domain is the same as none.
func (e *Enforcer) GetNamedImplicitPermissionsInDomain(ptype string, gtype string, user string, domain string, filterRules bool) ([][]string, error) {
	state, err := e.state()
	if err != nil {
		return nil, err
	}
	if domain == "" {
		return implicitPermissions(state, ptype, gtype, user, nil)
	}
	p, err := state.Type("p", ptype)
	if err != nil {
		return nil, err
	}
	if filterRules && state.FieldIndex(p, domainField) >= 0 {
		return implicitPermissions(state, ptype, gtype, user, []string{domain})
	}
	g, err := state.Type("g", gtype)
	if err != nil {
		return nil, err
	}
	roles, err := state.Graphs[g.ID].List(rolegraph.AllRoles, user, domain)
	if err != nil {
		return nil, err
	}
	wanted := "" // matches every domain
	if filterRules {
		wanted = domain
	}
	rules := [][]string{}
	for _, subject := range append([]string{user}, roles...) {
		own, err := state.Rules(p, 0, subject, wanted)
		if err != nil {
			return nil, err
		}
		rules = append(rules, own...)
	}
	return rules, nil
}
