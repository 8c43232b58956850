package eval

import (
	"strings"
	"unicode/utf8"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/types"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// fieldAttribute is the quick way to a plain value in a small map that is a field of the request.
func (e *Env) fieldAttribute(n *expr.Node) (value.Value, bool) {
	field := n.Args[0]
	if field.Op != expr.RequestField || field.Type != e.RequestType || e.Request[field.Index].SearchedEntries() > shortList {
		return value.Value{}, false
	}
	v, found := e.Request[field.Index].Get(n.Name)
	if !found || v.Kind() >= value.KindObject {
		return v, false
	}
	if e.Types == nil {
		return v, true
	}
	t := e.Types.Field(field.Type, field.Index).Attribute(n.Name).Declared()
	return v, t == nil || v.Len() <= shortList && t.Admits(v)
}

// member evaluates an attribute, a subscript or a method call. It also returns what is declared of the result.
func (e *Env) member(n *expr.Node) (value.Value, *types.Place) {
	owner, place := e.owner(n.Args[0])
	if isVoid(owner) {
		return owner, nil
	}
	if !e.opens(owner) {
		return at(n, overBudget()), nil
	}
	if n.Op == expr.Attribute {
		return e.typedAttribute(n, owner, place, n.Name)
	}
	args, void := e.values(nil, n.Args[1:])
	switch {
	case isVoid(void):
		return void, nil
	case n.Op == expr.Method:
		return at(n, e.method(owner, n.Name, args)), nil
	case args[0].Kind() == value.KindString:
		return e.typedAttribute(n, owner, place, args[0].Str())
	}
	if i, ok := args[0].Whole(); ok && i >= 0 && i < int64(owner.Len()) {
		return at(n, owner.At(int(i))), nil
	}
	return failure(n, owner.Describe()+" has no item "+args[0].Describe()), nil
}

// owner evaluates a node whose member is read, and returns what is declared of its value.
func (e *Env) owner(n *expr.Node) (value.Value, *types.Place) {
	if e.Types == nil {
		return e.Value(n), nil
	}
	place := e.Types.Of(n)
	switch {
	case place != nil:
	case n.IsChoice():
		return e.chosen(n)
	case hasComputedStep(n):
		return e.member(n)
	}
	return e.Value(n), place
}

// chosen is owner for a node that is made of ?, : and ??.
func (e *Env) chosen(n *expr.Node) (value.Value, *types.Place) {
	if len(n.Args) > shortChain && !e.spend(len(n.Args), stepsPerOperator) {
		return at(n, overBudget()), nil
	}
	v, place := e.owner(n.Args[0])
	for _, arg := range n.Args[1:] {
		link, operand := n, arg
		if n.Op == expr.Chain {
			link, operand = arg, arg.Args[0]
		}
		if link.Op == expr.Then && v.Bool() || link.Op == expr.Otherwise && v.Kind() == value.KindNull {
			v, place = e.owner(operand)
		} else {
			v = e.infix(link, v, operand)
		}
	}
	return v, place
}

// hasComputedStep reports whether a path has a step such as [p.name] or (a ?? b), which only evaluating can follow.
func hasComputedStep(n *expr.Node) bool {
	if n.IsChoice() || n.Op == expr.Subscript && n.Args[1].Op != expr.Const {
		return true
	}
	return (n.Op == expr.Attribute || n.Op == expr.Subscript) && hasComputedStep(n.Args[0])
}

// typedAttribute reads an attribute, which fails if it does not have its declared type.
func (e *Env) typedAttribute(n *expr.Node, owner value.Value, ofOwner *types.Place, name string) (value.Value, *types.Place) {
	v := attribute(owner, name)
	if ofOwner == nil {
		return at(n, v), nil
	}
	place := ofOwner.Attribute(name)
	if t := place.Declared(); t != nil {
		if t.List && v.Kind() == value.KindList && !e.searches(v) {
			return at(n, overBudget()), nil
		}
		v = t.Check(v)
	}
	return at(n, v), place
}

// opens pays for reading a member of a value.
func (e *Env) opens(owner value.Value) bool {
	switch owner.Kind() {
	case value.KindString:
		return e.builds(len(owner.Str()))
	case value.KindList:
		return true
	}
	return e.searches(owner)
}

func attribute(owner value.Value, name string) value.Value {
	if v, ok := owner.Get(name); ok {
		if fn := v.Object(); fn != nil && value.IsGoFunction(fn) {
			return fn.Call("", nil)
		}
		return v
	}
	switch {
	case name == "length" && owner.Kind() == value.KindList:
		return value.Int(int64(owner.Len()))
	case name == "length" && owner.Kind() == value.KindString:
		return value.Int(int64(utf8.RuneCountInString(owner.Str())))
	case owner.Methods() != nil:
		return owner.Methods().Attr(name)
	}
	return value.Failure(owner.Describe() + " has no attribute " + fault.Quote(name))
}

func (e *Env) method(owner value.Value, name string, args []value.Value) value.Value {
	if owner.Kind() == value.KindString {
		if v, ok := stringMethod(owner.Str(), name, args); ok {
			return v
		}
	}
	stored, _ := owner.Get(name)
	switch {
	case name == "includes" && len(args) == 1 && owner.Kind() == value.KindList:
		return e.holds(owner, args[0])
	case stored.Object() != nil && value.IsGoFunction(stored.Object()):
		return stored.Object().Call("", args)
	case owner.Methods() != nil:
		return owner.Methods().Call(name, args)
	}
	return value.Failure(owner.Describe() + " has no method " + fault.Quote(name) + " for these arguments")
}

// stringMethod has the methods that Python's and JavaScript's matchers use most.
func stringMethod(s, name string, args []value.Value) (value.Value, bool) {
	switch {
	case len(args) == 0:
		switch name {
		case "lower", "toLowerCase":
			return value.String(strings.ToLower(s)), true
		case "upper", "toUpperCase":
			return value.String(strings.ToUpper(s)), true
		case "strip", "trim":
			return value.String(strings.TrimSpace(s)), true
		}
	case len(args) == 1 && args[0].Kind() == value.KindString:
		switch name {
		case "startswith", "startsWith":
			return value.Bool(strings.HasPrefix(s, args[0].Str())), true
		case "endswith", "endsWith":
			return value.Bool(strings.HasSuffix(s, args[0].Str())), true
		case "includes":
			return value.Bool(strings.Contains(s, args[0].Str())), true
		}
	}
	return value.Value{}, false
}
