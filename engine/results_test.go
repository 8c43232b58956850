package engine_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/model"
)

func TestAFunctionsResultReachesTheNextUnchanged(t *testing.T) {
	m, err := model.NewModelFromString(`[request_definition]
r = sub
[policy_definition]
p = sub
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = take(r.sub, null ?? give())`)
	if err != nil {
		t.Fatal(err)
	}
	e, err := engine.NewEnforcer(m)
	if err != nil {
		t.Fatal(err)
	}
	results := []any{
		nil, (*team)(nil), &team{"ops"}, int32(7), 7, int64(7), uint8(7), uint64(1 << 63), float32(0.1), 0.5, level("top"),
		[]string(nil), map[string]int(nil), make(chan int), complex(1, 2), time.Unix(7, 0).In(time.FixedZone("", 3600)),
	}
	for _, given := range results {
		var taken any
		e.AddFunction("give", func(...any) (any, error) { return given, nil })
		e.AddFunction("take", func(args ...any) (any, error) {
			taken = args[1]
			return true, nil
		})
		if _, err := e.Enforce("ana"); err != nil || !reflect.DeepEqual(taken, given) {
			t.Errorf("%#v arrived as %#v, with the error %v", given, taken, err)
		}
	}
	for matcher, given := range map[string]any{"give() + 1 == 8": int32(7), "give() == nil": (*team)(nil)} {
		e.AddFunction("give", func(...any) (any, error) { return given, nil })
		if allowed, err := e.EnforceWithMatcher(matcher, "ana"); !allowed || err != nil {
			t.Errorf("%s with %#v: got %v, %v", matcher, given, allowed, err)
		}
	}
}

func TestPermissionsInADomainSurviveALinkThatCannotBeEvaluated(t *testing.T) {
	m, err := model.NewModelFromString(`[request_definition]
r = sub, dom
[policy_definition]
p = sub, dom
[role_definition]
g = _, _, _, (_, _)
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub, r.dom) && r.dom == p.dom`)
	if err != nil {
		t.Fatal(err)
	}
	e, err := engine.NewEnforcer(m)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := e.AddPolicy("clerk", "quay"); err != nil {
		t.Fatal(err)
	}
	if _, err := e.AddGroupingPolicy("nell", "clerk", "quay", "_", "2001-01-01 00:00:00"); err != nil {
		t.Fatal(err)
	}
	if got := e.GetPermissionsForUserInDomain("nell", "quay"); !reflect.DeepEqual(got, [][]string{{"clerk", "quay"}}) {
		t.Errorf("got %v", got)
	}
}
