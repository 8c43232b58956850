package main

import (
	"fmt"
	"go/types"
	"strings"
)

// shapes spells the type of each exported name, field and method, with aliases resolved.
func (r renames) shapes(p *types.Package) map[string]string {
	shapes := map[string]string{}
	for _, name := range p.Scope().Names() {
		object := p.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		switch object.(type) {
		case *types.TypeName:
			shapes[name] = "type " + r.spell(object.Type()) + " " + r.kind(object.Type())
			r.addMembers(shapes, name, object.Type())
		case *types.Const:
			shapes[name] = "const " + r.spell(object.Type())
		case *types.Var:
			shapes[name] = "var " + r.spell(object.Type())
		default:
			shapes[name] = r.spell(object.Type())
		}
	}
	return shapes
}

// kind spells what of a type's definition may not grow.
func (r renames) kind(t types.Type) string {
	switch under := t.Underlying().(type) {
	case *types.Struct:
		return "struct"
	case *types.Interface:
		for method := range under.Methods() {
			if !method.Exported() {
				return "sealed interface"
			}
		}
		return fmt.Sprintf("interface of %d methods", under.NumMethods())
	default:
		return r.spell(under)
	}
}

func (r renames) addMembers(shapes map[string]string, name string, t types.Type) {
	receivers := map[string]types.Type{name: t, "(*" + name + ")": types.NewPointer(t)}
	for label, receiver := range receivers {
		for method := range types.NewMethodSet(receiver).Methods() {
			if method.Obj().Exported() {
				shapes[label+"."+method.Obj().Name()] = r.spell(method.Type())
			}
		}
	}
	r.addFields(shapes, name, t, t, map[types.Type]bool{})
}

// addFields adds the fields of inner that can be selected on outer, through embedded structs too.
func (r renames) addFields(shapes map[string]string, name string, outer, inner types.Type, seen map[types.Type]bool) {
	if pointer, ok := types.Unalias(inner).(*types.Pointer); ok {
		inner = pointer.Elem()
	}
	fields, ok := inner.Underlying().(*types.Struct)
	if !ok || seen[fields] {
		return
	}
	seen[fields] = true
	for field := range fields.Fields() {
		selected, _, _ := types.LookupFieldOrMethod(outer, true, field.Pkg(), field.Name())
		if field.Exported() && selected == field {
			shapes[name+"."+field.Name()] = "field " + r.spell(field.Type())
		}
		if field.Embedded() {
			r.addFields(shapes, name, outer, field.Type(), seen)
		}
	}
}

// spell writes a type under its released name, and without the names of parameters.
func (r renames) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		name := fullName(t)
		if released, ok := r[name]; ok {
			name = released
		}
		for argument := range t.TypeArgs().Types() {
			name += "[" + r.spell(argument) + "]"
		}
		return name
	case *types.Pointer:
		return "*" + r.spell(t.Elem())
	case *types.Slice:
		return "[]" + r.spell(t.Elem())
	case *types.Map:
		return "map[" + r.spell(t.Key()) + "]" + r.spell(t.Elem())
	case *types.TypeParam:
		return fmt.Sprintf("T%d %s", t.Index(), t.Constraint())
	case *types.Signature:
		return "func" + r.spellTuple(t.Params(), t.Variadic()) + " " + r.spellTuple(t.Results(), false)
	case *types.Interface:
		if t.Empty() {
			return "any"
		}
		return t.String()
	default:
		return t.String()
	}
}

func (r renames) spellTuple(tuple *types.Tuple, variadic bool) string {
	var parts []string
	for v := range tuple.Variables() {
		parts = append(parts, r.spell(v.Type()))
	}
	if variadic {
		last := len(parts) - 1
		parts[last] = "..." + strings.TrimPrefix(parts[last], "[]")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}
