package shortcut_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/polyperm/polyperm/internal/decide/core"
	"github.com/polyperm/polyperm/internal/decide/eval"
	"github.com/polyperm/polyperm/internal/host/ops"
	"github.com/polyperm/polyperm/internal/lang/value"
)

const notes = "[request_definition]\nr = sub, obj\n[policy_definition]\np = sub, note\n" +
	"[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = "

// document gets its fields only once it is loaded.
type document struct {
	Owner  string
	Locked bool
	State  *state
	Parent *document
	child  *document
}

// state is text to a matcher, and can still be changed.
type state string

func (s *state) Load() bool {
	*s = "locked"
	return true
}

func (d *document) Load() bool {
	d.Owner = "ana"
	d.Locked = true
	return true
}

func (d *document) LoadChild() bool { return d.child.Load() }

// decideWith decides ana's request on a new document, over ten rules of hers, with call as the function f.
func decideWith(t *testing.T, matcher string, call func(args []value.Value) bool) bool {
	t.Helper()
	e, err := core.Open("model", notes+matcher)
	if err != nil {
		t.Fatal(err)
	}
	_ = e.Set(func(s *core.Settings) error {
		s.AddFunction("f", eval.Function{Call: func(args []value.Value) value.Value { return value.Bool(call(args)) }})
		return nil
	})
	var policy strings.Builder
	for i := range 10 {
		fmt.Fprintf(&policy, "p, ana, %d\n", i)
	}
	if err := e.LoadText("policy", policy.String()); err != nil {
		t.Fatal(err)
	}
	doc := &document{State: new(state)}
	doc.Parent = &document{child: doc}
	d, err := ops.Decide[core.Context](e.State(), "", []any{"ana", doc})
	if err != nil {
		t.Fatal(err)
	}
	return d.Allow
}

func TestAnAttributeIsReadAfterTheCodeThatSetsIt(t *testing.T) {
	load := func(args []value.Value) bool { return args[0].Methods().Call("Load", nil).Bool() }
	for matcher, want := range map[string]bool{
		"r.sub == p.sub && r.obj.Load() && !r.obj.Locked":                     false,
		"r.sub == p.sub && r.obj.Load && !r.obj.Locked":                       false,
		"r.sub == p.sub && f(r.obj) && !r.obj.Locked":                         false,
		"p.note == '1' && r.obj.Load() && !r.obj.Locked":                      false,
		"p.note == '1' && r.obj.Load && !r.obj.Locked":                        false,
		"p.note == '1' && r.obj.Parent.Load() && r.obj.Parent.Owner == r.sub": true,
		"p.note == '1' && r.obj.Parent.LoadChild() && !r.obj.Locked":          false,
		"p.note == '1' && r.obj.Parent.LoadChild && !r.obj.Locked":            false,
		"p.note == '1' && (r.obj.Load ?? false) && !r.obj.Locked":             false,
		"p.note == '1' && f(r.obj.Parent.Parent ?? r.obj) && !r.obj.Locked":   false,
		"p.note == '1' && f(r.obj.State) && r.obj.State != 'locked'":          false,
		"p.note == '1' && r.obj.State.Load() && r.obj.State != 'locked'":      false,
		"p.note == '1' && r.obj.State.Load() && r.obj.State == 'locked'":      true,
		"r.obj.Load() && r.obj.Owner == p.sub":                                true,
		"r.obj.Load && r.obj.Owner == p.sub":                                  true,
		"f(r.obj) && r.obj.Owner == p.sub":                                    true,
	} {
		if got := decideWith(t, matcher, load); got != want {
			t.Errorf("%s: got %v", matcher, got)
		}
	}
}

func TestAMapsFunctionMayHaveTheNameOfABuiltInMethod(t *testing.T) {
	for matcher, want := range map[string]bool{
		"r.sub == p.sub && r.obj.includes(p.note) && !r.obj.Locked":   false,
		"r.sub == p.sub && r.obj.startsWith(p.note) && !r.obj.Locked": false,
		"r.sub == p.sub && r.obj.includes(r.sub) && r.obj.Locked":     true,
	} {
		obj := map[string]any{"Locked": false}
		lock := func(string) bool { obj["Locked"] = true; return true }
		obj["includes"] = lock
		obj["startsWith"] = lock
		s := open(t, notes+matcher, "p, ana, a", "{}", core.Quickest)
		if d, err := ops.Decide[core.Context](s, "", []any{"ana", obj}); d.Allow != want || err != nil {
			t.Errorf("%s: got %v, %v", matcher, d.Allow, err)
		}
	}
}

func TestAFunctionIsNotCalledForManyRulesBesideAFalseCondition(t *testing.T) {
	calls := 0
	count := func([]value.Value) bool { calls++; return true }
	if decideWith(t, "r.sub == p.sub && f(p.note) && r.sub.endswith('z')", count) || calls != 0 {
		t.Errorf("got an allow, or %d calls", calls)
	}
}

func TestJSONTextIsNotParsedAheadOfItsTurn(t *testing.T) {
	s := open(t, notes+"r.sub == p.sub && 'a' in r.obj.Raw", "p, ana, a", "{}", core.Quickest)
	raw := json.RawMessage(`["a"]`)
	for _, obj := range []any{struct{ Raw json.RawMessage }{raw}, map[string]any{"Raw": &raw}} {
		d, err := ops.Decide[core.Context](s, "", []any{"ana", obj})
		if got := outcome(s, []any{"ben", obj}); got != "gives up" || !d.Allow || err != nil {
			t.Errorf("on a %T the shortcut %s, and ana gets %v, %v", obj, got, d.Allow, err)
		}
	}
}

func TestAVeryLongMatcherIsLeftToThePlanner(t *testing.T) {
	long := " && (r.obj == 'a'" + strings.Repeat(" || r.obj == 'b'", 300) + ")"
	split := strings.Repeat(" && (r.sub == p.sub && r.obj == 'a' || r.obj == p.note)", 4)
	for matcher, want := range map[string]bool{"r.sub == p.sub" + long: true, "r.sub == p.sub" + long + split: false} {
		if got := open(t, notes+matcher, "p, ana, a", "{}", core.Quickest).Main().HasShortcut(); got != want {
			t.Errorf("with %d bytes: got %v", len(matcher), got)
		}
	}
}
