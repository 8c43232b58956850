package check

import (
	"slices"

	"github.com/polyperm/polyperm/internal/expr"
	"github.com/polyperm/polyperm/internal/pattern"
	"github.com/polyperm/polyperm/internal/value"
)

// use is what the matchers and the eval rules do with one column of a policy type.
type use struct {
	read bool
	// compared means that it is tested for equality with something from the request.
	compared bool
	// constants are the strings that it is compared with.
	constants []string
	// languages are the kinds of pattern that it is read as.
	languages []pattern.Kind
	// roleTypes are the role functions that take it as a name.
	roleTypes []int
	// opaque means that it also goes where the checker does not follow.
	opaque bool
}

// roleUse is how one role function is called.
type roleUse struct {
	called bool
	// columns and constants are what it is given as the role. With open, it is given other things too.
	columns   []column
	constants []string
	open      bool
	// notFromRequest is set for an argument that some call takes from a rule or a constant.
	notFromRequest [3]bool
}

type column struct{ ruleType, index int }

func appendNew[T comparable](items []T, item T) []T {
	if slices.Contains(items, item) {
		return items
	}
	return append(items, item)
}

func (c *checker) noteUses(root *expr.Node) {
	if root.Op == expr.RuleField {
		c.uses[root.Type][root.Index].read = true
	}
	root.Walk(func(n *expr.Node) {
		if n.Op == expr.Role {
			c.noteRole(n)
		}
		for i, arg := range n.Args {
			if arg.Op == expr.RuleField {
				c.noteUse(&c.uses[arg.Type][arg.Index], n, i)
			}
		}
	})
}

// noteUse records a field that is the operand of n at a place.
func (c *checker) noteUse(u *use, n *expr.Node, place int) {
	u.read = true
	switch kind := c.language(n); {
	case (n.Op == expr.Equal || n.Op == expr.NotEqual) && len(n.Args) == 2:
		u.noteComparison(n.Args[1-place])
	case (n.Op == expr.In || n.Op == expr.NotIn) && len(n.Args) == 2 && place == 0:
		for _, item := range parts(n.Args[1], expr.List) {
			u.noteComparison(item)
		}
	case kind != 0 && place == 1:
		u.languages = appendNew(u.languages, kind)
	case n.Op == expr.Role && place < 2:
		u.roleTypes = appendNew(u.roleTypes, n.Type)
	default:
		u.opaque = true
	}
}

func (u *use) noteComparison(other *expr.Node) {
	const mostConstants = 64 // eval rules could bring one each
	switch {
	case other.Op != expr.Const:
		u.compared = true
	case len(u.constants) < mostConstants:
		u.constants = appendNew(u.constants, other.Value.Str())
	default:
		u.opaque = true
	}
}

func (c *checker) noteRole(call *expr.Node) {
	u, role := &c.roles[call.Type], call.Args[1]
	for i, arg := range call.Args[:min(len(call.Args), len(u.notFromRequest))] {
		u.notFromRequest[i] = u.notFromRequest[i] || arg.Op == expr.Const || arg.PerRule()
	}
	u.called = true
	switch {
	case role.Op == expr.RuleField:
		u.columns = appendNew(u.columns, column{role.Type, role.Index})
	case role.Op == expr.Const && role.Value.Kind() == value.KindString:
		u.constants = append(u.constants, role.Value.Str())
	default:
		u.open = true
	}
}

// language returns the kind of pattern that a node's second operand is, or 0.
func (c *checker) language(n *expr.Node) pattern.Kind {
	switch {
	case len(n.Args) < 2:
	case n.Op == expr.Matches || n.Op == expr.NotMatches:
		return pattern.RegexMatch
	case n.Op == expr.Call:
		switch builtin := c.Functions.Resolve(n).Builtin; builtin {
		case expr.KeyGet2:
			return pattern.Captures2
		case expr.KeyGet3:
			return pattern.Captures3
		default:
			return builtin.Kind()
		}
	}
	return 0
}

// parts returns the operands of n if it is an op, and otherwise n alone.
func parts(n *expr.Node, op expr.Op) []*expr.Node {
	if n.Op == op {
		return n.Args
	}
	return []*expr.Node{n}
}
