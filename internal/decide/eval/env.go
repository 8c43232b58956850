// Package eval evaluates a matcher for one request against one rule at a time.
package eval

import (
	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/decide/rolegraph"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/schema"
	"github.com/polyperm/polyperm/internal/lang/types"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// World is everything but the request that a decision depends on. It never changes.
type World struct {
	Model     *schema.Model
	Store     *store.Store
	Functions *Functions
	// Types is nil if none is declared.
	Types *types.Set
	// Graphs has the graph of each role type at its ID, and nil for the policy types.
	Graphs []*rolegraph.Graph
}

// Env is the working memory of one decision, and is reused by the next.
type Env struct {
	*World
	Request               []value.Value
	RequestType, RuleType int
	Table                 *store.Table
	// Row is the rule being tried. With 0, its fields are unknown.
	Row store.Row
	// Err is the cause of the latest Failed.
	Err   *fault.Error
	Walks rolegraph.Walks

	hoisted []hoisted
	lookups lookups
	work    work
	// evalDepth counts the evals under way. Once tooDeep is set they all end at once.
	evalDepth int
	tooDeep   *fault.Error
}

type hoisted struct {
	value value.Value
	known bool
}

// Truth is the outcome of a condition.
type Truth uint8

// The outcomes. Unknown arises only when there is no rule.
const (
	False Truth = iota
	True
	Unknown
	Failed
)

func truth(b bool) Truth {
	if b {
		return True
	}
	return False
}

// Begin makes room for the values that a program computes once.
func (e *Env) Begin(p *expr.Program) {
	e.Row, e.evalDepth, e.tooDeep = 0, 0, nil
	e.work = work{}
	e.lookups.count = 0
	e.Walks.Budget = &e.work.budget
	for len(e.hoisted) < p.Slots {
		e.hoisted = append(e.hoisted, hoisted{})
	}
}

// End lets go of the request.
func (e *Env) End() {
	if len(e.hoisted) > 0 {
		clear(e.hoisted)
		e.hoisted = e.hoisted[:0]
	}
	if e.lookups.count > 0 {
		e.lookups = lookups{}
	}
	e.work.large, e.work.programs = nil, nil
	e.Walks.Reset()
}

func (e *Env) fail(n *expr.Node, message string) Truth {
	e.Err = failure(n, message).Err()
	return Failed
}

func failure(n *expr.Node, message string) value.Value {
	return at(n, value.Failure(message))
}

// at names, in an error that has just arisen, the part of the expression where it did.
func at(n *expr.Node, v value.Value) value.Value {
	if err := v.Err(); err != nil {
		return value.Failed(err.In("in " + fault.Quote(n.Text)))
	}
	return v
}

// isVoid reports whether v is an error or unknown. Whatever is computed from such a value is the same.
func isVoid(v value.Value) bool { return v.Kind() >= value.KindError }
