package shortcut

import (
	"github.com/polyperm/polyperm/internal/decide/matcher"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/types"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// These compile the nodes that tests read, and note in the program what a request must give for them.

func (c *compiler) list(n *expr.Node) (l list, ok bool) {
	if n.Op != expr.List {
		l.whole, ok = c.operand(n)
		c.needsValues = c.needsValues || l.whole.isInput()
		return l, ok && !l.whole.isColumn()
	}
	l.items = make([]operand, len(n.Args))
	for i, arg := range n.Args {
		l.items[i], ok = c.operand(arg)
		if !ok {
			return l, false
		}
	}
	return l, len(l.items) <= longestList
}

func (c *compiler) operand(n *expr.Node) (o operand, ok bool) {
	if n.Op == expr.Const {
		return c.constant(n.Value)
	}
	if matcher.IsRuleField(n, c.ruleType) {
		return firstColumn + operand(n.Index), true
	}
	read, isPath := matcher.PathOf(n)
	if !isPath || read.Type != c.requestType {
		return o, false
	}
	input := operand(read.Index)
	for _, name := range read.Attributes {
		owner, known := c.places[input], len(c.paths)
		if owner.Declared() != nil { // then the attribute is one of a list or of a text
			return o, false
		}
		number := numberOf(&c.paths, path{input, name}, maxAttributes)
		if number < 0 {
			return o, false
		}
		input = firstAttribute + operand(number)
		if number == known {
			c.declare(input, owner.Attribute(name))
		}
	}
	return input, true
}

// lend notes the inputs that a part of the matcher reads, which the shortcut does not know.
func (c *compiler) lend(n *expr.Node) {
	if _, isPath := matcher.PathOf(n); !isPath {
		for _, arg := range n.Args {
			c.lend(arg)
		}
		return
	}
	input, ok := c.operand(n)
	c.failed = c.failed || !ok
	numberOf(&c.lent, input, int(firstConstant))
}

func (c *compiler) noteReceiver(n *expr.Node) {
	if input, ok := c.operand(n); ok && input.isInput() {
		numberOf(&c.receivers, input, int(firstConstant))
	}
}

func (c *compiler) declare(input operand, place *types.Place) {
	c.places[input] = place
	if t := place.Declared(); t != nil {
		c.declared = append(c.declared, declaration{input, t, usualKind(t)})
		c.needsValues = c.needsValues || !t.Admits(value.String(""))
	}
}

func usualKind(t *types.Type) value.Kind {
	for _, v := range [...]value.Value{value.String(""), value.Bool(true), value.Int(0)} {
		if t.Admits(v) {
			return v.Kind()
		}
	}
	return value.KindUnknown
}

func (c *compiler) constant(v value.Value) (o operand, ok bool) {
	for i, known := range c.constants {
		if value.Same(known, v) {
			return firstConstant + operand(i), true
		}
	}
	if !isScalar(v) || v.IsLongerThan(longText) || len(c.constants) == maxConstants {
		return o, false
	}
	c.constants = append(c.constants, v)
	return firstConstant + operand(len(c.constants)-1), true
}
