// Package value is the data that a matcher computes with, whichever host it came from.
package value

import (
	"math"
	"unsafe"

	"github.com/polyperm/polyperm/internal/base/fault"
)

// Kind is the type of a Value.
type Kind uint8

// The kinds of value.
const (
	KindNull Kind = iota
	KindBool
	KindInt
	KindFloat
	KindString
	KindTime
	KindList
	KindMap
	// KindObject is a live object of the host, read through the Object interface.
	KindObject
	// KindError is a failure that counts only if the matcher reads it.
	KindError
	// KindUnknown stands for a rule's field when there is no rule.
	KindUnknown
)

var kindNames = [...]string{
	"null", "a boolean", "a number", "a number", "a string", "a time", "a list", "a map",
	"an object", "an error", "unknown",
}

func (k Kind) String() string { return kindNames[k] }

// Value is one value of any kind. The zero Value is null.
//
// The compiler keeps a struct in registers only up to four fields and four words, which
// halves the cost of evaluating. So a string has its length in num, and its bytes in ref.
type Value struct {
	kind  Kind
	nanos int32
	num   int64
	ref   any
}

// firstByte starts the bytes of a string.
type firstByte byte

// labelled is what a string refers to in place of its bytes, if it carries more than text.
type labelled interface{ label() string }

// Entry is one key of a map, with its value.
type Entry struct {
	Key   string
	Value Value
}

// Object is a live object of the host. A failure is returned as an error value.
type Object interface {
	// Attr reads an attribute.
	Attr(name string) Value
	// Call calls a method.
	Call(name string, args []Value) Value
	// Equal compares the object with another object or a map, and gives a boolean.
	Equal(other Value) Value
	// Contains answers `item in object` with a boolean.
	Contains(item Value) Value
}

// Subject is a name, with the roles that it holds for one request only.
type Subject struct {
	Name   string
	Groups []string
}

// WithPrefix returns the subject with a prefix, such as "group:", before each of its groups.
// Without one, the holder of a group that has a user's name has that user's rights.
func (s Subject) WithPrefix(prefix string) Subject {
	groups := make([]string, len(s.Groups))
	for i, group := range s.Groups {
		groups[i] = prefix + group
	}
	return Subject{Name: s.Name, Groups: groups}
}

func (s *Subject) label() string { return s.Name }

// Unknown is the value of a rule's field when there is no rule.
var Unknown = Value{kind: KindUnknown}

// Bool returns a boolean.
func Bool(b bool) Value {
	if b {
		return Value{kind: KindBool, num: 1}
	}
	return Value{kind: KindBool}
}

// Int returns an integer.
func Int(n int64) Value { return Value{kind: KindInt, num: n} }

// Float returns a floating-point number.
func Float(f float64) Value { return Value{kind: KindFloat, num: int64(math.Float64bits(f))} }

// String returns a string.
func String(s string) Value {
	return Value{kind: KindString, num: int64(len(s)), ref: (*firstByte)(unsafe.StringData(s))}
}

// Member returns a string that carries the subject's groups.
func Member(s *Subject) Value { return Value{kind: KindString, num: int64(len(s.Name)), ref: s} }

// Time returns the instant that is seconds and nanos after the Unix epoch.
func Time(seconds int64, nanos int32) Value { return Value{kind: KindTime, num: seconds, nanos: nanos} }

// List returns a list of items.
func List(items []Value) Value { return Value{kind: KindList, ref: items} }

// Strings returns a list of strings.
func Strings(items []string) Value { return Value{kind: KindList, ref: items} }

// Rows returns a list of lists of strings.
func Rows(rows [][]string) Value {
	items := make([]Value, len(rows))
	for i, row := range rows {
		items[i] = Strings(row)
	}
	return List(items)
}

// Map returns a map that keeps its entries' order. Of two equal keys the later counts.
func Map(entries []Entry) Value { return Value{kind: KindMap, ref: entries} }

// Live returns a host object.
func Live(o Object) Value { return Value{kind: KindObject, ref: o} }

// Failed returns an error value.
func Failed(err *fault.Error) Value { return Value{kind: KindError, ref: err} }

// Failure returns an evaluation error as a value.
func Failure(message string) Value { return Failed(fault.New(fault.Evaluation, message)) }

// TooLarge is the value of an integer that does not fit in 64 bits.
func TooLarge() Value { return Failure("an integer is outside the signed 64-bit range") }

// Kind returns the type of v.
func (v Value) Kind() Kind { return v.kind }

// IsNumber reports whether v is an integer or a floating-point number.
func (v Value) IsNumber() bool { return v.kind == KindInt || v.kind == KindFloat }

// Bool returns the content of a boolean, and false for any other kind.
func (v Value) Bool() bool { return v.kind == KindBool && v.num != 0 }

// Int returns the content of an integer.
func (v Value) Int() int64 { return v.num }

// Float returns a number of either kind as a float.
func (v Value) Float() float64 {
	if v.kind == KindInt {
		return float64(v.num)
	}
	return math.Float64frombits(uint64(v.num))
}

// Whole returns a number of either kind as an integer, if it is exactly one.
func (v Value) Whole() (int64, bool) {
	if v.kind != KindFloat {
		return v.num, v.kind == KindInt
	}
	f := v.Float()
	if f != math.Trunc(f) || f < -(1<<63) || f >= 1<<63 {
		return 0, false
	}
	return int64(f), true
}

// Str returns the content of a string, and "" for any other kind.
func (v Value) Str() string {
	if text, ok := v.PlainStr(); ok || v.kind != KindString {
		return text
	}
	return v.ref.(labelled).label()
}

// PlainStr returns the content of a string that carries nothing else.
func (v Value) PlainStr() (string, bool) {
	if first, ok := v.ref.(*firstByte); ok {
		return unsafe.String((*byte)(first), v.num), true
	}
	return "", false
}

// IsLongerThan reports whether v is a string of more than so many bytes.
func (v *Value) IsLongerThan(bytes int64) bool { return v.num > bytes && v.kind == KindString }

// Groups returns the roles that a string holds for this request.
func (v Value) Groups() []string {
	if s, ok := v.ref.(*Subject); ok {
		return s.Groups
	}
	return nil
}

// Time returns the content of a time.
func (v Value) Time() (seconds int64, nanos int32) { return v.num, v.nanos }

// Object returns the content of a host object, and nil for any other kind.
func (v Value) Object() Object {
	if v.kind != KindObject {
		return nil
	}
	o, _ := v.ref.(Object)
	return o
}

// Err returns the content of an error value, and nil for any other kind.
func (v Value) Err() *fault.Error {
	if v.kind != KindError {
		return nil
	}
	err, _ := v.ref.(*fault.Error)
	return err
}

// IsPlain reports whether v holds nothing that could lead to the user's code.
func (v Value) IsPlain() bool {
	_, isText := v.ref.(*firstByte)
	return isText || v.ref == nil
}
