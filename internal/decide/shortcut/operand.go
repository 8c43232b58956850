package shortcut

import (
	"math"

	"github.com/polyperm/polyperm/internal/decide/store"
	"github.com/polyperm/polyperm/internal/lang/types"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// operand is a value that a test reads. Below firstConstant it is an input: a field of the request, or an attribute inside one.
type operand uint8

const (
	firstAttribute operand = MaxFields
	firstConstant          = firstAttribute + maxAttributes
	// firstColumn is the first field of the rule being tried.
	firstColumn = firstConstant + maxConstants
)

func (o operand) isInput() bool  { return o < firstConstant }
func (o operand) isColumn() bool { return o >= firstColumn }
func (o operand) column() int    { return int(o - firstColumn) }

// These stand in the place of a symbol. No rule holds them.
const (
	stranger store.Symbol = math.MaxUint32 - iota // text that no rule holds
	notText                                       // a scalar of another kind
	notScalar
)

func isText(symbol store.Symbol) bool { return symbol != notText && symbol != notScalar }

// path tells how an attribute is read from an earlier input.
type path struct {
	owner operand
	name  string
}

// declaration is the type of an input.
type declaration struct {
	input operand
	*types.Type
	// usual is a kind that needs no check: one whose every value has the type, or else KindUnknown.
	usual value.Kind
}

// Anything larger than these is left to the evaluator, which counts its work.
const (
	longText    = 4096
	longestList = 256
)

// readAttributes makes an attribute unknown, unless it is there as data.
func (r *run) readAttributes() {
	for i, p := range r.paths {
		attribute := &r.attributes[i]
		if !r.given(p.owner).ReadData(p.name, longestList, attribute) || attribute.IsLongerThan(longText) {
			*attribute = value.Unknown
		}
	}
}

// checkTypes reports whether the fields have their declared types. It makes an attribute unknown unless that has.
func (r *run) checkTypes() bool {
	for _, d := range r.declared {
		v := r.given(d.input)
		switch {
		case v.Kind() == d.usual:
		case (d.input < firstAttribute || v.Len() <= longestList) && d.Admits(*v):
		case d.input < firstAttribute:
			return false
		default:
			*v = value.Unknown
		}
	}
	return true
}

// given returns an input or a constant.
func (r *run) given(o operand) *value.Value {
	if o < firstAttribute {
		return &r.request[o]
	}
	if o < firstConstant {
		return &r.attributes[o-firstAttribute]
	}
	return &r.constants[o-firstConstant]
}

func (r *run) value(o operand) value.Value {
	if o.isColumn() {
		return value.String(r.rules.Text(r.table.At(r.row, o.column())))
	}
	if o < firstAttribute && r.request == nil {
		return value.String(r.texts[o])
	}
	return *r.given(o)
}

// text returns the text of an input or a constant, and reports whether it is one.
func (r *run) text(o operand) (string, bool) {
	if o < firstAttribute {
		return r.texts[o], isText(r.symbols[o])
	}
	return r.given(o).PlainStr()
}

func (r *run) symbol(o operand) store.Symbol {
	if o >= firstAttribute {
		return r.otherSymbol(o)
	}
	if r.symbols[o] == 0 {
		r.symbols[o] = orStranger(r.rules.Lookup(r.texts[o]))
	}
	return r.symbols[o]
}

func (r *run) otherSymbol(o operand) store.Symbol {
	switch {
	case o.isColumn():
		return r.table.At(r.row, o.column())
	case !o.isInput():
		return r.constantSymbols[o-firstConstant]
	case r.symbols[o] != 0:
	default:
		if text, ok := r.attributes[o-firstAttribute].PlainStr(); ok {
			r.symbols[o] = orStranger(r.rules.Lookup(text))
		} else {
			r.symbols[o] = r.symbolOf(r.attributes[o-firstAttribute])
		}
	}
	return r.symbols[o]
}

func (s *Shortcut) symbolOf(v value.Value) store.Symbol {
	if v.Kind() == value.KindString {
		return orStranger(s.rules.Lookup(v.Str()))
	}
	if isScalar(v) {
		return notText
	}
	return notScalar
}

func orStranger(symbol store.Symbol) store.Symbol {
	if symbol == 0 {
		return stranger
	}
	return symbol
}

// isScalar reports whether comparing v neither fails nor runs the user's code.
func isScalar(v value.Value) bool { return v.Kind() < value.KindList }
