package scenario

import (
	"fmt"
	"strings"
)

// The spellings here are for the planner. Only the engine's own scan judges them.

// boundedFunction is registered as hasPrefix, and is promised to match no more than regexMatch does.
// That holds for the actions, which are plain words or no regex at all.
const boundedFunction = "starts"

// spelling ties a field to the rule's in a way that needs more than an index on that field.
func (g *generator) spelling(field string) string {
	var text string
	switch g.Dice(6) {
	case 0:
		text = pick(g.Dice, "r.F.startswith(p.F)", "r.F.endsWith(p.F)", "r.F.includes(p.F)", "p.F.startswith(r.F)", "p.F.endswith(r.F)",
			`r.F.startswith(p.F + "/")`, "r.F.lower().startsWith(p.F.lower())", "r.F =~ p.F")
	case 1:
		text = pick(g.Dice, "r.F.upper() == p.F.upper()", `r.F + "!" == p.F + "!"`, `keyMatch(r.F, p.F + "*")`, `regexMatch(r.F, "^" + p.F)`,
			`r.F + ":" + r.act == p.F + ":" + p.act`, `r.F == (p.act == "re" ? 1 : p.F)`, `r.F == (p.act == "re" ? p.F.absent : p.F)`,
			`keyMatch(r.F, p.act == "write" ? 1 : p.F)`, `p.F.strip() in (r.F, "*")`)
	case 2, 3:
		condition := pick(g.Dice, `p.F == "*"`, `p.F != "*"`, `p.act == "read"`, `p.F.endswith("*")`, `r.dom == p.dom`, `r.dom > p.dom`, "p.F", g.requestTerm())
		arm := func() string {
			return pick(g.Dice, "true", "false", "r.F == p.F", "r.F == p.F", "r.F == p.F", "keyMatch(r.F, p.F)", "r.act == p.act", "(false ? true)", "1")
		}
		text = "(" + condition + " ? " + arm() + " : " + arm() + ")"
	case 4:
		text = pick(g.Dice, "!(r.F != p.F)", "(r.F == p.F) == true", "!!keyMatch(r.F, p.F)", `r.F in (p.F, p.act, "root")`, "r.F in (p.F)",
			`(r.F == p.F || p.F.endswith("*"))`, `(r.F == p.F || p.act > "s")`, `(r.F == p.F && r.act == p.act || p.F == "*" && r.dom == p.dom)`)
	default:
		text = "(r.F == p.F || " + g.requestTerm() + ")"
	}
	return strings.ReplaceAll(text, "F", field)
}

// spelledMatcher is a conjunction of spellings, or has a bypass inside one.
func (g *generator) spelledMatcher() string {
	var terms []string
	switch g.Dice(4) {
	case 0:
		bypass := pick(g.Dice, g.role("r.sub", `"r0"`), g.role("r.sub", `"r1"`), `r.sub != "u0"`, `r.dom > "d"`, g.requestTerm())
		sides := []string{g.subjectTerm() + " && " + g.objectTerm(), bypass}
		first := g.Dice(2)
		terms = append(terms, "("+sides[first]+" || "+sides[1-first]+")")
		if g.oneIn(3) {
			terms = append(terms, pick(g.Dice, "r.dom != p.dom", "r.dom >= p.dom", g.domainTerm(), "(r.dom == p.dom || "+bypass+")"))
		}
	case 1:
		terms = append(terms, g.spelling("sub"), g.objectTerm())
	case 2:
		terms = append(terms, pick(g.Dice, g.subjectTerm(), g.role("r.sub", "p.sub.lower()"), g.role("r.sub", `"" + p.sub`)), g.spelling("obj"))
	default:
		terms = append(terms, g.spelling(pick(g.Dice, "sub", "obj", "dom")))
	}
	if g.attributes && g.oneIn(4) {
		terms = append(terms, "r.env.Tags.includes(p.act)")
	}
	if !g.oneIn(4) {
		terms = append(terms, pick(g.Dice, g.actionTerm(), g.actionTerm(), g.spelling("act"), boundedFunction+"(r.act, p.act)"))
	}
	if g.conditions {
		terms = append(terms[:len(terms)*g.Dice(2)], "eval(p.rule)")
	}
	return strings.Join(terms, " && ")
}

// filedCondition is one by which an eval rule can be filed.
func (g *generator) filedCondition() string {
	level := fmt.Sprint(g.Dice(5))
	return pick(g.Dice, "r.env.Level == "+level, level+".0 == r.env.Level", "r.env.Open == true", "r.env.Open == false",
		"r.env['Unit'].Name.upper() == 'NORTH'", "r.env.Unit.Name in ('north', 'west')", "r.act in ('read')", "'write' in r.env.Tags",
		"'re' in (r.act)", "r.env.Owner == '"+g.name()+"'", "r.dom in ['d0', r.dom]", "r.env.Level in (0, 'one', 2.5, true)",
		"(r.act == 'read' || r.env.Level == "+level+")", "(r.dom == 'd0' && r.env.Level > "+level+")")
}

// promise registers the bounded function, in either order with its promise.
func (g *generator) promise() {
	register := func() { g.step("AddFunction", boundedFunction, map[string]any{"$function": "hasPrefix"}) }
	bound := func() { g.step("Configure", `{"functionBounds": {"`+boundedFunction+`": "regexMatch"}}`) }
	first := g.Dice(2)
	[]func(){register, bound}[first]()
	[]func(){register, bound}[1-first]()
}
