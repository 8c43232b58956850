package engine_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/polyperm/polyperm/engine"
	"github.com/polyperm/polyperm/engine/model"
	stringadapter "github.com/polyperm/polyperm/engine/persist/string-adapter"
)

func enforcerOf(t testing.TB, modelText, policy string) *engine.Enforcer {
	t.Helper()
	m, err := model.NewModelFromString(modelText)
	if err != nil {
		t.Fatal(err)
	}
	e, err := engine.NewEnforcer(m, stringadapter.NewAdapter(policy))
	if err != nil {
		t.Fatal(err)
	}
	return e
}

const denyOnlyModel = `[request_definition]
r = sub, obj
[policy_definition]
p = sub, obj, eft
[policy_effect]
e = !some(where (p.eft == deny))
[matchers]
m = r.sub == p.sub && r.obj.Name == p.obj`

func TestAnUnknownIsNeverTakenForAValue(t *testing.T) {
	e := enforcerOf(t, denyOnlyModel, "p, ana, vault, deny")
	if allowed, err := e.Enforce("ana", engine.Unknown); allowed || err == nil {
		t.Errorf("Enforce gives %v, %v", allowed, err)
	}
	if _, err := e.Where("ana", struct{ Name any }{engine.Unknown}); err == nil || !strings.Contains(err.Error(), "in a map") {
		t.Errorf("an unknown in a struct gives %v", err)
	}
	condition, err := e.Where(engine.Unknown, map[string]any{"Name": "vault"})
	must(t, err)
	if allowed, err := condition.Matches(engine.Subject{Name: "ben", Groups: []string{"ana"}}); allowed || err == nil {
		t.Errorf("a subject with groups gives %v, %v", allowed, err)
	}
}

func TestAMalformedConditionAllowsNothing(t *testing.T) {
	for _, tree := range []string{
		`null`, `{"op":"and","args":[]}`, `{"op":"not","args":[false,false]}`, `{"op":"opaque"}`, `{"op":"in","path":["r.sub"],"values":[1]}`,
		`{"op":"in","path":["r.obj"],"values":[[]]}`, `{"op":"lt","path":["r.obj"]}`, `{"op":"is","path":["r.obj"],"type":"any"}`,
		`{"op":"regex","path":["r.obj"],"value":"("}`, `{"op":"network","path":["r.obj"],"value":"x"}`,
	} {
		var condition engine.Condition
		err := json.Unmarshal([]byte(`{"version":1,"fields":["r.obj"],"exact":true,"condition":`+tree+`}`), &condition)
		if allowed, _ := condition.Matches("x"); allowed || err == nil || !strings.Contains(err.Error(), "bad condition") {
			t.Errorf("%s gives %v, %v", tree, allowed, err)
		}
	}
}

const documentsModel = `[request_definition]
r = sub, dom, obj, act, owner
[policy_definition]
p = sub, dom, obj, act, until, eft
[role_definition]
g = _, _, _
g2 = _, _
[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]
m = r.dom == p.dom && r.act == p.act && g2(r.obj, p.obj) && timeMatch("_", p.until) && (g(r.sub, p.sub, r.dom) || p.sub == "@owner" && r.sub == r.owner)`

// documents has about 2,000 rules and links for each tenant: 1,000 documents in 50 folders, 20 teams, 100 users and their shares.
func documents(t testing.TB, tenants int) *engine.Enforcer {
	var policy strings.Builder
	for d := range tenants {
		fmt.Fprintf(&policy, "p, @owner, t%d, root%[1]d, read, _, allow\n", d)
		for i := range 1000 {
			fmt.Fprintf(&policy, "g2, doc%d-%d, folder%[1]d-%[3]d\n", d, i, i%50)
			if i < 50 {
				fmt.Fprintf(&policy, "g2, folder%d-%d, root%[1]d\np, team%[3]d, t%[1]d, folder%[1]d-%[2]d, read, _, allow\n", d, i, i%20)
			}
			if i < 100 {
				fmt.Fprintf(&policy, "g, user%d-%d, team%d, t%[1]d\n", d, i, i%20)
			}
			if i < 800 {
				fmt.Fprintf(&policy, "p, user%d-%d, t%[1]d, doc%[1]d-%[3]d, read, 2999-01-01 00:00:00, %[4]s\n", d, i%100, i*7%1000, []string{"allow", "allow", "deny"}[i%3])
			}
		}
	}
	return enforcerOf(t, documentsModel, policy.String())
}

func TestAConditionHoldsNothingOfOtherUsers(t *testing.T) {
	condition, err := documents(t, 3).Where("user1-5", "t1", engine.Unknown, "read", engine.Unknown)
	must(t, err)
	text := strings.ReplaceAll(condition.String(), `"user1-5"`, "")
	for _, secret := range []string{"user", "team", "doc0", "doc2"} {
		if strings.Contains(text, secret) || !strings.Contains(text, `"doc1-35"`) {
			t.Fatalf("with regard to %q: %s", secret, text)
		}
	}
}

func BenchmarkWhereOnDocuments(b *testing.B) {
	for _, tenants := range []int{1, 100} {
		e := documents(b, tenants)
		b.Run(fmt.Sprint(tenants, "-tenants"), func(b *testing.B) {
			for b.Loop() {
				if _, err := e.Where("user0-5", "t0", engine.Unknown, "read", engine.Unknown); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
