// Package plan turns a matcher into a query over the store's indexes.
//
// The one invariant: a rule that a search leaves out makes the matcher false, with no
// error. Whatever the planner cannot prove that of is left to the evaluator.
package plan

import (
	"slices"

	"github.com/polyperm/polyperm/internal/eval"
	"github.com/polyperm/polyperm/internal/expr"
	"github.com/polyperm/polyperm/internal/matcher"
	"github.com/polyperm/polyperm/internal/store"
)

// Plan is a matcher's query. It never changes.
type Plan struct {
	// Branches are alternatives, in the matcher's order: a rule matches only if one holds.
	Branches []*Branch
}

// Branch is terms joined by &&.
type Branch struct {
	Terms []*expr.Node
	// Steps are the terms that narrow the search, the cheapest first.
	Steps []Step
	// Unused are the terms that could, but whose column has a step, or is not worth an index.
	Unused []Step
	// Columns are the columns of the steps, and Fixed those that no role selects, both rising.
	Columns, Fixed []int
	// Partial means that the branch is only one way in which a part of the matcher may hold.
	Partial bool
}

// Step is a term that reads only the request, or one that selects the values of a column.
type Step struct {
	Term   int
	Column int // -1 if the term reads only the request
	Source *Source
}

const (
	// mostSteps is how many terms of a branch a word has bits for.
	mostSteps = 64
	// mostVariants bounds what a branch grows to when its inner || are multiplied out.
	mostVariants = 16
)

// planner reads a matcher for rules of one type.
type planner struct {
	*eval.World
	ruleType int
}

// New plans a matcher over rules of the type that it reads.
func New(w *eval.World, program *expr.Program) *Plan {
	p, plan := &planner{w, program.RuleType}, &Plan{}
	for _, alternative := range matcher.PartsPerRule(program.Root, expr.Or) {
		variants := p.variants(matcher.PartsPerRule(alternative, expr.And))
		for _, terms := range variants {
			plan.Branches = append(plan.Branches, p.branch(terms, len(variants) > 1))
		}
	}
	return plan
}

// variants multiplies out each || whose sides narrow the search by different columns.
func (p *planner) variants(terms []*expr.Node) [][]*expr.Node {
	variants := [][]*expr.Node{nil}
	for _, term := range terms {
		choices := []*expr.Node{term}
		if term.Op == expr.Or && len(variants)*len(term.Args) <= mostVariants && p.splits(term) {
			choices = term.Args
		}
		var grown [][]*expr.Node
		for _, variant := range variants {
			for _, choice := range choices {
				if len(choices) > 1 {
					grown = append(grown, append(slices.Clip(variant), matcher.PartsPerRule(choice, expr.And)...))
				} else {
					grown = append(grown, append(variant, choice))
				}
			}
		}
		variants = grown
	}
	return variants
}

func (p *planner) splits(or *expr.Node) bool {
	if !or.PerRule() || p.anySource(or) != nil {
		return false
	}
	for _, side := range or.Args {
		if !slices.ContainsFunc(matcher.PartsPerRule(side, expr.And), func(n *expr.Node) bool { return !n.PerRule() || p.anySource(n) != nil }) {
			return false
		}
	}
	return true
}

func (p *planner) branch(terms []*expr.Node, partial bool) *Branch {
	b := &Branch{Terms: terms, Partial: partial}
	sources := make([]*Source, min(len(terms), mostSteps))
	for i := range sources {
		if terms[i].PerRule() {
			sources[i] = p.anySource(terms[i])
		}
	}
	for stage := range stages {
		first := len(b.Steps)
		for i, source := range sources {
			switch {
			case stage != stageOf(terms[i], source, len(b.Columns) > 0):
			case source == nil:
				b.Steps = append(b.Steps, Step{Term: i, Column: -1})
			case !slices.Contains(b.Columns, source.Column):
				b.Steps = append(b.Steps, Step{i, source.Column, source})
				b.Columns = append(b.Columns, source.Column)
				if !source.has(ByRole) {
					b.Fixed = append(b.Fixed, source.Column)
				}
			}
			for at := len(b.Steps) - 1; stage < hostReads && at > first && b.Steps[at].Column < b.Steps[at-1].Column; at-- {
				b.Steps[at], b.Steps[at-1] = b.Steps[at-1], b.Steps[at]
			}
		}
	}
	for i, source := range sources {
		if source != nil && !slices.ContainsFunc(b.Steps, func(step Step) bool { return step.Term == i }) {
			b.Unused = append(b.Unused, Step{i, source.Column, source})
		}
	}
	slices.Sort(b.Columns)
	slices.Sort(b.Fixed)
	return b
}

// Steps run in stages, and within one by column, so that the order of the terms does not change
// the cost. Those that may call the host come late and keep their order, since one may guard the next.
const (
	comparisons = iota
	searches
	hostReads
	regexes
	stages
)

func stageOf(term *expr.Node, source *Source, narrowed bool) int {
	switch {
	case source == nil && term.PerRule():
		return stages
	case term.Traits&expr.Costly == 0:
		return comparisons
	case source == nil || source.readsHost():
		return hostReads
	case !source.isRegex():
		return searches
	case narrowed: // few regexes have a literal part worth an index of their own
		return stages
	}
	return regexes
}

// Prepare adds the indexes that the plan uses to a table.
func (plan *Plan) Prepare(edit *store.Edit, table int) {
	// A matcher with very many branches shares the indexes that every column has.
	const mostIndexes = 8
	var wanted [][]int
	for _, b := range plan.Branches {
		for _, columns := range [...][]int{b.Columns, b.Fixed} {
			known := slices.ContainsFunc(wanted, func(c []int) bool { return slices.Equal(c, columns) })
			if len(columns) > 1 && !known && len(wanted) < mostIndexes {
				wanted = append(wanted, columns)
				edit.NeedIndex(table, columns)
			}
		}
		for _, step := range b.Steps {
			step.Source.Each(func(s *Source) {
				if s.Language != 0 {
					edit.NeedTrie(table, s.Column, s.Language)
				}
			})
		}
	}
}
