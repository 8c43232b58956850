package shortcut

import (
	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/matcher"
	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/types"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// compiler turns the nodes of a matcher into the tests of a program.
type compiler struct {
	*eval.World
	*Program
	plan        *plan.Plan
	requestType int
	// places has what is declared of each input.
	places [firstConstant]*types.Place
	// walks has each shared walk at its number.
	walks []roleCall
	// failed means that an input is lent that the program cannot read.
	failed bool
}

var unknownTest = test{kind: unknown, column: -1}

func (c *compiler) test(n *expr.Node) test {
	t := c.testOrUnknown(n)
	if t.kind == unknown {
		c.lend(n)
	}
	return t
}

func (c *compiler) testOrUnknown(n *expr.Node) test {
	switch n.Op {
	case expr.Not:
		return negation(c.test(n.Args[0]))
	case expr.And, expr.Or:
		return c.junction(n)
	case expr.Less, expr.LessOrEqual, expr.Greater, expr.GreaterOrEqual:
		return c.pair(ordered, n)
	case expr.Chain:
		return c.choice(n)
	case expr.Method:
		return c.method(n)
	case expr.Call:
		if builtin := c.Functions.Resolve(n).Builtin; builtin.TakesLists() {
			return c.contains(n, builtin)
		}
	}
	term := matcher.Classify(n, c.Functions)
	t := unknownTest
	switch term.Kind {
	case matcher.Equality:
		t = c.equality(n)
	case matcher.Membership:
		t = c.membership(n.Args[0], n.Args[1])
	case matcher.Role:
		t = c.role(n)
	case matcher.Match, matcher.Regex:
		t = c.match(n, term)
	default:
		if a, ok := c.operand(n); ok && !a.isColumn() {
			t = test{kind: isTrue, column: -1, a: a}
		}
	}
	if term.Negated {
		return negation(t)
	}
	return t
}

func negation(t test) test {
	if t.kind == unknown {
		return t
	}
	return test{kind: not, column: -1, parts: []test{t}}
}

// junction compiles && and ||. An || selects a column's values if each of its sides does.
func (c *compiler) junction(n *expr.Node) test {
	t := test{kind: allOf, column: -1}
	for _, arg := range n.Args {
		t.parts = append(t.parts, c.test(arg))
	}
	if n.Op == expr.And {
		return t
	}
	t.kind = anyOf
	for i := range t.parts {
		if t.parts[i].column != t.parts[0].column {
			return t
		}
	}
	t.column = t.parts[0].column
	return withWildcard(t)
}

// withWildcard makes one test of `r.x == p.y || p.y == "*"`, and returns any other as it is.
func withWildcard(t test) test {
	if t.column < 0 || len(t.parts) != 2 {
		return t
	}
	joined, other := t.parts[0], t.parts[1]
	if other.b.isInput() {
		joined, other = other, joined
	}
	if joined.kind != columnEquals || other.kind != columnEquals || other.b.isInput() || joined.wildcard != 0 || other.wildcard != 0 {
		return t
	}
	joined.wildcard = other.b
	return joined
}

// choice compiles `condition ? yes : no`.
func (c *compiler) choice(n *expr.Node) test {
	if len(n.Args) != 3 || n.Args[1].Op != expr.Then || n.Args[2].Op != expr.Otherwise {
		return unknownTest
	}
	return test{kind: choice, column: -1, parts: []test{c.test(n.Args[0]), c.test(n.Args[1].Args[0]), c.test(n.Args[2].Args[0])}}
}

func (c *compiler) method(n *expr.Node) test {
	if len(n.Args) != 2 {
		return unknownTest
	}
	c.noteReceiver(n.Args[0])
	switch n.Name {
	case "startswith", "startsWith":
		return c.pair(startsWith, n)
	case "includes":
		if _, isPath := matcher.PathOf(n.Args[0]); isPath {
			return c.membership(n.Args[1], n.Args[0])
		}
	}
	return unknownTest
}

// pair compiles a node whose first two arguments are operands.
func (c *compiler) pair(k kind, n *expr.Node) test {
	a, ok := c.operand(n.Args[0])
	if !ok {
		return unknownTest
	}
	b, ok := c.operand(n.Args[1])
	if !ok {
		return unknownTest
	}
	return test{kind: k, op: n.Op, column: -1, a: a, b: b}
}

func (c *compiler) equality(n *expr.Node) test {
	t := c.pair(equals, n)
	if constant := n.Args[1].Value; t.kind == unknown && constant.Kind() == value.KindBool {
		t = c.test(n.Args[0])
		if !constant.Bool() {
			return negation(t)
		}
		return t
	}
	if t.b.isColumn() {
		t.a, t.b = t.b, t.a
	}
	if t.b.isColumn() {
		t.kind = sameColumns
	} else if t.a.isColumn() {
		t.kind = columnEquals
		t.column = t.a.column()
	}
	return t
}

func (c *compiler) membership(member, among *expr.Node) test {
	item, isOperand := c.operand(member)
	l, isList := c.list(among)
	if among.Bracketed && (among.Op == expr.Const || among.Op == expr.RuleField) { // there, brackets make a list
		l.whole, isList = c.operand(among)
		l.items = []operand{l.whole}
	}
	if !isOperand || !isList {
		return unknownTest
	}
	t := test{kind: inList, column: -1, a: item, lists: []list{l}}
	if item.isColumn() && !among.PerRule() {
		t.column = item.column()
	}
	return t
}

func (c *compiler) contains(n *expr.Node, builtin expr.Builtin) test {
	t := test{kind: containsAny, column: -1}
	if builtin == expr.ContainsAll {
		t.kind = containsAll
	}
	for _, arg := range n.Args {
		l, ok := c.list(arg)
		if !ok || len(n.Args) != 2 {
			return unknownTest
		}
		t.lists = append(t.lists, l)
	}
	if t.lists == nil {
		return unknownTest
	}
	return t
}

func (c *compiler) match(n *expr.Node, term matcher.Term) test {
	t := c.pair(matches, n)
	t.language = term.Language
	switch {
	case t.kind == unknown || len(n.Args) != 2 || t.a.isColumn() || t.b.isInput():
		return unknownTest
	case t.b.isColumn():
		t.column = t.b.column()
	default:
		t.kind = matchesConstant
	}
	return t
}

func (c *compiler) role(n *expr.Node) test {
	g := c.Graphs[n.Type]
	t := c.pair(hasRole, n)
	if t.kind == unknown || !g.IsSimple() || len(n.Args) > 3 {
		return unknownTest
	}
	call := roleCall{graph: n.Type, hasDomain: len(n.Args) == 3, from: rolegraph.UserColumn, name: t.a}
	ok := call.hasDomain || !g.Type.HasDomain()
	if call.hasDomain {
		call.domain, ok = c.operand(n.Args[2])
	}
	if !ok {
		return unknownTest
	}
	other := t.b
	if t.a.isColumn() && !t.b.isColumn() {
		call.from = rolegraph.RoleColumn
		call.name, other = t.b, t.a
	}
	walk := -1
	if !call.name.isColumn() && !call.domain.isColumn() {
		walk = numberOf(&c.walks, call, maxWalks)
	}
	call.walk = walk
	call.other = other
	t.role = &call
	if walk >= 0 && other.isColumn() {
		t.column = other.column()
	}
	return t
}
