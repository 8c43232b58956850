//go:build !polyperm_lean

package value

import (
	"encoding/hex"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/polyperm/polyperm/internal/base/limits"
)

// ParseJSON reads a json.RawMessage. Package jsonv sets it, since it imports this one.
var ParseJSON func(text string) Value

var (
	timeType   = reflect.TypeFor[time.Time]()
	stringType = reflect.TypeFor[string]()
	intType    = reflect.TypeFor[int]()
)

func goTime(seconds int64, nanos int32) any { return time.Unix(seconds, int64(nanos)).UTC() }

func fromOtherType(x any) Value {
	outer := reflect.ValueOf(x)
	inner := outer
	for depth := 0; inner.Kind() == reflect.Pointer || inner.Kind() == reflect.Interface; depth++ {
		if inner.IsNil() {
			return Value{ref: kept{x}}
		}
		if depth > limits.Nesting {
			return Failed(limits.TooDeep("a request value", limits.Nesting))
		}
		inner = inner.Elem()
	}
	if v, ok := fromJSONType(inner); ok {
		return v
	}
	v := fromKind(inner)
	isPlain := outer.Kind() != reflect.Pointer && inner.Type().PkgPath() == "" && v.kind < KindList
	if v.kind != KindError && !isPlain {
		behind := &goValue{outer, inner, v.Str()}
		v.ref = behind
		if v.kind == KindList {
			v.ref = goList{behind}
		}
	}
	return v
}

// fromJSONType recognises encoding/json's Number and RawMessage by name, to avoid importing it.
func fromJSONType(v reflect.Value) (Value, bool) {
	if !strings.HasPrefix(v.Type().PkgPath(), "encoding/json") {
		return Value{}, false
	}
	switch {
	case v.Kind() == reflect.String:
		return Number(v.String()), true
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8 && ParseJSON != nil:
		return ParseJSON(string(v.Bytes())), true
	}
	return Value{}, false
}

func fromKind(v reflect.Value) Value {
	switch {
	case v.Kind() == reflect.String:
		return String(v.String())
	case v.Kind() == reflect.Bool:
		return Bool(v.Bool())
	case v.CanInt():
		return Int(v.Int())
	case v.CanUint() && v.Uint() > math.MaxInt64:
		return TooLarge()
	case v.CanUint():
		return Int(int64(v.Uint()))
	case v.CanFloat():
		return Float(v.Float())
	case v.Type() == timeType:
		t, _ := reflect.TypeAssert[time.Time](v)
		return Time(t.Unix(), int32(t.Nanosecond()))
	case isUUID(v.Type()):
		return String(uuidText(v))
	case v.Kind() == reflect.Slice || v.Kind() == reflect.Array:
		return Value{kind: KindList}
	case v.Kind() == reflect.Struct || v.Kind() == reflect.Map || v.Kind() == reflect.Func:
		return Value{kind: KindObject}
	}
	return Failure("a matcher cannot read a Go value of type " + v.Type().String())
}

// isUUID recognises the UUID types of the common packages: a named array of 16 bytes.
func isUUID(t reflect.Type) bool {
	return t.Kind() == reflect.Array && t.Len() == 16 && t.Elem().Kind() == reflect.Uint8 &&
		strings.HasSuffix(strings.ToUpper(t.Name()), "UUID")
}

func uuidText(v reflect.Value) string {
	var raw [16]byte
	for i := range raw {
		raw[i] = byte(v.Index(i).Uint())
	}
	h := hex.EncodeToString(raw[:])
	return h[:8] + "-" + h[8:12] + "-" + h[12:16] + "-" + h[16:20] + "-" + h[20:]
}

// goValue reads a Go value by reflection. inner is outer with its pointers followed.
type goValue struct {
	outer, inner reflect.Value
	text         string // if it counts as a string
}

// IsPointer reports whether v was read through a Go pointer, by which the user's code can change even a scalar.
func (v *Value) IsPointer() bool {
	behind, ok := v.ref.(*goValue)
	return ok && behind.outer.Kind() == reflect.Pointer
}

func (g *goValue) label() string { return g.text }

type goList struct{ *goValue }

func (l goList) size() int        { return l.inner.Len() }
func (l goList) item(i int) Value { return FromGo(l.inner.Index(i).Interface()) }

func (g *goValue) original() any { return g.outer.Interface() }

// Attr reads a field or a key. As in Casbin, a method without arguments needs no brackets.
func (g *goValue) Attr(name string) Value {
	member, ok := g.member(name)
	switch {
	case !ok:
		return g.missing(name)
	case member.Kind() == reflect.Func:
		return callGo(name, member, nil)
	}
	return fromMember(member)
}

func (g *goValue) stored(name string) (Value, bool) {
	member, ok := g.member(name)
	if !ok || member.Kind() == reflect.Func || isBytes(member.Type()) {
		return Value{}, false
	}
	return fromMember(member), true
}

// isRawJSON reports whether FromGo may parse x.
func isRawJSON(x any) bool {
	switch x.(type) {
	case nil, bool, float64, []any:
		return false
	}
	return isBytes(reflect.TypeOf(x))
}

func isBytes(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8
}

// fromMember is FromGo, and spares the commonest types a copy on the heap.
func fromMember(member reflect.Value) Value {
	switch member.Type() {
	case stringType:
		return String(member.String())
	case intType:
		return Int(member.Int())
	}
	return FromGo(member.Interface())
}

func (g *goValue) isFunction() bool { return g.inner.Kind() == reflect.Func }

func (g *goValue) Call(name string, args []Value) Value {
	if name == "" && g.inner.Kind() == reflect.Func {
		return callGo("the function", g.inner, args)
	}
	member, ok := g.member(name)
	switch {
	case !ok:
		return g.missing(name)
	case member.Kind() != reflect.Func:
		return Failure(name + " of " + g.inner.Type().String() + " is not a method")
	}
	return callGo(name, member, args)
}

func (g *goValue) missing(name string) Value {
	return Failure(g.inner.Type().String() + " has no exported attribute or method " + strconv.Quote(name))
}

func (g *goValue) member(name string) (reflect.Value, bool) {
	var found reflect.Value
	switch t := g.inner.Type(); {
	case t.Kind() == reflect.Struct:
		if field, ok := t.FieldByName(name); ok && field.IsExported() {
			found, _ = g.inner.FieldByIndexErr(field.Index) // a nil embedded pointer has no fields
		}
	case t.Kind() == reflect.Map:
		found = g.mapIndex(name)
	}
	if !found.IsValid() {
		found = g.outer.MethodByName(name)
	}
	if found.Kind() == reflect.Interface && !found.IsNil() {
		found = found.Elem()
	}
	return found, found.IsValid() && found.CanInterface()
}

func (g *goValue) mapIndex(key string) reflect.Value {
	k, keyType := reflect.ValueOf(key), g.inner.Type().Key()
	if keyType.Kind() != reflect.String && !k.Type().AssignableTo(keyType) {
		return reflect.Value{}
	}
	return g.inner.MapIndex(k.Convert(keyType))
}

func (g *goValue) Equal(other Value) Value {
	if o, ok := other.ref.(*goValue); ok {
		return Bool(reflect.DeepEqual(g.inner.Interface(), o.inner.Interface()))
	}
	return Bool(reflect.DeepEqual(g.inner.Interface(), other.ToGo()))
}

func (g *goValue) Contains(item Value) Value {
	if g.inner.Kind() != reflect.Map {
		return Failure("the right side of in must be a list, not " + g.inner.Type().String())
	}
	key, ok := toType(item, g.inner.Type().Key())
	return Bool(ok && key.Comparable() && g.inner.MapIndex(key).IsValid())
}
