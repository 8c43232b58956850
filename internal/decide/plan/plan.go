// Package plan turns a matcher into a query over the store's indexes.
//
// The one invariant: a rule that a search leaves out makes the matcher false, with no
// error. Whatever the planner cannot prove that of is left to the evaluator. A search
// that is asked for FirstsOnly may also leave out a rule that matches, if an earlier
// one with the same effect does.
package plan

import (
	"slices"

	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/matcher"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/expr"
)

// Plan is a matcher's query. It never changes, and suits the table that it was made for
// and all later versions.
type Plan struct {
	// Branches are alternatives, in the matcher's order: a rule matches only if one holds.
	Branches []*Branch
}

// Branch is terms joined by &&.
type Branch struct {
	Terms []*expr.Node
	// Steps are the terms that narrow the search, the cheapest first.
	Steps []Step
	// Reserve are the steps that run only if the others leave more than a few rules: those whose
	// column has a step already, and those that cost more than trying a few rules does.
	Reserve []Step
	// Columns are the columns of Steps, Fixed those that no role selects, and Wide those of
	// Steps and Reserve. All are in rising order.
	Columns, Fixed, Wide []int
	// Rewritten means that the terms are not the matcher's own, and so may fail where it does not.
	Rewritten bool

	groups *grouping
}

// Step is a term that reads only the request, or one that selects the values of a column.
type Step struct {
	Term   int
	Column int // -1 if the term reads only the request
	Source *Source
}

const (
	// maxSteps bounds the steps of a branch, since each needs a bit in a uint64.
	maxSteps = 64
	// maxVariants bounds what a branch grows to when its inner || are multiplied out.
	maxVariants = 16
)

// planner reads a matcher for rules of one type.
type planner struct {
	*eval.World
	ruleType int
	// edit, if not nil, gets the indexes that the plan needs.
	edit *store.Edit
	// derivedTerm is set once a term has been replaced by a test of a derived column.
	derivedTerm bool
}

// New plans a matcher over rules of the type that it reads, with the indexes that exist.
func New(w *eval.World, program *expr.Program) *Plan {
	return (&planner{World: w, ruleType: program.RuleType}).plan(program.Root)
}

// Prepare is New, and adds to edit the indexes that serve the matcher. priority is the column
// by which the rules are ordered, or -1.
func Prepare(w *eval.World, program *expr.Program, edit *store.Edit, priority int) *Plan {
	p := &planner{World: w, ruleType: program.RuleType, edit: edit}
	plan := p.plan(program.Root)
	if p.ruleType >= 0 {
		p.needIndexes(plan)
		p.needGroups(plan, priority)
	}
	return plan
}

func (p *planner) plan(root *expr.Node) *Plan {
	plan, plain := &Plan{}, p.rewrite(root)
	// A whole matcher may also give a number, which a term may not.
	rewritten := plain != root || root.Op == expr.Eval || root.Op == expr.Call && p.Functions.Bound(root) != 0
	for _, alternative := range matcher.PartsPerRule(plain, expr.Or) {
		variants := p.variants(matcher.PartsPerRule(alternative, expr.And), maxVariants)
		for _, terms := range variants {
			plan.Branches = append(plan.Branches, p.branch(terms, rewritten || len(variants) > 1))
		}
	}
	for _, b := range plan.Branches {
		b.Rewritten = rewritten || p.derivedTerm
	}
	return plan
}

// variants multiplies out each || whose sides are better searched one by one, as far as that gives no more than most.
func (p *planner) variants(terms []*expr.Node, most int) [][]*expr.Node {
	variants := [][]*expr.Node{nil}
	for _, term := range terms {
		var sides [][]*expr.Node
		if term.Op == expr.Or && term.PerRule() && len(variants)*len(term.Args) <= most {
			sides = p.splitFurther(p.split(term), most/len(variants))
		}
		if sides == nil {
			for i := range variants {
				variants[i] = append(variants[i], term)
			}
			continue
		}
		var grown [][]*expr.Node
		for _, variant := range variants {
			for _, side := range sides {
				grown = append(grown, slices.Concat(variant, side))
			}
		}
		variants = grown
	}
	return variants
}

// split returns the terms of each side of an ||. It returns nil if some side cannot be searched,
// or if a union of the sides' values does as well.
func (p *planner) split(or *expr.Node) (sides [][]*expr.Node) {
	shared, gains := len(p.sources(or)), false
	for _, side := range or.Args {
		terms, columns := matcher.PartsPerRule(side, expr.And), len(p.sources(side))
		switch {
		case slices.ContainsFunc(terms, readsOnlyRequest), columns > shared:
			gains = true
		case columns > 0:
		case p.readsOnlyRule(side):
			terms = []*expr.Node{asEquality(side)}
			p.derivedTerm = true
			gains = true
		default:
			return nil
		}
		sides = append(sides, terms)
	}
	if !gains {
		return nil
	}
	return sides
}

// splitFurther multiplies out the || inside the sides of another, up to most sides in all.
func (p *planner) splitFurther(sides [][]*expr.Node, most int) (further [][]*expr.Node) {
	for i, side := range sides {
		later := len(sides) - i - 1
		further = append(further, p.variants(side, most-len(further)-later)...)
	}
	return further
}

func readsOnlyRequest(n *expr.Node) bool { return !n.PerRule() }

// branch orders the steps of some terms. partial means that they are one of several ways in which a term may hold.
func (p *planner) branch(terms []*expr.Node, partial bool) *Branch {
	b := &Branch{Terms: terms}
	var staged [stages][]Step
	for i, term := range terms[:min(len(terms), maxSteps)] {
		if !term.PerRule() {
			stage := p.stageOfCondition(term, partial)
			staged[stage] = append(staged[stage], Step{Term: i, Column: -1})
		}
		for _, source := range p.sources(term) {
			stage := stageOf(term, source)
			staged[stage] = append(staged[stage], Step{Term: i, Column: source.Column, Source: source})
		}
	}
	for stage, steps := range staged {
		if stage < hostReads {
			slices.SortStableFunc(steps, func(a, b Step) int { return a.Column - b.Column })
		}
		narrowed := len(b.Columns) > 0
		for _, step := range steps {
			b.add(step, stage == lastResorts && narrowed)
		}
	}
	slices.Sort(b.Columns)
	slices.Sort(b.Fixed)
	slices.Sort(b.Wide)
	return b
}

func (b *Branch) add(step Step, reserve bool) {
	if step.Source == nil {
		b.Steps = append(b.Steps, step)
		return
	}
	if !slices.Contains(b.Wide, step.Column) {
		b.Wide = append(b.Wide, step.Column)
	}
	if reserve || slices.Contains(b.Columns, step.Column) {
		b.Reserve = append(b.Reserve, step)
		return
	}
	b.Steps = append(b.Steps, step)
	b.Columns = append(b.Columns, step.Column)
	if !step.Source.has(ByRole) {
		b.Fixed = append(b.Fixed, step.Column)
	}
}

// Steps run in stages, and within one by column, so that the order of the terms does not change
// the cost. Those that may call the host come after the cheap ones, and keep their own order, since one may guard the next.
const (
	comparisons = iota
	searches
	hostReads
	lastResorts
	stages
)

func stageOf(term *expr.Node, source *Source) int {
	switch {
	case term.Traits&expr.Costly == 0:
		return comparisons
	case source.has(ByEval):
		return lastResorts
	case source.readsHost():
		return hostReads
	case source.isRegex(), source.Down: // a role has many more members than a member has roles
		return lastResorts
	}
	return searches
}

// stageOfCondition runs a term like g(r.sub, "admin") first. It is usually false, which ends the branch.
func (p *planner) stageOfCondition(term *expr.Node, partial bool) int {
	isCostly := func(n *expr.Node) bool { return n.Traits&expr.Costly != 0 }
	if !isCostly(term) {
		return comparisons
	}
	if partial && term.Op == expr.Role && !p.Graphs[term.Type].CallsHost() && !slices.ContainsFunc(term.Args, isCostly) {
		return comparisons
	}
	return hostReads
}

// needIndexes adds the indexes of a plan's steps to its table.
func (p *planner) needIndexes(plan *Plan) {
	// A matcher with very many branches shares the indexes that every column has.
	const maxIndexes = 8
	var wanted [][]int
	for _, b := range plan.Branches {
		for _, columns := range [...][]int{b.Columns, b.Fixed, b.Wide} {
			known := slices.ContainsFunc(wanted, func(c []int) bool { return slices.Equal(c, columns) })
			if len(columns) > 1 && !known && len(wanted) < maxIndexes {
				wanted = append(wanted, columns)
				p.edit.NeedIndex(p.ruleType, columns)
			}
		}
		for _, step := range slices.Concat(b.Steps, b.Reserve) {
			step.Source.Each(func(s *Source) {
				switch {
				case s.Language != 0:
					p.edit.NeedTrie(p.ruleType, s.Column, s.Language)
				case s.Kind == ByEval:
					p.edit.NeedTree(p.ruleType, s.Column, p.Functions.Count(), conditionReader(p.World))
				}
			})
		}
	}
}
