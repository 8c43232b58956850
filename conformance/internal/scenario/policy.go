package scenario

import (
	"fmt"
	"strings"
)

// madeRule is a p rule's fields, with an object that its obj field should match.
type madeRule struct {
	fields []string
	object string
}

func (g *generator) writePolicy() {
	for range pick(g.Dice, 1, 2, 4, 8, 8, 12, 20, 3*g.people, 0) {
		g.Rules = append(g.Rules, append([]string{"p"}, g.rule()...))
	}
	if len(g.made) > 0 && g.oneIn(8) { // more under one key than any shortcut has room for
		for i := range 10 {
			fields := append([]string{"p"}, g.rule()...)
			copy(fields[1:], g.made[0].fields[:4])
			fields[2] = fmt.Sprint("d", i)
			g.made[len(g.made)-1] = madeRule{fields[1:], g.made[0].object}
			g.Rules = append(g.Rules, fields)
		}
	}
	for range g.Dice(3*g.people + 1) {
		gtype := g.linkType()
		g.Rules = append(g.Rules, append([]string{gtype}, g.link(gtype)...))
	}
	if g.people > 10 { // a long chain, and one member of many roles
		for i := range g.people - 1 {
			member := pick(g.Dice, fmt.Sprint("r", i), fmt.Sprint("r", i), fmt.Sprint("r", i), "u0")
			if g.usual && g.oneIn(3) {
				member = "u0"
			}
			g.Rules = append(g.Rules, append([]string{"g"}, g.linkBetween(member, fmt.Sprint("r", i+1), "d0")...))
		}
	}
}

func (g *generator) name() string { return pick(g.Dice, "u", "r") + fmt.Sprint(g.Dice(g.people)) }

func (g *generator) domain() string { return pick(g.Dice, "d0", "d0", "d0", "d1", "e0") }

func (g *generator) domainPattern() string {
	return pick(g.Dice, g.domain(), g.domain(), g.domain(), pick(g.Dice, "*", "d*"))
}

func (g *generator) action() string { return pick(g.Dice, "read", "read", "write", "re") }

func (g *generator) rule() []string {
	pattern, object := g.object()
	fields := []string{g.name(), g.domainPattern(), pattern, g.action()}
	if g.oneIn(8) {
		fields[0] = pick(g.Dice, "*", "r*", "")
	}
	if g.oneIn(6) {
		fields[3] = "*"
	}
	if len(g.made) > 0 && g.oneIn(5) { // a near twin, so that an index has several rules under one key
		twin, own := pick(g.Dice, g.made...), pick(g.Dice, 0, 1, 3)
		for i := range fields {
			if i != own {
				fields[i], object = twin.fields[i], twin.object
			}
		}
	}
	if g.conditions {
		fields = append(fields, g.evalRule())
	}
	if g.effects {
		fields = append(fields, pick(g.Dice, "allow", "deny", "allow", "deny", "allow", "allow", "audit"))
	}
	if g.priorities {
		fields = append(fields, fmt.Sprint(1000*pick(g.Dice, 1, 2, 9, 10, -1, 0)))
	}
	g.made = append(g.made, madeRule{fields, object})
	return fields
}

func (g *generator) evalRule() string {
	switch {
	case g.hostile && g.oneIn(8):
		return pick(g.Dice, "r.env.Absent == 1", "r.env.Level > 'two'", "r.env.Level >", "nothing(r.sub)", "r.env.Owner")
	case g.oneIn(3):
		return g.condition() + pick(g.Dice, " && ", " || ") + pick(g.Dice, g.condition(), "r.act == p.act", g.role("r.sub", "p.sub"))
	}
	return pick(g.Dice, g.condition(), "true")
}

func (g *generator) linkType() string {
	if g.resources && g.oneIn(2) {
		return "g2"
	}
	return "g"
}

func (g *generator) link(gtype string) []string {
	if gtype == "g2" {
		member, example := g.object()
		role, _ := g.object()
		if len(g.made) > 0 {
			role = pick(g.Dice, g.made...).fields[2]
		}
		g.links = append(g.links, []string{gtype, pick(g.Dice, member, example), role})
		return g.links[len(g.links)-1][1:]
	}
	// Links lead to higher numbers, except for some that close a cycle. Under
	// subjectPriority a cycle can make Casbin run for ever.
	rank := g.Dice(g.people)
	member, role := fmt.Sprint("u", g.Dice(g.people)), fmt.Sprint("r", rank)
	if rank > 0 && g.oneIn(2) {
		member = fmt.Sprint("r", g.Dice(rank))
	}
	mayCycle := !g.bySubject || g.reach > Casbin && g.oneIn(8)
	switch {
	case mayCycle && g.oneIn(10):
		member, role = role, member
	case g.namePatterns && g.oneIn(4):
		member = pick(g.Dice, "u*", "u1*", "r1*", "*", ":any")
	case g.namePatterns && mayCycle && g.oneIn(6):
		role = pick(g.Dice, "r*", "r1*", "u*")
	}
	return g.linkBetween(member, role, g.domainPattern())
}

func (g *generator) linkBetween(member, role, domain string) []string {
	const past, future = "2001-02-03 04:05:06", "2999-01-01 00:00:00"
	fields := []string{member, role}
	if g.domains {
		fields = append(fields, domain)
	}
	switch {
	case g.timed && g.hostile && g.oneIn(8):
		fields = append(fields, "yesterday", "_")
	case g.timed:
		fields = append(fields, pick(g.Dice, "_", "_", "_", past, future), pick(g.Dice, "_", "_", "_", future, past))
	case !g.bySubject && g.oneIn(12):
		fields = append(fields, "note") // a surplus field, which makes a second row for the same link
	}
	g.links = append(g.links, append([]string{"g"}, fields...))
	return fields
}

// pieces holds, for each function, segments of patterns and a text that each matches.
var pieces = map[string][][2]string{
	"keyMatch":      {{"*", "a/b"}, {"a*", "ab"}, {"*b", "a"}},
	"keyMatch2":     {{":x", "a"}, {"*", "b/a"}, {":y", "ab"}, {"a:x", "ab"}, {"a.", "ab"}, {"(a|b)", "b"}, {"ab?", "a"}, {"a*", ""}, {"a|/b", "x/b"}, {"[ab]+", "ba"}},
	"keyMatch3":     {{"{x}", "a"}, {"*", "b/a"}, {"{x}b", "ab"}, {"{x}_{y}", "a_b"}, {"a.", "ab"}, {"ab?", "a"}, {":x", ":x"}},
	"keyMatch4":     {{"{x}", "a"}, {"{x}", "b"}, {"{y}", "b"}, {"*", "b/a"}, {"a+", "aa"}},
	"keyMatch5":     {{"{x}", "a"}, {"*", "b?a=/b"}, {"a", "a?q=1"}, {"a.", "ab"}},
	"globMatch":     {{"*", "a"}, {"**", "a/b"}, {"**", ""}, {"a*", "ab"}, {"*b", "ab"}, {"?", "é"}, {"{a,b}", "b"}, {"[ab]", "a"}, {"[!a]", "b"}, {"{a/b,b}", "a/b"}, {`\a`, "a"}, {"*ab*", "baba"}},
	"wildcardMatch": {{"*", "b/a"}, {"a*", "a/b"}, {"*b", "ab"}, {"a*b", "a/b"}, {"?", "é"}, {"a?b", "a/b"}, {"{a,b}", "b"}, {"[ab]", "a"}, {"[!a]", "b"}, {"{a/*,b}", "a/b"}, {`\a`, "a"}},
	"regexMatch":    {{".*", "b/a"}, {"a|b", "b"}, {"[ab]+$", "ab"}, {"a?", ""}, {"(?i)A", "a"}, {"(ab|b/a)", "b/a"}, {"[ab]*ab[ab]*", "baba"}},
}

// object returns a value for a rule's obj field, and an object that it is likely to match.
func (g *generator) object() (pattern, example string) {
	if g.hostile && g.objects != "" && g.oneIn(10) {
		return pick(g.Dice, "/a/(", "/b/[", "/ab/{a", "/(a)/{x}", "10.0.0.0/40"), "/a/a"
	}
	if g.objects == "ipMatch" {
		network := pick(g.Dice, "10.0.0.", "10.0.1.", "2001:db8::")
		return network + pick(g.Dice, "0/24", "0/8", "1", "4/31"), network + pick(g.Dice, "1", "5", "200")
	}
	if g.oneIn(20) && g.objects != "regexMatch" {
		return "*", "a"
	}
	for range 1 + g.Dice(3) {
		literal := pick(g.Dice, "a", "b", "ab", "é")
		piece := [2]string{literal, literal}
		if choices := pieces[g.objects]; choices != nil && g.oneIn(3) {
			piece = pick(g.Dice, choices...)
		}
		pattern, example = pattern+"/"+piece[0], example+"/"+piece[1]
	}
	if g.objects == "regexMatch" && g.oneIn(2) {
		pattern = "^" + pattern
	}
	if g.oneIn(10) {
		return strings.TrimPrefix(pattern, "/"), example[1:]
	}
	return pattern, example
}
