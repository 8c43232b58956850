package engine_test

import (
	"testing"

	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/model"
	stringadapter "github.com/polyperm/polyperm/engine/persist/string-adapter"
)

func TestADomainTakenOutOfAHierarchyStopsGranting(t *testing.T) {
	m, err := model.NewModelFromString(`[request_definition]
r = sub, dom
[policy_definition]
p = sub
[role_definition]
g = _, _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub, r.dom)`)
	if err != nil {
		t.Fatal(err)
	}
	// north has a link of its own, which is when answers about a domain are otherwise kept.
	e, err := engine.NewEnforcer(m, stringadapter.NewAdapter("p, admin\ng, ana, admin, world\ng, ben, admin, north"))
	if err != nil {
		t.Fatal(err)
	}
	parents := map[string]string{}
	e.SetNamedDomainHierarchy("g", func(upper, lower string) bool { return parents[lower] == upper }, nil)
	for _, parent := range []string{"world", "moon", "world"} {
		parents["north"] = parent
		allowed, err := e.Enforce("ana", "north")
		if err != nil || allowed != (parent == "world") {
			t.Errorf("with north below %s: got %v, %v", parent, allowed, err)
		}
	}
}
