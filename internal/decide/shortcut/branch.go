package shortcut

import (
	"slices"

	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/lang/expr"
)

// branch is the terms of a [plan.Branch]. A set of them is a uint64, with a bit for each.
type branch struct {
	planned  *plan.Branch
	allTerms uint64
	// conditions read only the request. conditionTerms has those, and the ones that are common to all branches.
	conditions     []test
	conditionTerms uint64
	// perRule has the other terms, the cheapest first.
	perRule []*term
	// failsOnlyOnTypes means that each term is a known condition, an equality or a role function, which cannot fail if all of needsText are texts.
	failsOnlyOnTypes bool
	needsText        []operand
	// steps are those of perRule that select a column's values, in the order in which they are tried.
	steps []*term
	// plannedTerms has the terms by which the planner would leave rules out.
	plannedTerms uint64

	// columns are those of the branch's index. fixed has the steps that give one value for it, and varying the others.
	columns        []int
	fixed, varying []*term
	// indexProves has the terms that are true for all the rules from the index.
	indexProves uint64
	// stepsBeforeIndex is how many steps are tried before the index. One of them ends the search if it leaves no more than few rules.
	stepsBeforeIndex, few int
	// hasTwoWalks means that the first two of varying are walks, and that the search starts with them.
	hasTwoWalks bool
}

type term struct {
	test
	bit uint64
	// proves is bit if the term is true with each value that it selects, and otherwise 0.
	proves  uint64
	inIndex bool
}

// branch compiles a branch, and reports whether the shortcut can serve it.
func (c *compiler) branch(b *branch, planned *plan.Branch) bool {
	hasEval := func(n *expr.Node) bool { return n.Contains(expr.Eval) }
	if len(planned.Terms) >= 64 || slices.ContainsFunc(planned.Terms, hasEval) { // only the planner has an index of eval rules
		return false
	}
	b.planned = planned
	b.allTerms = 1<<len(planned.Terms) - 1
	terms := make([]term, len(planned.Terms))
	for i, n := range planned.Terms {
		terms[i] = term{test: c.test(n), bit: 1 << i}
		if n.PerRule() {
			b.addPerRule(&terms[i])
		} else {
			c.addCondition(b, n, &terms[i])
		}
	}
	for i, step := range slices.Concat(planned.Steps, planned.Reserve) {
		t, isNeeded := &terms[step.Term], i < len(planned.Steps)
		b.plannedTerms |= t.bit
		switch {
		case step.Source == nil:
		case t.column == step.Column:
			b.addStep(t, isNeeded)
		case isNeeded && t.kind != hasRole: // The planner narrows by a term that is beyond the shortcut.
			return false
		}
	}
	b.placeIndex()
	if len(c.plan.Branches) > 1 {
		b.noteFailures()
	}
	return len(b.steps) > 0 || b.conditionTerms != 0
}

func (c *compiler) addCondition(b *branch, n *expr.Node, t *term) {
	lacksIt := func(other *plan.Branch) bool { return !slices.ContainsFunc(other.Terms, n.SameAs) }
	switch {
	case t.kind == unknown:
		return
	case slices.ContainsFunc(c.plan.Branches, lacksIt):
		b.conditions = append(b.conditions, t.test)
	case b.planned == c.plan.Branches[0]:
		c.common = append(c.common, t.test)
	}
	b.conditionTerms |= t.bit
}

func (b *branch) addPerRule(t *term) {
	at := len(b.perRule)
	b.perRule = append(b.perRule, t)
	for ; at > 0 && b.perRule[at-1].cost() > t.cost(); at-- {
		b.perRule[at] = b.perRule[at-1]
	}
	b.perRule[at] = t
}

func (b *branch) noteFailures() {
	safe := b.conditionTerms
	for _, t := range b.perRule {
		if t.kind != columnEquals && t.kind != hasRole {
			continue
		}
		safe |= t.bit
		operands := []operand{t.a, t.b}
		if t.kind == hasRole && t.role.hasDomain {
			operands = append(operands, t.role.domain)
		}
		b.needsText = append(b.needsText, slices.DeleteFunc(operands, operand.isColumn)...)
	}
	b.failsOnlyOnTypes = safe == b.allTerms
}

// cost ranks the tests of rules. A shared walk up is mostly short, and made already.
func (t *test) cost() kind {
	if t.kind == hasRole && t.role.walk >= 0 && t.role.from == rolegraph.UserColumn {
		return sameColumns
	}
	return t.kind
}

func (b *branch) addStep(t *term, inIndex bool) {
	b.steps = append(b.steps, t)
	if !t.hasPattern() {
		t.proves = t.bit
	}
	if !inIndex || len(b.varying) == maxVarying {
		return
	}
	t.inIndex = true
	b.columns = append(b.columns, t.column)
	b.indexProves |= t.proves
	if t.kind == columnEquals && t.wildcard == 0 {
		b.fixed = append(b.fixed, t)
	} else {
		b.varying = append(b.varying, t)
	}
}

func (t *test) hasPattern() bool {
	for i := range t.parts {
		if t.parts[i].hasPattern() {
			return true
		}
	}
	return t.kind == matches
}

// placeIndex says when the index is tried. With equalities alone it takes one lookup, and comes first. With walks too it takes
// a lookup for each combination of their names, so the rules of the first walk may be quicker to test. Otherwise it comes last.
func (b *branch) placeIndex() {
	slices.Sort(b.columns)
	b.stepsBeforeIndex, b.few = len(b.columns), fewRules
	if len(b.columns) < 2 || slices.ContainsFunc(b.varying, func(t *term) bool { return t.kind != hasRole }) {
		return
	}
	if len(b.varying) == 0 {
		b.stepsBeforeIndex = 0
		return
	}
	// So many rules cost about as much to test as the lookups for one walk do, and as those for several.
	const likeOneWalk, likeWalks = 3, 12
	b.stepsBeforeIndex, b.few = 1, likeOneWalk
	moveFirst(b.steps, b.varying[0])
	if len(b.varying) > 1 {
		b.few = likeWalks
		b.hasTwoWalks = true
		moveFirst(b.perRule, b.varying[1]) // It takes the place of the index, and so likely drops the most.
	}
}

func moveFirst(terms []*term, t *term) {
	copy(terms[1:], terms[:slices.Index(terms, t)])
	terms[0] = t
}
