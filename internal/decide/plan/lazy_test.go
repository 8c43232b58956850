package plan_test

import (
	"testing"

	"github.com/polyperm/polyperm/internal/lang/value"
)

// watched is an object of the host that counts the questions about it.
type watched struct{ asked *int }

func (w watched) answer() value.Value {
	*w.asked++
	return value.Bool(true)
}

func (w watched) Attr(string) value.Value                { return w.answer() }
func (w watched) Call(string, []value.Value) value.Value { return w.answer() }
func (w watched) Equal(value.Value) value.Value          { return w.answer() }
func (w watched) Contains(value.Value) value.Value       { return w.answer() }

func TestTheUsersCodeRunsOnceAndOnlyIfTheRulesLeaveItAChance(t *testing.T) {
	var asked int
	object := value.Live(watched{&asked})
	getter := func() bool { return watched{&asked}.answer().Bool() }
	data := value.FromGo(map[string]any{"live": object, "getter": getter, "list": []any{object}, "map": map[string]any{}, "yes": true})
	for _, c := range []struct {
		term string
		sub  value.Value
	}{
		{"r.sub.open", object},
		{"r.act in r.sub", object},
		{"r.sub.getter", data},
		{"r.sub['getter']", data},
		{"r.sub.yes && r.sub.live.open", data},
		{"r.sub.map == r.sub.live", data},
		{"r.sub.map in r.sub.list", data},
		{"containsAny(r.sub.list, [r.sub.map])", data},
		{"(r.sub.live.open || r.sub.yes)", data},
	} {
		e := open(t, c.term+" && r.obj == p.obj && r.act == p.act", "s#")
		for obj, want := range map[string]int{"absent": 0, "s7": 1} {
			asked = 0
			d, err := e.Decide([]value.Value{c.sub, value.String(obj), value.String("read")})
			if err != nil || d.Allow != (want == 1) || asked != want {
				t.Errorf("%s on %s: got %v, %v after %d questions", c.term, obj, d.Allow, err, asked)
			}
		}
	}
}
