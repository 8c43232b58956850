package store

import (
	"hash/maphash"
	"math"

	"github.com/polyperm/polyperm/internal/base/cow"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// Tree indexes the eval rules of one column by the constants that they compare the request with.
// A search yields every condition that is not false, and perhaps others, as a Trie's does.
//
// Its levels alternate. Under a node that holds conditions are the probes that they go on with,
// and under a probe is a node for each constant.
type Tree struct {
	column, version int
	// read gives a condition's clauses. It can hold or fail only if all the tests of some clause pass.
	read func(condition string) [][]Test

	edges cow.Hash
	nodes cow.Vec[treeNode] // the root is node 0
	count uint32
	postings

	probes     cow.Vec[Probe]
	probeIDs   cow.Hash
	probeCount uint32
}

// Probe is an expression of the request. With Items it stands for each item of its value.
type Probe struct {
	Operand *expr.Node
	Items   bool
}

// Test passes if its probe gives the constant with that Label.
type Test struct {
	Probe
	Label uint32
}

type treeNode struct {
	parent uint32
	// label is a probe's number, or a constant's Label.
	label uint32
	// first starts the list of the node's children, and next goes on with its parent's.
	first, next uint32
	conditions  posting
}

// Label returns a hash that equal values share. It knows only null, booleans, numbers and strings.
func Label(v value.Value) (label uint32, ok bool) {
	switch kind := v.Kind(); {
	case kind == value.KindString:
		return uint32(maphash.String(textSeed, v.Str())), true
	case v.IsNumber() && v.Float() != 0:
		return spread(mix(math.Float64bits(v.Float()), 0)), true
	case kind == value.KindBool && v.Bool():
		return 1, true
	default:
		return 0, kind < value.KindString
	}
}

// Tree returns the tree of a column's conditions, or nil.
func (t *Table) Tree(column, version int) *Tree {
	for i := range t.trees {
		if t.trees[i].column == column && t.trees[i].version == version {
			return &t.trees[i]
		}
	}
	return nil
}

func treeEdge(parent, label uint32) uint32 { return spread(mix(uint64(parent), uint64(label))) }

func (t *Tree) child(parent, label uint32) uint32 {
	hash := treeEdge(parent, label)
	for id, at := t.edges.Find(hash, hash); id != 0; id, at = t.edges.Find(hash, at) {
		if node := t.nodes.Peek(uint(id)); node.parent == parent && node.label == label {
			return id
		}
	}
	return 0
}

func (t *Tree) needChild(owner cow.Owner, parent, label uint32) uint32 {
	if id := t.child(parent, label); id != 0 {
		return id
	}
	t.count++
	above := t.nodes.Edit(owner, uint(parent))
	*t.nodes.Edit(owner, uint(t.count)) = treeNode{parent: parent, label: label, next: above.first}
	above.first = t.count
	t.edges.Insert(owner, treeEdge(parent, label), t.count)
	return t.count
}

func (t *Tree) needProbe(owner cow.Owner, probe Probe) uint32 {
	hash := uint32(maphash.String(textSeed, probe.Operand.Text))
	for id, at := t.probeIDs.Find(hash, hash); id != 0; id, at = t.probeIDs.Find(hash, at) {
		if known := t.probes.Peek(uint(id)); known.Items == probe.Items && known.Operand.Text == probe.Operand.Text {
			return id
		}
	}
	t.probeCount++
	*t.probes.Edit(owner, uint(t.probeCount)) = probe
	t.probeIDs.Insert(owner, hash, t.probeCount)
	return t.probeCount
}

func (t *Tree) add(owner cow.Owner, symbol Symbol, condition string) {
	if symbol == 0 || t.has(symbol) {
		return
	}
	for _, tests := range t.read(condition) {
		at := uint32(0)
		for _, test := range tests {
			probe := t.needChild(owner, at, t.needProbe(owner, test.Probe))
			at = t.needChild(owner, probe, test.Label)
		}
		node := t.nodes.Edit(owner, uint(at))
		node.conditions = t.prepend(owner, node.conditions, symbol)
	}
}

// Prober answers a search's questions about a request.
type Prober interface {
	// Labels returns the Label of what a probe gives, each once, or false if that is not known.
	// The result need last only until the next call.
	Labels(probe Probe) ([]uint32, bool)
}

// Search appends to found the conditions that may hold or fail for a request. It gives up, and
// reports so, rather than spend more than budget on conditions and probes.
func (t *Tree) Search(found []Symbol, request Prober, budget int) (_ []Symbol, complete bool) {
	var room [16]uint32
	start := len(found)
	for todo := append(room[:0], 0); len(todo) > 0 && budget >= 0; {
		node := t.nodes.Get(uint(todo[len(todo)-1]))
		todo = todo[:len(todo)-1]
		found, budget = t.appendList(found, node.conditions, budget)
		for id := node.first; id != 0 && budget >= 0; id = t.nodes.Peek(uint(id)).next {
			budget--
			labels, known := request.Labels(t.probes.Get(uint(t.nodes.Peek(uint(id)).label)))
			if !known {
				todo, budget = t.appendConstants(todo, id, budget)
			}
			for _, label := range labels {
				if next := t.child(id, label); next != 0 {
					todo = append(todo, next)
				}
			}
		}
	}
	return t.withoutRepeats(found, start), budget >= 0
}

// appendConstants appends every node under a probe.
func (t *Tree) appendConstants(todo []uint32, probe uint32, budget int) ([]uint32, int) {
	for id := t.nodes.Peek(uint(probe)).first; id != 0 && budget >= 0; id = t.nodes.Peek(uint(id)).next {
		todo = append(todo, id)
		budget--
	}
	return todo, budget
}
