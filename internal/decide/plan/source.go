package plan

import (
	"slices"

	"github.com/polyperm/polyperm/internal/decide/matcher"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/pattern"
)

// SourceKind is how a source finds its values.
type SourceKind uint8

// The kinds of source.
const (
	// ByEquality is the value of Operand.
	ByEquality SourceKind = iota
	// ByMembership is the items of Operand.
	ByMembership
	// ByRole is the roles of Operand, or with Down its members.
	ByRole
	// ByPattern is the patterns that Operand may match.
	ByPattern
	// ByCondition is nothing if Operand is false, and otherwise every value.
	ByCondition
	// ByUnion is the values of all Parts.
	ByUnion
	// ByEval is the eval rules that the request may satisfy.
	ByEval
)

// Source yields, for a request, the values of one column with which a term may hold or fail.
type Source struct {
	Kind    SourceKind
	Column  int
	Operand *expr.Node
	Parts   []*Source
	// Loose means that the term may still be false with one of the values.
	Loose bool
	// Language, if not 0, is that of the patterns in the column.
	Language pattern.Kind

	// Of is the rule's field that the column holds, or the expression that it is derived by.
	Of *expr.Node

	// Role is the call of a role function.
	Role *expr.Node
	Down bool
	// orItself means that an Operand of ByMembership that is no list is the one item.
	orItself bool
}

// Each calls visit on s, unless it is nil, and on its parts.
func (s *Source) Each(visit func(*Source)) {
	if s != nil {
		visit(s)
		for _, part := range s.Parts {
			part.Each(visit)
		}
	}
}

func (s *Source) any(holds func(*Source) bool) (found bool) {
	s.Each(func(part *Source) { found = found || holds(part) })
	return found
}

func (s *Source) has(kind SourceKind) bool {
	return s.any(func(part *Source) bool { return part.Kind == kind })
}

func (s *Source) readsHost() bool {
	return s.any(func(part *Source) bool { return part.Operand != nil && part.Operand.Traits&expr.Costly != 0 })
}

func (s *Source) isRegex() bool {
	return s.Kind == ByPattern && (s.Language == pattern.RegexMatch || s.Language == pattern.AnchoredRegex)
}

// sources returns a source for each column by which a term can be searched.
func (p *planner) sources(n *expr.Node) (found []*Source) {
	switch {
	case !n.PerRule():
		return nil
	case n.Op == expr.Or:
		return p.unions(n)
	case n.Op == expr.And:
		for _, term := range n.Args {
			for _, s := range p.sources(term) {
				if sourceOf(found, s.Column) == nil {
					s.Loose = true
					found = append(found, s)
				}
			}
		}
		return found
	}
	s := p.source(n)
	if s == nil {
		return nil
	}
	s.Column = p.column(s.Of)
	if s.Column < 0 {
		return nil
	}
	for _, part := range s.Parts {
		part.Column = s.Column
	}
	return []*Source{s}
}

func sourceOf(sources []*Source, column int) *Source {
	if at := slices.IndexFunc(sources, func(s *Source) bool { return s.Column == column }); at >= 0 {
		return sources[at]
	}
	return nil
}

// unions returns a source for each column by which every side of an || can be searched.
func (p *planner) unions(or *expr.Node) (found []*Source) {
	sides := make([][]*Source, len(or.Args))
	for i, side := range or.Args {
		sides[i] = p.sources(side)
	}
columns:
	for _, first := range sides[slices.IndexFunc(or.Args, (*expr.Node).PerRule)] {
		union := &Source{Kind: ByUnion, Column: first.Column, Of: first.Of}
		for i, side := range or.Args {
			part := sourceOf(sides[i], first.Column)
			if !side.PerRule() {
				part = &Source{Kind: ByCondition, Column: first.Column, Operand: side}
			}
			if part == nil {
				continue columns
			}
			union.Parts = append(union.Parts, part)
		}
		found = append(found, union)
	}
	return found
}

// source reads a term that compares a part of the rule with a part of the request, or returns nil.
// It leaves the column to be found.
func (p *planner) source(n *expr.Node) *Source {
	if n.Op == expr.Eval {
		return &Source{Kind: ByEval, Of: n.Args[0], Loose: true}
	}
	if len(n.Args) < 2 || n.Args[0].PerRule() == n.Args[1].PerRule() {
		return nil
	}
	s, columnFirst := &Source{Operand: n.Args[0], Of: n.Args[1]}, n.Args[0].PerRule()
	if columnFirst {
		s.Operand, s.Of = s.Of, s.Operand
	}
	switch term := matcher.Classify(n, p.Functions); {
	case term.Negated:
		return nil
	case term.Kind == matcher.Equality:
		return s
	case term.Kind == matcher.Membership && columnFirst:
		return membership(s)
	case term.Kind == matcher.Membership:
		return listedField(s)
	case term.Kind == matcher.Role:
		return p.role(s, n, columnFirst)
	case columnFirst || len(n.Args) != 2:
		return nil
	case term.Kind == matcher.Match || term.Kind == matcher.Regex:
		s.Language = term.Language
	case n.Op == expr.Method:
		s.Language = methodLanguage(n.Name)
	case n.Op == expr.Call:
		s.Language = p.Functions.Bound(n)
	}
	if s.Language == 0 {
		return nil
	}
	s.Kind, s.Loose = ByPattern, true
	return s
}

func methodLanguage(name string) pattern.Kind {
	switch name {
	case "startswith", "startsWith":
		return pattern.Start
	case "endswith", "endsWith":
		return pattern.End
	case "includes":
		return pattern.Substring
	}
	return 0
}

// membership completes the source of `p.field in operand`.
func membership(s *Source) *Source {
	if s.Operand.Op != expr.List {
		s.Kind, s.orItself = ByMembership, s.Operand.Bracketed
		return s
	}
	union := &Source{Kind: ByUnion, Of: s.Of}
	for i, item := range s.Operand.Args {
		part := &Source{Operand: item}
		if i == 0 {
			part.Kind, part.orItself = ByMembership, true
		}
		union.Parts = append(union.Parts, part)
	}
	return union
}

// listedField completes the source of `operand in (p.field)` or `operand in [p.field]`.
func listedField(s *Source) *Source {
	switch {
	case s.Of.Op == expr.List && len(s.Of.Args) == 1:
		s.Of = s.Of.Args[0]
	case s.Of.Op == expr.List || !s.Of.Bracketed:
		return nil
	}
	return s
}

func (p *planner) role(s *Source, call *expr.Node, columnFirst bool) *Source {
	g := p.Graphs[call.Type]
	s.Kind = ByRole
	s.Role = call
	s.Down = columnFirst
	s.Language = g.Names.Kind
	if g.External != nil || len(call.Args) > 3 || g.Names.Func != nil || g.Names.Kind != 0 && s.Down {
		return nil
	}
	if len(call.Args) == 3 && call.Args[2].PerRule() {
		// With the rule's own domain, the roles held in any domain are the candidates.
		if !matcher.IsRuleField(call.Args[2], p.ruleType) || g.Domains.IsSet() {
			return nil
		}
		s.Loose = true
	}
	return s
}
