package shortcut_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/polyperm/polyperm/internal/decide/core"
)

// Only in a large store are the names of two walks looked up together.
func TestTwoWalksInALargeStoreAgreeWithThePlanner(t *testing.T) {
	const (
		model = "[request_definition]\nr = sub, obj\n[policy_definition]\np = sub, obj\n[role_definition]\ng = _, _\ng2 = _, _\n" +
			"[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = g(r.sub, p.sub) && g2(r.obj, p.obj)"
		count = 10_000
	)
	name := func(kind string, i int) string { return fmt.Sprintf("%s%0*d", kind, []int{5, 15, 36, 62, 63}[i%5], i) }
	var policy strings.Builder
	for i := range count {
		fmt.Fprintf(&policy, "g, %s, %s\ng2, %s, %s\n", name("u", i), name("t", i/4), name("d", i), name("f", i/3))
		fmt.Fprintf(&policy, "p, %s, %s\n", []string{name("u", i), name("t", i/4)}[i%2], []string{name("d", i), name("f", i/3)}[i/2%2])
	}
	quick, planned := open(t, model, policy.String(), "{}", core.Quickest), open(t, model, policy.String(), "{}", core.EveryIndex)
	if !quick.Store.IsLarge() {
		t.Fatal("the store is small")
	}
	dice, allows := rand.New(rand.NewPCG(1, 1)), 0
	for range count {
		user := dice.IntN(count + 100)
		request := []string{name("u", user), name("d", user+dice.IntN(4))}
		got, gotErr := quick.Main().DecideStrings(request)
		want, wantErr := planned.Main().DecideStrings(request)
		if got.Allow != want.Allow || got.Row != want.Row || gotErr != nil || wantErr != nil {
			t.Fatalf("%v: got row %d, %v; the planner gives row %d, %v", request, got.Row, gotErr, want.Row, wantErr)
		}
		if got.Allow {
			allows++
		}
	}
	if allows < count/4 || allows > count*3/4 {
		t.Errorf("%d of %d requests are allowed", allows, count)
	}
}
