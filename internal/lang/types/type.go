// Package types holds what the option "types" declares about the fields and attributes of a request.
package types

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/polyperm/polyperm/internal/lang/value"
)

// Scalar is the type of a single value.
type Scalar uint8

// The scalar types.
const (
	// Text includes a subject with groups.
	Text Scalar = iota
	// Integer includes a float that is whole, since JavaScript and JSON do not tell 3.0 from 3.
	Integer
	// Real is any number.
	Real
	Boolean
	Time
)

var scalarNames = [...]string{"text", "integer", "real", "boolean", "time"}

func (s Scalar) String() string { return scalarNames[s] }

// Admits reports whether v has the type.
func (s Scalar) Admits(v value.Value) bool {
	switch s {
	case Text:
		return v.Kind() == value.KindString
	case Integer:
		_, whole := v.Whole()
		return whole
	case Real:
		return v.IsNumber()
	case Boolean:
		return v.Kind() == value.KindBool
	}
	return v.Kind() == value.KindTime
}

// Type is a scalar type, or a list of one.
type Type struct {
	Scalar Scalar
	// Null admits null in the place of the whole value.
	Null bool
	List bool
	// NullItems admits null as an item of a list.
	NullItems bool
}

// Syntax describes the text that Parse reads, for a message.
const Syntax = "text, integer, real, boolean or time, perhaps followed by ? to admit null, or by [] for a list"

// Parse reads a type such as text, text? or text[]. In text?[] the items may be null, and in text[]? the list.
func Parse(text string) (t Type, ok bool) {
	text, t.Null = strings.CutSuffix(text, "?")
	text, t.List = strings.CutSuffix(text, "[]")
	if t.List {
		text, t.NullItems = strings.CutSuffix(text, "?")
	}
	at := slices.Index(scalarNames[:], text)
	if at < 0 {
		return Type{}, false
	}
	t.Scalar = Scalar(at)
	return t, true
}

func (t Type) String() string {
	text := t.Scalar.String()
	if t.NullItems {
		text += "?"
	}
	if t.List {
		text += "[]"
	}
	if t.Null {
		text += "?"
	}
	return text
}

// Item returns the type of a list's items.
func (t Type) Item() Type { return Type{Scalar: t.Scalar, Null: t.NullItems} }

// Admits reports whether v has the type.
func (t Type) Admits(v value.Value) bool {
	switch {
	case v.Kind() == value.KindNull:
		return t.Null
	case t.List:
		return v.Kind() == value.KindList && t.firstStray(v) < 0
	}
	return t.Scalar.Admits(v)
}

// firstStray returns the place of a list's first item of another type, or -1.
func (t Type) firstStray(list value.Value) int {
	if t.Scalar == Text && list.HasOnlyStrings(math.MaxInt) {
		return -1
	}
	item := t.Item()
	for i := range list.Len() {
		if !item.Admits(list.At(i)) {
			return i
		}
	}
	return -1
}

// Check returns v if it has the type or is an error already, and otherwise an error value.
func (t Type) Check(v value.Value) value.Value {
	if v.Kind() >= value.KindError || t.Admits(v) {
		return v
	}
	found := "it holds " + v.Describe()
	if t.List && v.Kind() == value.KindList {
		at := t.firstStray(v)
		stray := v.At(at)
		if stray.Err() != nil {
			return stray
		}
		found = "its item " + strconv.Itoa(at) + " is " + stray.Describe()
	}
	return value.Failure("it is declared as " + t.String() + ", but " + found)
}
