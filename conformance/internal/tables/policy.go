package tables

import (
	"strings"

	"github.com/polyperm/polyperm/conformance/internal/scenario"
	"github.com/polyperm/polyperm/conformance/internal/suite"
)

type generator struct {
	scenario.Dice
	// function ties r.obj to p.obj.
	function string
}

const (
	someAllow = "some(where (p.eft == allow))"
	someDeny  = "some(where (p.eft == deny))"
)

var effects = []string{
	someAllow, someAllow, someAllow + " && !" + someDeny, someAllow + " && !" + someDeny, "!" + someDeny,
	"priority(p.eft) || deny", "priority(p.eft) || deny", "priority(p.eft) || allow", "subjectPriority(p.eft) || deny",
	"any(where (p.eft == allow))", someAllow + " || !" + someDeny, someAllow + " && " + someDeny,
	"(priority(p.eft) || deny) && " + someDeny,
}

var patterns = map[string][]string{
	"keyMatch":      {"/a/*", "/a*", "*", "/a/b", "/a%*", "/a_*", "/a!*", `/a\*`, "/a'*", "/á/*", "/b/*/x", "/A/*", "7"},
	"keyMatch2":     {"/a/*", "/a/:x", "/:x/b", "/*", "/a/b", "/a.b", "/b/[0-9]+", "/a|/b", "/:x/*", "/a%/*", "/(a"},
	"keyMatch3":     {"/a/*", "/a/{x}", "/{x}/b", "/{x}", "/a/b", "/a_"},
	"keyMatch5":     {"/a/*", "/a/{x}", "/a/b", "/{x}"},
	"globMatch":     {"/a/*", "/a/**", "**", "/a?", "/{a,b}/*", "**/b", "/[a-b]", "/*/b", "/a/b", "/[!a]", "/*/**"},
	"wildcardMatch": {"/a/*", "*b", "*/b*", "/a?", "/{a,b}", "*", "/[!a]*", "*%*"},
	"regexMatch":    {"^/a/", "b$", "/b", `^/b/\d+$`, "^/a/.*$", "(?i)^/a/b$", `^\S+$`, "^(/a|/b)$", "a.b", "^$", `\bb\b`, "%", "("},
}

func (g generator) object() string {
	if known := patterns[g.function]; known != nil {
		return pick(g.Dice, known...)
	}
	return pick(g.Dice, "/a", "/a/b", "/b", "/a%", "/a'b", "7", "/á/b", "/a/b ")
}

func (g generator) policy() suite.Case {
	var rules [][]string
	for range pick(g.Dice, 0, 1, 2, 3, 4, 6, 9, 14) {
		subject, action := pick(g.Dice, "ana", "staff", "staff", "all", "ben"), pick(g.Dice, "read", "read", "read", "write")
		rules = append(rules, []string{"p", subject, g.object(), action, g.test(2), pick(g.Dice, "allow", "allow", "allow", "allow", "deny", "deny", "audit")})
	}
	links := [][]string{
		{"g", "ana", "staff"}, {"g", "staff", "all"}, {"g", "o'neil", "staff"}, {"g", "ben", "all"}, {"g", "ana", "all"},
		{"g2", "/a/b", "/a"}, {"g2", "/a/b/c", "/a/b"}, {"g2", "/a/😀", "/a"}, {"g2", "/b/1", "/b"}, {"g2", "/a_", "/b"}, {"g2", "07", "/a%"},
	}
	for _, link := range links {
		if g.Dice(5) > 0 {
			rules = append(rules, link)
		}
	}
	model := map[string]string{
		"r": "sub, obj, act, doc", "p": "sub, obj, act, rule, eft", "g": "_, _", "g2": "_, _", "e": pick(g.Dice, effects...), "m": g.matcher(),
	}
	return suite.Case{Name: "generated", Model: suite.ModelText(model), Policy: scenario.PolicyText(rules)}
}

func (g generator) matcher() string {
	object := g.function + "(r.obj, p.obj)"
	if g.function == "==" {
		object = "r.obj == p.obj"
	}
	const granted = "g(r.sub.Name, p.sub) && r.act == p.act && "
	return pick(g.Dice,
		granted+object,
		granted+object,
		granted+object+" && eval(p.rule)",
		granted+"eval(p.rule)",
		granted+"("+object+" || eval(p.rule))",
		granted+object+" && "+g.test(1),
		granted+object+" || "+g.test(1),
		g.test(1)+" || "+granted+object,
		"r.act == p.act && "+object+` && (g(r.sub.Name, p.sub) || p.sub == "ben" && r.sub.Name == r.doc.Owner)`,
		granted+"!("+object+")",
		g.test(3),
	)
}

// test reads only the request.
func (g generator) test(depth int) string {
	if depth == 0 || g.Dice(3) == 0 {
		return g.term()
	}
	return pick(g.Dice, "", "", "", "!") + "(" + g.test(depth-1) + pick(g.Dice, " && ", " || ") + g.test(depth-1) + ")"
}

var terms = []string{
	"r.doc.Level ~ 2", "1 ~ r.doc.Level", "r.doc.Level ~ r.sub.Level", "r.doc.Level ~ 1.5", "r.doc.Level ~ 9007199254740992",
	"r.doc.Score ~ 2", "r.doc.Score ~ 0.5", "r.doc.Score ~ r.doc.Level", "r.doc.Due ~ r.sub.Now",
	"r.doc.Owner ~ r.sub.Name", "r.doc.Owner == r.sub.Name", "r.doc.Owner ~ r.doc.Editor", "r.doc.Owner ~ 'b'", "r.obj ~ '/a/b'",
	"r.doc.Owner ~ 0", "r.doc.Level ~ '7'", "r.doc.Public", "!r.doc.Public", "r.doc.Public == true", "r.doc.Public != false",
	"r.doc.Owner in r.sub.Friends", "r.doc.Owner not in r.sub.Friends", "r.doc.Level in (1, 3, '2')", "r.sub.Name in (r.doc.Owner, r.doc.Editor)",
	"g(r.doc.Owner, 'staff')", "g(r.sub.Name, r.doc.Editor)", "(r.doc.Level ?? 0) ~ 1", "(r.doc.Public ? r.doc.Level : 3) ~ 2",
	"r.obj.startsWith('/a%')", "r.obj.endsWith('b')", "r.obj =~ '^/[ab]$'", "r.sub.Level > 1", "(r.doc.Level > 1) == r.doc.Public",
}

// refused are terms that cannot be translated.
var refused = []string{"r.doc.Level + 1 > 2", "r.doc.Owner.lower() == 'ana'"}

func (g generator) term() string {
	if g.Dice(80) == 0 {
		return pick(g.Dice, refused...)
	}
	return strings.Replace(pick(g.Dice, terms...), " ~ ", pick(g.Dice, " == ", " != ", " < ", " <= ", " > ", " >= "), 1)
}
