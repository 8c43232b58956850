package compat

import (
	"errors"
	"strings"
	"testing"

	filev2 "github.com/casbin/casbin/v2/persist/file-adapter"
	modelv3 "github.com/casbin/casbin/v3/model"
	filev3 "github.com/casbin/casbin/v3/persist/file-adapter"

	"github.com/polyperm/polyperm/engine"
)

func TestCasbinsOwnTypesAreNamedWithTheCure(t *testing.T) {
	const model = "../../../examples/first/model.conf"
	cure := func(major string) string {
		return "replace github.com/casbin/casbin/" + major + " => github.com/polyperm/polyperm/bindings/casbin/" + major
	}
	for _, c := range []struct {
		params []any
		want   string
	}{
		{[]any{model, filev2.NewAdapter("")}, cure("v2")},
		{[]any{model, filev3.NewAdapter(""), true}, cure("v3")},
		{[]any{model, filev3.NewAdapter("")}, "*fileadapter.Adapter, which is written for the types of github.com/casbin/casbin/v3"},
		{[]any{modelv3.NewModel()}, cure("v3")},
		{[]any{model, 7}, "takes a policy's path or a persist.Adapter"},
		{[]any{model, nil, nil}, "takes a policy's path or a persist.Adapter"},
		{[]any{nil}, "must be a model's path"},
	} {
		_, err := engine.NewEnforcer(c.params...)
		var coded *engine.Error
		if !errors.As(err, &coded) || coded.Code != engine.CodeArgument || !strings.Contains(err.Error(), c.want) {
			t.Errorf("NewEnforcer%v gave %v, want %q", c.params, err, c.want)
		}
	}
}
