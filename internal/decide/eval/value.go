package eval

import (
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// Value evaluates a node. A failure is returned as an error value.
func (e *Env) Value(n *expr.Node) value.Value {
	if n.Op == expr.Const {
		return n.Value
	}
	if n.Slot == 0 {
		return e.compute(n)
	}
	if kept := &e.hoisted[n.Slot-1]; kept.known {
		return kept.value
	}
	v := e.compute(n)
	e.hoisted[n.Slot-1] = hoisted{v, true}
	return v
}

func (e *Env) compute(n *expr.Node) value.Value {
	switch n.Op {
	case expr.RequestField:
		if n.Type != e.RequestType {
			return failure(n, "this request is of another type")
		}
		if v := e.Request[n.Index]; v.Kind() != value.KindError {
			return v
		}
		return at(n, e.Request[n.Index])
	case expr.RuleField:
		return e.ruleField(n)
	case expr.Attribute:
		if v, ok := e.fieldAttribute(n); ok {
			return v
		}
		fallthrough
	case expr.Subscript, expr.Method:
		v, _ := e.member(n)
		return v
	case expr.Call:
		return e.call(n)
	case expr.Role:
		return e.valueOf(e.role(n))
	case expr.Eval:
		return e.eval(n)
	case expr.List:
		items, void := e.values(nil, n.Args)
		if isVoid(void) {
			return void
		}
		return value.List(items)
	case expr.And:
		return e.valueOf(e.All(n.Args, 0))
	case expr.Or:
		return e.valueOf(e.first(n.Args))
	case expr.Not:
		t := e.Test(n.Args[0])
		if t <= True {
			t = True - t
		}
		return e.valueOf(t)
	case expr.Negate, expr.Complement:
		return prefix(n, e.Value(n.Args[0]))
	case expr.Chain:
		return e.chain(n)
	case expr.In:
		if found, sure := e.holdsText(n); sure {
			return value.Bool(found)
		}
	}
	return e.infix(n, e.Value(n.Args[0]), n.Args[1])
}

func (e *Env) ruleField(n *expr.Node) value.Value {
	switch {
	case n.Type != e.RuleType:
		return failure(n, "this request is decided by rules of another type")
	case e.Row == 0:
		return value.Unknown
	}
	return value.String(e.Store.Text(e.Table.At(e.Row, n.Index)))
}

// values appends the values of nodes. void is the first error among them, or else
// Unknown if any is, or else null.
func (e *Env) values(values []value.Value, nodes []*expr.Node) (_ []value.Value, void value.Value) {
	for _, n := range nodes {
		v := e.Value(n)
		if v.Kind() == value.KindError {
			return values, v
		}
		if isVoid(v) {
			void = v
		}
		values = append(values, v)
	}
	return values, void
}

// infix applies the operator of n. It evaluates the right operand only if that is needed.
func (e *Env) infix(n *expr.Node, left value.Value, operand *expr.Node) value.Value {
	switch {
	case isVoid(left), n.Op == expr.Otherwise && left.Kind() != value.KindNull:
		return left
	case n.Op == expr.Otherwise, n.Op == expr.Then && left.Bool():
		return e.Value(operand)
	case n.Op == expr.Then && left.Kind() == value.KindBool:
		return value.Value{}
	case n.Op == expr.Then:
		return failure(n, "expected true or false before ?, not "+left.Describe())
	case n.Op == expr.In || n.Op == expr.NotIn:
		return negateIf(n.Op == expr.NotIn, e.contains(n, left, operand))
	}
	right := e.Value(operand)
	text, isText := left.PlainStr()
	switch {
	case isVoid(right):
		return right
	case n.Op == expr.Equal && isText && len(text) <= shortText:
		return value.Bool(right.Kind() == value.KindString && text == right.Str())
	case n.Op == expr.Equal || n.Op == expr.NotEqual:
		return negateIf(n.Op == expr.NotEqual, at(n, e.equal(left, right)))
	case n.Op == expr.Matches || n.Op == expr.NotMatches:
		return negateIf(n.Op == expr.NotMatches, e.matchesRegex(n, left, right, operand))
	case n.Op <= expr.GreaterOrEqual && left.Kind() == value.KindString && !e.reads(left.Str()):
		return at(n, overBudget())
	case n.Op <= expr.GreaterOrEqual:
		return compare(n, left, right)
	}
	return e.arithmetic(n, left, right)
}

func negateIf(negate bool, v value.Value) value.Value {
	if negate && v.Kind() == value.KindBool {
		return value.Bool(!v.Bool())
	}
	return v
}

func compare(n *expr.Node, left, right value.Value) value.Value {
	holds, ok := Orders(n.Op, left, right)
	if !ok {
		return failure(n, "cannot compare "+left.Describe()+" with "+right.Describe())
	}
	return value.Bool(holds)
}

// Orders applies <, <=, > or >=. ok is false if the values have no order.
func Orders(op expr.Op, left, right value.Value) (holds, ok bool) {
	order, ok := value.Compare(left, right)
	switch {
	case order == 0:
		return op == expr.LessOrEqual || op == expr.GreaterOrEqual, ok
	case order < 0:
		return op == expr.Less || op == expr.LessOrEqual, ok
	}
	return order != value.Unordered && op >= expr.Greater, ok
}

// contains is `item in operand`. As in govaluate, brackets around a list change nothing,
// and a list that comes first in brackets is spliced in. Around anything else they make a list.
func (e *Env) contains(n *expr.Node, item value.Value, operand *expr.Node) value.Value {
	written := operand.Args
	if operand.Op != expr.List {
		written = n.Args[len(n.Args)-1:]
	}
	// Every item is evaluated, so that one that fails does so wherever it stands.
	found, unknown := value.Bool(false), false
	for i, node := range written {
		candidate := e.Value(node)
		switch kind := candidate.Kind(); {
		case kind == value.KindError:
			return candidate
		case kind == value.KindUnknown:
			unknown = true
		case found.Bool() || isVoid(found):
		case i == 0 && kind == value.KindList, len(written) == 1 && (kind == value.KindMap || kind == value.KindObject):
			found = e.holds(candidate, item)
		case operand.Op == expr.List || operand.Bracketed:
			found = e.equal(item, candidate)
		default:
			return failure(n, "the right side of in must be a list, not "+candidate.Describe())
		}
	}
	if unknown && !found.Bool() && !isVoid(found) {
		return value.Unknown
	}
	return at(n, found)
}

// holdsText is the quick way to `text in list`, for a short list of strings that is plain data of the request.
func (e *Env) holdsText(in *expr.Node) (found, sure bool) {
	text, ok := e.Text(in.Args[0])
	if !ok || len(text) > shortText {
		return false, false
	}
	switch operand := in.Args[1]; {
	case operand.Op == expr.RequestField && operand.Type == e.RequestType:
		return e.Request[operand.Index].HoldsText(text, shortList)
	case operand.Op == expr.Attribute && operand.Slot == 0:
		if list, ok := e.fieldAttribute(operand); ok {
			return list.HoldsText(text, shortList)
		}
	}
	return false, false
}

// holds searches a list's items, a map's keys or a host's collection.
func (e *Env) holds(collection, item value.Value) value.Value {
	if text, ok := item.PlainStr(); ok && len(text) <= shortText {
		if found, sure := collection.HoldsText(text, shortList); sure {
			return value.Bool(found)
		}
	}
	if !e.searches(collection) || !e.reads(item.Str()) {
		return overBudget()
	}
	switch collection.Kind() {
	case value.KindObject:
		return collection.Object().Contains(item)
	case value.KindMap:
		_, ok := collection.Get(item.Str())
		return value.Bool(ok && item.Kind() == value.KindString)
	}
	for i := range collection.Len() {
		if same := e.equal(item, collection.At(i)); same.Bool() || isVoid(same) {
			return same
		}
	}
	return value.Bool(false)
}
