package migration

import (
	"maps"
	"strings"

	"github.com/polyperm/polyperm/conformance/internal/suite"
)

const (
	denyWins  = someAllow + " && !" + someDeny
	bySubject = "subjectPriority(p.eft) || deny"
	byRole    = "g(r.sub, p.sub) && r.obj == p.obj"
)

// rareTrials show the differences that the generator seldom meets alone.
var rareTrials = []trial{
	written(nil, "r.obj == 'a' ? 5 : 0", "p, ana, a, allow", "a"),
	written(nil, "(r.obj == p.obj) + 1", "p, ana, a, allow", "a"),
	written(nil, "keyMatch3(r.obj, p.obj)", "p, ana, a.*, allow", "a\nb"),
	written(nil, "globMatch(r.obj, p.obj)", "p, ana, [/b], allow", "b"),
	written(nil, "r.obj in('a', 'b') && r.sub == p.sub", "p, ana, a, allow", "a"),
	written(nil, "r.sub == p.sub && (r.obj)in ('a', 'b')", "p, ana, a, allow", "a"),
	written(nil, "r.sub == p.sub && (r.obj \\\n in ('a', 'b'))", "p, ana, a, allow", "a"),
	written(nil, `r.sub == p.sub && r.obj == "a$$"`, "p, ana, a, allow", "a$$"),
	written(nil, "eval(p.obj)", `p, ana, "r.obj == ""/src/r.go""", allow`, "/src/r.go"),
	written(map[string]string{"e": someAllow + " \\\n && !" + someDeny}, byRole, "p, ana, a, allow", "a"),
	written(nil, "r.sub == p.sub && eval(p.obj)", `p, ana, "r.obj in ['a', 'b']", allow`, "c"),
	written(nil, "r.sub == p.sub && eval(p.obj)", "p, ana, r.obj == 'a$', allow", "a$"),
	written(nil, "5", "p, ana, a, allow", "a"),
	written(map[string]string{"e": denyWins}, "r.obj == 'app_1'", "p, ana, a, deny", "app_1"),
	written(nil, "r.sub.title() == p.sub", "p, Ana, a, allow", "a"),
	written(nil, "regexMatch(r.obj, p.obj)", `p, ana, ^\W, allow`, "é"),
	written(nil, "regexMatch(r.obj, p.obj)", "p, ana, ^.$, allow", "😀"),
	written(nil, "regexMatch(r.obj, p.obj)", "p, ana, .*a, allow", "\na"),
	written(nil, "keyMatch2(r.obj, p.obj)", "p, ana, /a/*, allow", "/a/b\nc"),
	written(nil, "keyMatch4(r.obj, p.obj) && r.sub == p.sub", "p, ben, /(a), allow;p, ana, /a, allow", "/a"),
	written(nil, "globMatch(r.obj, p.obj)", "p, ana, /a/*, allow", "/a/.env", "/a/"),
	written(map[string]string{"g": "_, _, _"}, "g(r.sub, p.sub, r.obj) && keyMatch(r.obj, p.obj)", "p, staff, a, allow;g, ana, staff, *", "a"),
	written(map[string]string{"g": "_, _, _"}, "g(r.sub, p.sub, 'north') && keyMatch(r.obj, p.obj)", "p, staff, a, allow;g, ana, staff, *", "a"),
	written(map[string]string{"e": bySubject, "p": "obj, sub, eft"}, byRole, "p, a, staff, deny;p, a, ana, allow;g, ana, staff", "a"),
	written(map[string]string{"e": bySubject}, byRole, "p, staff, a, deny;p, ben, a, deny;p, ana, a, allow;g, ana, staff", "a"),
	written(map[string]string{"e": bySubject}, byRole, "p, staff, a, deny;p, ana, a, allow;g, ana, staff, surplus", "a"),
	written(map[string]string{"e": bySubject}, byRole, "p, x, a, deny;p, y, a, allow;g, ana, x;g, ana, y;g, y, top", "a"),
}

// written returns a trial in which ana asks for each object. A semicolon ends a line of the policy.
func written(changes map[string]string, matcher, policy string, objects ...string) trial {
	model := map[string]string{"r": "sub, obj", "p": "sub, obj, eft", "g": "_, _", "e": someAllow, "m": matcher}
	maps.Copy(model, changes)
	tr := trial{model: suite.ModelText(model), policy: strings.ReplaceAll(policy, ";", "\n") + "\n"}
	for _, object := range objects {
		tr.Requests = append(tr.Requests, []any{"ana", object})
	}
	return tr
}
