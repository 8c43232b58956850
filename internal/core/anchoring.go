package core

import (
	"iter"
	"strings"

	"github.com/polyperm/polyperm/internal/expr"
	"github.com/polyperm/polyperm/internal/matcher"
	"github.com/polyperm/polyperm/internal/pattern"
	"github.com/polyperm/polyperm/internal/rolegraph"
	"github.com/polyperm/polyperm/internal/value"
)

// AnchoringDiffers returns those of rules, and of the matchers' own patterns, whose meaning
// depends on whether regexMatch is anchored. Each starts with its type's or its matcher's key.
func (s *State) AnchoringDiffers(rules iter.Seq2[string, []string]) (found [][]string) {
	regexes, evals := make([][]int, len(s.Model.Rules)), make([][]int, len(s.Model.Rules))
	for _, m := range s.Model.Matchers {
		s.eachRegex(m.Root, func(n *expr.Node) {
			if n.Op == expr.RuleField {
				regexes[n.Type] = append(regexes[n.Type], n.Index)
			} else if n.Op != expr.Const || pattern.DependsOnAnchoring(n.Value.Str()) {
				found = append(found, []string{m.Key, n.Text})
			}
		})
		m.Root.Walk(func(n *expr.Node) {
			if n.Op == expr.Eval && n.Args[0].Op == expr.RuleField {
				evals[n.Args[0].Type] = append(evals[n.Args[0].Type], n.Args[0].Index)
			}
		})
	}
	inRules := false
	for id, g := range s.Graphs {
		if g != nil && g.Names.Kind == pattern.RegexMatch {
			regexes[id] = append(regexes[id], rolegraph.UserColumn, rolegraph.RoleColumn)
		}
		if g != nil && g.Domains.Kind == pattern.RegexMatch {
			regexes[id] = append(regexes[id], rolegraph.DomainColumn)
		}
		inRules = inRules || len(regexes[id])+len(evals[id]) > 0
	}
	if !inRules {
		return found
	}
	for ptype, fields := range rules {
		if t := s.Model.Rule(ptype); t != nil && len(fields) >= len(t.Fields) && s.dependsOnAnchoring(fields, regexes[t.ID], evals[t.ID]) {
			found = append(found, append([]string{ptype}, fields...))
		}
	}
	return found
}

// eachRegex visits the pattern argument of each call that means regexMatch.
func (s *State) eachRegex(root *expr.Node, visit func(*expr.Node)) {
	root.Walk(func(n *expr.Node) {
		term := matcher.Classify(n, s.Functions)
		if term.Kind == matcher.Match && len(n.Args) == 2 && term.Language == s.Functions.Language(pattern.RegexMatch) {
			visit(term.Right)
		}
	})
}

func (s *State) dependsOnAnchoring(fields []string, regexes, evals []int) (depends bool) {
	for _, column := range regexes {
		depends = depends || pattern.DependsOnAnchoring(fields[column])
	}
	for _, column := range evals {
		if !strings.Contains(fields[column], "(") {
			continue
		}
		if program, err := s.ParseRule(fields[column]); err == nil {
			s.eachRegex(program.Root, func(n *expr.Node) {
				depends = depends || n.Value.Kind() != value.KindString || pattern.DependsOnAnchoring(n.Value.Str())
			})
		}
	}
	return depends
}
