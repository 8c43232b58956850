package core

import (
	"slices"
	"strings"

	"github.com/polyperm/polyperm/internal/base/fault"
	"github.com/polyperm/polyperm/internal/decide/matcher"
	"github.com/polyperm/polyperm/internal/lang/expr"
	"github.com/polyperm/polyperm/internal/lang/types"
	"github.com/polyperm/polyperm/internal/lang/value"
)

// Types returns what the option "types" has declared. The result is shared.
func (s *Settings) Types() []types.Declaration { return s.types }

// declaration reads one entry of the option "types". Null takes a declaration back.
func (r *optionReader) declaration(path, key string, v value.Value) error {
	d, err := r.declaredPath(strings.Clone(key))
	if err != nil {
		return err.In(fault.Quote(path))
	}
	isSame := func(other types.Declaration) bool {
		return other.Field == d.Field && slices.Equal(other.Attributes, d.Attributes)
	}
	r.settings.types = slices.DeleteFunc(slices.Clone(r.settings.types), isSame)
	if v.Kind() == value.KindNull {
		return nil
	}
	var ok bool
	d.Type, ok = types.Parse(v.Str())
	if !ok {
		return badOption(path, types.Syntax, v)
	}
	for _, other := range r.settings.types {
		shared := min(len(other.Attributes), len(d.Attributes))
		if other.Field == d.Field && slices.Equal(other.Attributes[:shared], d.Attributes[:shared]) {
			otherPath := strings.Join(append([]string{other.Field}, other.Attributes...), ".")
			return fault.New(fault.Argument, path+" conflicts with the type of "+fault.Quote(otherPath)+"; declare a value or its attributes, not both")
		}
	}
	r.settings.types = append(r.settings.types, d)
	return nil
}

// declaredPath reads a path as a matcher would write it.
func (r *optionReader) declaredPath(text string) (d types.Declaration, _ *fault.Error) {
	program, bad := expr.ParseMatcher(text, r.state.Model)
	if bad != nil {
		return d, fault.New(fault.Argument, bad.Fault.Message)
	}
	path, isPath := matcher.PathOf(program.Root)
	if !isPath {
		return d, fault.New(fault.Argument, "only a request's field or attribute has a type, such as r.sub or r.obj.owner")
	}
	request := r.state.Model.Requests[path.Type]
	return types.Declaration{Field: request.Key + "." + request.Fields[path.Index], Attributes: path.Attributes}, nil
}

// CheckTypes replaces each field that does not have its declared type by an error, which counts only
// if the matcher reads the field. The evaluator checks attributes as it reads them.
func (r *Run) CheckTypes() {
	for i, v := range r.Request {
		if t := r.Types.Field(r.RequestType, i).Declared(); t != nil {
			r.Request[i] = t.Check(v)
		}
	}
}
