package engine_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/model"
	stringadapter "github.com/polyperm/polyperm/engine/persist/string-adapter"
	"github.com/polyperm/polyperm/engine/util"
)

// A built-in finds a domain's rules through the indexes. Behind a closure it has to try each rule.
func TestADomainsListingIsTheSameWithAndWithoutIndexes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	domains := []string{"eu/a", "eu/b", "us/a", "eu/*", "*", "us", ""}
	pick := func(names ...string) string { return names[random.IntN(len(names))] }
	listed := 0
	for range 50 {
		var policy strings.Builder
		for i := range 1 + random.IntN(40) {
			fmt.Fprintf(&policy, "p, %s, %s, doc%d\n", pick("ana", "ops", "dev", "dev", "qa"), pick(domains...), i)
		}
		fmt.Fprintf(&policy, "g, ana, ops, %s\ng, ops, dev, %s\n", pick(domains...), pick(domains...))
		open := func(match func(string, string) bool) *engine.Enforcer {
			m, _ := model.NewModelFromString("[request_definition]\nr = sub, dom, obj\n[policy_definition]\np = sub, dom, obj\n" +
				"[role_definition]\ng = _, _, _\n[policy_effect]\ne = some(where (p.eft == allow))\n" +
				"[matchers]\nm = g(r.sub, p.sub, r.dom) && keyMatch(r.dom, p.dom) && r.obj == p.obj\n")
			e, err := engine.NewEnforcer(m, stringadapter.NewAdapter(policy.String()))
			if err != nil || !e.AddNamedDomainMatchingFunc("g", "keyMatch", match) {
				t.Fatal(err)
			}
			return e
		}
		indexed := open(util.KeyMatch)
		scanned := open(func(key, pattern string) bool { return util.KeyMatch(key, pattern) })
		for _, domain := range append(domains, "eu/new") {
			got, err := indexed.GetImplicitPermissionsForUser("ana", domain)
			want, _ := scanned.GetImplicitPermissionsForUser("ana", domain)
			if err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("in %q: got %q (%v), want %q, for\n%s", domain, got, err, want, &policy)
			}
			listed += len(got)
		}
	}
	if listed == 0 {
		t.Error("no rule was ever listed")
	}
}
