// Package expr parses the matcher language into a tree. The tree never changes
// afterwards, and does not depend on the rules or on the functions registered.
package expr

import (
	"slices"
	"sync/atomic"

	"github.com/polyperm/polyperm/internal/lang/pattern"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// Op is what a node does.
type Op uint8

// The kinds of node.
const (
	Const        Op = iota // Value
	RequestField           // field Index of request type Type
	RuleField              // field Index of rule type Type
	Attribute              // Args[0].Name
	Subscript              // Args[0][Args[1]]
	Method                 // Args[0].Name(Args[1:])
	Call                   // Name(Args)
	Role                   // the role function of rule type Type, on Args
	Eval                   // eval(Args[0])
	List                   // (Args)
	Chain                  // Args[0], then each later argument's operator applied to it and its one operand

	Not
	Negate
	Complement

	And // of any number of Args
	Or  // of any number of Args
	Then
	Otherwise // both : and ??
	Equal
	NotEqual
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
	Matches
	NotMatches
	In
	NotIn
	BitAnd
	BitOr
	BitXor
	ShiftLeft
	ShiftRight
	Add
	Subtract
	Multiply
	Divide
	Modulo
	Power
)

// Traits say what evaluating a node may involve.
type Traits uint8

// The traits.
const (
	// PerRule means that the value may differ from rule to rule.
	PerRule Traits = 1 << iota
	// Costly means that it calls a function or reads an attribute.
	Costly
)

// Node is one operation and its operands.
type Node struct {
	Op     Op
	Traits Traits
	// Builtin is the function that a Call means unless the user has replaced it.
	Builtin Builtin
	// Bracketed means that the node stood alone in brackets.
	Bracketed bool
	// Slot, if not 0, is where a decision keeps this node's value, to compute it once.
	Slot  int
	Type  int
	Index int
	Name  string
	Args  []*Node
	Value value.Value
	// Text is the node's source, which starts at byte Offset of the expression.
	Text   string
	Offset int
	// Pattern caches a Const that is used as a pattern.
	Pattern atomic.Pointer[pattern.Compiled]

	height int
}

// PerRule reports whether the node's value may differ from rule to rule.
func (n *Node) PerRule() bool { return n.Traits&PerRule != 0 }

// IsChoice reports whether a node is made of ?, : and ??.
func (n *Node) IsChoice() bool {
	if n.Op == Chain {
		return n.Args[1].IsChoice()
	}
	return n.Op == Then || n.Op == Otherwise
}

// Walk calls visit on n and then on everything below it.
func (n *Node) Walk(visit func(*Node)) {
	visit(n)
	for _, arg := range n.Args {
		arg.Walk(visit)
	}
}

// Contains reports whether n, or anything below it, is an op.
func (n *Node) Contains(op Op) (found bool) {
	n.Walk(func(part *Node) { found = found || part.Op == op })
	return found
}

// SameAs reports whether two nodes are written alike, but for their spaces and their outermost brackets.
func (n *Node) SameAs(other *Node) bool {
	if n.Op != other.Op || n.Type != other.Type || n.Index != other.Index || n.Name != other.Name || !value.Same(n.Value, other.Value) {
		return false
	}
	return slices.EqualFunc(n.Args, other.Args, func(a, b *Node) bool { return a.Bracketed == b.Bracketed && a.SameAs(b) })
}

// Program is a parsed matcher or eval rule.
type Program struct {
	Root *Node
	// Slots is the greatest Slot of any node.
	Slots int
	// RuleType is the first rule type whose fields it reads, or -1.
	RuleType int
	// Custom lists its calls of functions that are not built in.
	Custom []*Node
	// Effort is the steps that compiling its regexes took.
	Effort int64
}
