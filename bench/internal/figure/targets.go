package figure

// Host is a language in which polyperm is compared with Casbin's port.
type Host int

// The hosts.
const (
	Go Host = iota
	Python
	Node
)

var indexed = [...]float64{Go: 8000, Python: 4000, Node: 2000}

var timesCasbin = map[string][3]float64{
	"acl":        {Go: 35, Python: 12, Node: 3},
	"rbac-110k":  indexed,
	"many-roles": indexed,
	"tenants":    indexed,
	"rest":       indexed,
	"glob-deny":  indexed,
	"wildcards":  indexed,
	"abac":       {Go: 10000, Python: 3000, Node: 500},
}

// AgainstCasbin is the target for a decision, beside Casbin's port in the same language.
func AgainstCasbin(host Host, workload string) Target {
	return Target{Better: timesCasbin[workload][host]}
}
