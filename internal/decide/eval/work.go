package eval

import (
	"github.com/polyperm/polyperm/internal/base/limits"
	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/pattern"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// A decision has a budget of work. An operation pays from it if it may cost more than one plain
// pass over the matcher for one rule. An operation that finds the budget spent fails. So running
// out can turn an answer into an error, but never into another answer.

// What things cost, in the steps of limits.Work.
const (
	stepsPerEval        = 200
	stepsPerEvalByte    = 32
	stepsPerParsedByte  = 200
	stepsPerHostCall    = 2000 // inside an eval
	stepsPerOperator    = 64   // of a long chain
	stepsPerBuiltByte   = 4
	stepsPerItem        = 16
	stepsPerEntry       = 200 // of maps that are compared
	stepsPerWalkedName  = 64
	bytesPerReadingStep = 8
)

// Anything up to these sizes is free, so that everyday requests count nothing.
const (
	shortText  = 256
	shortList  = 16
	shortChain = 16
)

// work is what a decision has spent.
type work struct {
	budget limits.Budget
	// row is the latest rule that has added to the budget.
	row store.Row
	// walks counts the role walks that were dropped for that rule.
	walks int
	// large has the large patterns whose compiling is paid for.
	large map[patternKey]*pattern.Compiled
	// programs has the first eval texts that came from elsewhere than a rule's field.
	programs map[string]*expr.Program
}

type patternKey struct {
	kind   pattern.Kind
	source string
}

// Budget returns the decision's budget, with the share of the rule being tried.
func (e *Env) Budget() *limits.Budget {
	if e.work.row != e.Row && e.Row != 0 {
		e.work.row, e.work.walks = e.Row, 0
		size := 0
		for column := range e.Table.Width {
			size += len(e.Store.Text(e.Table.At(e.Row, column)))
		}
		e.work.budget.Grant(limits.WorkPerRule + limits.WorkPerRuleByte*int64(size))
	}
	return &e.work.budget
}

func (e *Env) spend(count, stepsEach int) bool {
	// A cheap decision has no need of its rules' shares, and so does not measure them.
	const cheap = limits.WorkPerRule
	steps := int64(count) * int64(stepsEach)
	if e.work.row == 0 && e.work.budget.Spent()+steps < cheap {
		return e.work.budget.Spend(steps)
	}
	return e.Budget().Spend(steps)
}

// reads pays for one pass over a text.
func (e *Env) reads(text string) bool {
	return len(text) <= shortText || e.spend(len(text)/bytesPerReadingStep, 1)
}

// builds pays for a new text.
func (e *Env) builds(size int) bool { return size <= shortText || e.spend(size, stepsPerBuiltByte) }

// callsHost pays for running the user's code, where evals may repeat it.
func (e *Env) callsHost() bool { return e.evalDepth == 0 || e.spend(1, stepsPerHostCall) }

// walked pays for the role walks that were evicted from the decision's cache. A few for each rule
// are free, since a plain scan evicts those too.
func (e *Env) walked() bool {
	const freeWalks = 4
	budget, names := e.Budget(), e.Walks.TakeDropped()
	e.work.walks++
	return e.work.walks <= freeWalks || budget.Spend(stepsPerWalkedName*int64(names))
}

// equal is value.Equal, paid for.
func (e *Env) equal(a, b value.Value) value.Value {
	if text, ok := a.PlainStr(); ok && len(text) <= shortText || a.Kind() < value.KindString {
		return value.Equal(a, b)
	}
	if a.Kind() == b.Kind() && a.Len() == b.Len() && !e.weigh(a, 0) && !e.spend(0, 0) {
		return overBudget()
	}
	return value.Equal(a, b)
}

// weigh pays for a pass over all of a value. It stops, with false, at the end of the budget or at
// the nesting limit.
func (e *Env) weigh(v value.Value, depth int) bool {
	switch v.Kind() {
	case value.KindString:
		return e.reads(v.Str())
	case value.KindObject:
		return e.callsHost()
	case value.KindList:
		for i := range v.Len() {
			if depth > limits.Nesting || !e.spend(1, stepsPerItem) || !e.weigh(v.At(i), depth+1) {
				return false
			}
		}
	case value.KindMap:
		for _, entry := range v.Entries() {
			if depth > limits.Nesting || !e.spend(1, stepsPerEntry) || !e.weigh(entry.Value, depth+1) {
				return false
			}
		}
	}
	return true
}

// searches pays for looking through a collection, or asking one of the host.
func (e *Env) searches(v value.Value) bool {
	if v.Kind() == value.KindObject {
		return e.callsHost()
	}
	size := v.SearchedEntries()
	if v.Kind() == value.KindList {
		size = v.Len()
	}
	return size <= shortList || e.spend(size, stepsPerItem)
}

func overBudget() value.Value { return value.Failed(limits.TooMuchWork("the decision")) }

func (e *Env) failOverBudget(n *expr.Node) Truth { return e.truthOf(n, at(n, overBudget())) }
