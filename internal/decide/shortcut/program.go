package shortcut

import (
	"slices"

	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/decide/plan"
	"github.com/polyperm/polyperm/internal/lang/schema"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// The room in a run.
const (
	// MaxFields is the most fields that a request may have.
	MaxFields     = 8
	maxAttributes = 8
	maxConstants  = 24
	maxColumns    = 12
	maxVarying    = 4
	maxWalks      = 8
	maxNames      = 40
)

// Program is a matcher's plan, compiled to tests. It suits every version of the rules.
type Program struct {
	ruleType int
	// common has the conditions that every branch has.
	common   []test
	branches []branch
	// isOneJoin means that there is one branch, and no condition to test.
	isOneJoin bool

	fields        int
	paths         []path
	constants     []value.Value
	declared      []declaration
	anchorsRoutes bool
	// lent has the inputs that the unknown tests read, and so may hand to the user's code.
	lent []operand
	// receivers has the inputs whose methods the other tests take for those of a text or a list.
	receivers []operand
	// needsValues means that some input is not meant to be a string.
	needsValues bool
}

// Compile returns the program of a plan, or nil if it could only give up.
func Compile(w *eval.World, p *plan.Plan, request, rules *schema.Type) *Program {
	if len(request.Fields) > MaxFields || len(rules.Fields) > maxColumns || isLarge(p) {
		return nil
	}
	program := &Program{ruleType: rules.ID, fields: len(request.Fields), anchorsRoutes: w.Functions.AnchorRegex}
	program.branches = make([]branch, len(p.Branches))
	c := compiler{World: w, Program: program, plan: p, requestType: request.ID}
	for i := range request.Fields {
		c.declare(operand(i), w.Types.Field(request.ID, i))
	}
	for i, planned := range p.Branches {
		if !c.branch(&program.branches[i], planned) || c.failed {
			return nil
		}
	}
	// A bypass, such as g(r.sub, "admin"), mostly comes last. If it holds, the search of the others would be in vain.
	if last := &program.branches[len(p.Branches)-1]; len(last.conditions) > 0 {
		slices.Reverse(program.branches)
	}
	program.isOneJoin = len(p.Branches) == 1 && program.common == nil
	program.needsValues = program.needsValues || len(program.paths) > 0
	return program
}

// isLarge bounds the work of compiling, which compares the terms of all branches with each other.
func isLarge(p *plan.Plan) bool {
	const maxBranches, maxText = 32, 32 << 10
	size := 0
	for _, b := range p.Branches {
		for _, n := range b.Terms {
			size += len(n.Text)
		}
	}
	return len(p.Branches) > maxBranches || size > maxText
}

// numberOf returns the place of an item in known, and adds it if it is new. It returns -1 if that would exceed most.
func numberOf[T comparable](known *[]T, item T, most int) int {
	if at := slices.Index(*known, item); at >= 0 || len(*known) >= most {
		return at
	}
	*known = append(*known, item)
	return len(*known) - 1
}
