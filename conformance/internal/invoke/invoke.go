// Package invoke makes a step's call on a Go enforcer by reflection. It serves
// polyperm and Casbin alike, since their methods have the same shapes.
package invoke

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/polyperm/polyperm/conformance/internal/suite"
)

// Target is an enforcer, with what its package uses for the special forms.
type Target struct {
	Enforcer any
	// Builtins holds pattern and link-condition functions by their names in lower case.
	Builtins map[string]any
	Context  func(suite.Context) any
	Subject  func(suite.Subject) any
}

// Call calls a method. It panics if the arguments do not fit, since the case is then at fault.
func (t Target) Call(name string, args []any) (any, error) {
	method := reflect.ValueOf(t.Enforcer).MethodByName(name)
	if !method.IsValid() {
		panic("the enforcer has no method " + name)
	}
	if strings.HasSuffix(name, "MatchingFunc") {
		args = slices.Insert(slices.Clone(args), 1, any("label"))
	}
	shape := method.Type()
	in := make([]reflect.Value, len(args))
	for i, arg := range args {
		want := shape.In(min(i, shape.NumIn()-1))
		if shape.IsVariadic() && i >= shape.NumIn()-1 {
			want = want.Elem()
		}
		in[i] = t.convert(arg, want)
	}
	return results(method.Call(in))
}

func (t Target) convert(arg any, want reflect.Type) reflect.Value {
	switch want.Kind() {
	case reflect.Slice:
		items := arg.([]any)
		slice := reflect.MakeSlice(want, len(items), len(items))
		for i, item := range items {
			slice.Index(i).Set(t.convert(item, want.Elem()))
		}
		return slice
	case reflect.Func:
		return t.function(arg, want)
	case reflect.Struct:
		filled := reflect.New(want)
		data, err := json.Marshal(arg)
		suite.Must(err)
		suite.Must(json.Unmarshal(data, filled.Interface()))
		return filled.Elem()
	}
	switch form := arg.(type) {
	case nil:
		return reflect.Zero(want)
	case suite.Context:
		arg = t.Context(form)
	case suite.Subject:
		arg = t.Subject(form)
	case int64:
		arg = int(form)
	}
	return reflect.ValueOf(arg)
}

func (t Target) function(arg any, want reflect.Type) reflect.Value {
	var shapes []any
	switch f := arg.(type) {
	case nil:
		return reflect.Zero(want)
	case string:
		shapes = []any{t.Builtins[strings.ToLower(f)]}
	case suite.Function:
		shapes = []any{
			f.Call,
			func(name, pattern string) bool {
				matches, err := f.Call(name, pattern)
				suite.Must(err) // a matching function can fail in no other way
				return matches == true
			},
			func(params ...string) (bool, error) {
				passes, err := f.Call(suite.List(params)...)
				return passes == true, err
			},
		}
	}
	for _, shape := range shapes {
		if v := reflect.ValueOf(shape); v.IsValid() && v.CanConvert(want) {
			return v.Convert(want)
		}
	}
	panic(fmt.Sprintf("%v cannot be passed as %s", arg, want))
}

func results(out []reflect.Value) (any, error) {
	var values []any
	for _, v := range out {
		if v.Type() != reflect.TypeFor[error]() {
			values = append(values, plain(v))
		} else if !v.IsNil() {
			err := v.Interface().(error)
			// A caller who ignores the error must still be refused, so such an allow is reported as one.
			if len(values) > 0 && values[0] == true {
				return "true, together with the error " + err.Error(), nil
			}
			return nil, err
		}
	}
	switch len(values) {
	case 0:
		return nil, nil
	case 1:
		return values[0], nil
	}
	return values, nil
}

// plain turns a result into JSON's types, with a nil slice as an empty list.
func plain(v reflect.Value) any {
	if v.Kind() != reflect.Slice {
		return v.Interface()
	}
	items := make([]any, v.Len())
	for i := range items {
		items[i] = plain(v.Index(i))
	}
	return items
}
