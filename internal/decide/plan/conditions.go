package plan

import (
	"slices"

	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// To index an eval rule, its condition is multiplied out into clauses joined by ||. A clause is a
// list of tests joined by &&, such as r.sub.Dept == "a" && r.act == "read". If every clause has a
// test that is false, the rule is false with no error, and a search can skip it.

const (
	// maxClauses bounds the clauses of one rule. A single `in` list may give more.
	maxClauses = 16
	// maxTests bounds the length of a clause.
	maxTests = 4
)

// anyRequest is one clause with no tests. It stands for a rule that no search can skip.
var anyRequest = [][]store.Test{nil}

func conditionReader(w *eval.World) func(string) [][]store.Test {
	scope := &eval.World{Model: w.Model, Functions: w.Functions} // which keeps no version of the rules alive
	return func(condition string) [][]store.Test {
		program, err := scope.ParseRule(condition)
		if err == nil {
			_, err = scope.Functions.Unknown(program)
		}
		// An eval that nests too deeply fails the rule, even beside a false term.
		if err != nil || program.Root.Contains(expr.Eval) {
			return anyRequest
		}
		return clausesOf(program.Root)
	}
}

func clausesOf(n *expr.Node) (clauses [][]store.Test) {
	switch n.Op {
	case expr.And:
		clauses = anyRequest
		for _, term := range n.Args {
			clauses = andClauses(clauses, clausesOf(term))
		}
		return clauses
	case expr.Or:
		for _, side := range n.Args {
			more := clausesOf(side)
			if len(more[0]) == 0 {
				return anyRequest
			}
			clauses = append(clauses, more...)
		}
		return clauses
	case expr.Equal:
		if n.Args[0].Op == expr.Const {
			return testsOf(store.Probe{Operand: n.Args[1]}, n.Args[:1])
		}
		return testsOf(store.Probe{Operand: n.Args[0]}, n.Args[1:])
	case expr.In:
		return clausesOfIn(n)
	}
	return anyRequest
}

func clausesOfIn(in *expr.Node) [][]store.Test {
	switch item, list := in.Args[0], in.Args[1]; {
	case item.Op == expr.Const:
		return testsOf(store.Probe{Operand: list, Items: true}, in.Args[:1])
	case list.Op == expr.List:
		return testsOf(store.Probe{Operand: item}, list.Args)
	case list.Bracketed:
		return testsOf(store.Probe{Operand: item}, in.Args[1:])
	}
	return anyRequest
}

// andClauses returns the clauses of a && b, or those of a alone if they would be many or long.
func andClauses(a, b [][]store.Test) (clauses [][]store.Test) {
	isLong := func(clause []store.Test) bool { return len(clause) >= maxTests }
	if len(a) > 1 && len(b) > 1 && len(a)*len(b) > maxClauses || slices.ContainsFunc(a, isLong) {
		return a
	}
	for _, first := range a {
		for _, second := range b {
			clauses = append(clauses, slices.Concat(first, second))
		}
	}
	return clauses
}

// testsOf returns a clause for each constant that a probe may give.
func testsOf(probe store.Probe, constants []*expr.Node) (clauses [][]store.Test) {
	if len(constants) == 0 || !isLookup(probe.Operand) {
		return anyRequest
	}
	for _, constant := range constants {
		label, ok := store.Label(constant.Value)
		if !ok || constant.Op != expr.Const {
			return anyRequest
		}
		clauses = append(clauses, []store.Test{{Probe: probe, Label: label}})
	}
	return clauses
}

// isLookup reports whether a node only reads a part of the request, and perhaps changes its case or trims it.
func isLookup(n *expr.Node) bool {
	switch n.Op {
	case expr.Attribute:
		return isLookup(n.Args[0])
	case expr.Subscript:
		return n.Args[1].Op == expr.Const && isLookup(n.Args[0])
	case expr.Method:
		tidies := slices.Contains([]string{"lower", "toLowerCase", "upper", "toUpperCase", "strip", "trim"}, n.Name)
		return tidies && len(n.Args) == 1 && isLookup(n.Args[0])
	}
	return n.Op == expr.RequestField
}

// prober evaluates a tree's probes for one request.
type prober struct {
	env    *eval.Env
	labels []uint32
}

func (p *prober) Labels(probe store.Probe) ([]uint32, bool) {
	v := p.env.Value(probe.Operand)
	p.labels = p.labels[:0]
	if !probe.Items {
		known := p.add(v)
		return p.labels, known
	}
	if v.Kind() != value.KindList {
		return nil, false
	}
	for i := range v.Len() {
		if !p.add(v.At(i)) {
			return nil, false
		}
	}
	slices.Sort(p.labels)
	return slices.Compact(p.labels), true
}

func (p *prober) add(v value.Value) (known bool) {
	if label, ok := store.Label(v); ok {
		p.labels = append(p.labels, label)
	}
	return v.Kind() < value.KindError
}

func (s *Search) collectConditions(e *eval.Env, source *Source, budget int) quality {
	tree := e.Table.Tree(source.Column, e.Functions.Count())
	if tree == nil {
		return unusable
	}
	complete := false
	s.prober.env = e
	s.values, complete = tree.Search(s.values, &s.prober, budget)
	if !complete {
		return tooCostly
	}
	return loose
}
