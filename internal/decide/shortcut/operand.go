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

// readAttributes reads the attributes ahead of their turn. It reports false if one is a getter or the like, since the user's code may change the others.
func (r *run) readAttributes() bool {
	for i := range r.paths {
		p := &r.paths[i]
		attribute, ok := r.given(p.owner).Data(p.name, longestList)
		if !ok {
			return false
		}
		r.attributes[i] = attribute
	}
	return true
}

// lendsOnlyScalars reports whether the user's code gets nothing by which it could change the request, as in `r.obj.Load() && !r.obj.Locked`.
func (r *run) lendsOnlyScalars() bool {
	for _, input := range r.lent {
		if v := r.given(input); v.IsPointer() || !isScalar(*v) && v.Kind() != value.KindUnknown {
			return false
		}
	}
	for _, input := range r.receivers {
		if kind := r.given(input).Kind(); kind == value.KindMap || kind == value.KindObject {
			return false
		}
	}
	return true
}

// note fills in the texts and the symbols of some inputs, from first on. It reports false if a text is long.
func (r *run) note(first operand, inputs []value.Value) bool {
	texts, symbols := r.texts[first:][:len(inputs)], r.symbols[first:][:len(inputs)]
	hasLabels := false
	for i := range inputs {
		v := &inputs[i]
		text, isPlain := v.PlainStr()
		texts[i] = text
		switch {
		case v.IsLongerThan(longText):
			return false
		case isPlain:
		case v.Kind() == value.KindString:
			hasLabels = true
		default:
			symbols[i] = standIn(*v)
		}
	}
	for i := 0; hasLabels && i < len(inputs); i++ {
		if inputs[i].Kind() == value.KindString {
			texts[i] = inputs[i].Str()
			r.hasGroups = r.hasGroups || len(inputs[i].Groups()) > 0
		}
	}
	return true
}

// checkTypes reports whether the fields have their declared types. It makes an attribute unknown unless that has.
func (r *run) checkTypes() bool {
	for _, d := range r.declared {
		v := r.given(d.input)
		switch {
		case v.Kind() == d.usual:
		case d.List && d.Scalar == types.Text && v.HasOnlyStrings(longestList):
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
	if o.isInput() {
		return r.texts[o], isText(r.symbols[o])
	}
	return r.constants[o-firstConstant].PlainStr()
}

func (r *run) symbol(o operand) store.Symbol {
	switch {
	case o.isColumn():
		return r.table.At(r.row, o.column())
	case !o.isInput():
		return r.constantSymbols[o-firstConstant]
	case r.symbols[o] == 0:
		r.symbols[o] = orStranger(r.rules.Lookup(r.texts[o]))
	}
	return r.symbols[o]
}

func (s *Shortcut) symbolOf(v value.Value) store.Symbol {
	if v.Kind() == value.KindString {
		return orStranger(s.rules.Lookup(v.Str()))
	}
	return standIn(v)
}

// standIn returns what stands for the symbol of a value that is not text.
func standIn(v value.Value) store.Symbol {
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
