package plan

import (
	"github.com/polyperm/polyperm/internal/expr"
	"github.com/polyperm/polyperm/internal/matcher"
	"github.com/polyperm/polyperm/internal/pattern"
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

// anySource returns a source for the first column by which a term can be searched, or nil.
func (p *planner) anySource(term *expr.Node) *Source {
	for _, field := range matcher.RuleFields(term) {
		if s := p.source(term, field.Index); s != nil {
			return s
		}
	}
	return nil
}

func (p *planner) field(column int) matcher.Field {
	return matcher.Field{Type: p.ruleType, Index: column}
}

func (p *planner) source(n *expr.Node, column int) *Source {
	term := matcher.Classify(n, p.Functions)
	other, columnFirst := term.Against(p.field(column))
	s := &Source{Column: column, Operand: other}
	switch {
	case !n.PerRule():
		s.Kind, s.Operand = ByCondition, n
	case n.Op == expr.Or:
		s.Kind, s.Operand = ByUnion, nil
		for _, side := range n.Args {
			part := p.source(side, column)
			if part == nil {
				return nil
			}
			s.Parts = append(s.Parts, part)
		}
	case n.Op == expr.And:
		return p.conjunction(n, column)
	case term.Negated:
		return nil
	case term.Kind == matcher.Membership && other == nil:
		return p.listedField(term, column)
	case other == nil:
		return nil
	case term.Kind == matcher.Equality:
	case term.Kind == matcher.Membership && columnFirst:
		return membership(s)
	case term.Kind == matcher.Membership && term.Right.Bracketed:
	case term.Kind == matcher.Role:
		return p.role(s, n, columnFirst)
	case term.Kind == matcher.Match && !columnFirst && len(n.Args) == 2 && term.Language != pattern.IPMatch:
		s.Kind, s.Loose, s.Language = ByPattern, true, term.Language
	default:
		return nil
	}
	return s
}

// conjunction searches by any one term, preferring one that reads the column.
func (p *planner) conjunction(and *expr.Node, column int) (found *Source) {
	for _, term := range and.Args {
		if s := p.source(term, column); s != nil && (found == nil || found.Kind == ByCondition) {
			s.Loose, found = true, s
		}
	}
	if found != nil && found.Kind == ByCondition {
		return nil
	}
	return found
}

// membership completes the source of `p.field in operand`.
func membership(s *Source) *Source {
	if s.Operand.Op != expr.List {
		s.Kind, s.orItself = ByMembership, s.Operand.Bracketed
		return s
	}
	union := &Source{Kind: ByUnion, Column: s.Column}
	for i, item := range s.Operand.Args {
		part := &Source{Column: s.Column, Operand: item}
		if i == 0 {
			part.Kind, part.orItself = ByMembership, true
		}
		union.Parts = append(union.Parts, part)
	}
	return union
}

// listedField is the source of `operand in [p.field]`.
func (p *planner) listedField(in matcher.Term, column int) *Source {
	if list := in.Right; !in.Left.PerRule() && list.Op == expr.List && len(list.Args) == 1 && matcher.IsColumn(list.Args[0], p.field(column)) {
		return &Source{Column: column, Operand: in.Left}
	}
	return nil
}

func (p *planner) role(s *Source, call *expr.Node, columnFirst bool) *Source {
	g := p.Graphs[call.Type]
	s.Kind, s.Role, s.Down, s.Language = ByRole, call, columnFirst, g.Names.Kind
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
