package reference

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/Knetic/govaluate"

	"github.com/polyperm/polyperm/conformance/internal/suite"
)

// link is a g rule that applies to a request. broken means that its condition failed.
type link struct {
	member, role   string
	passes, broken bool
}

// shape returns how many of a g type's fields are names and domain, and how many are parameters.
func (e *Evaluator) shape(gtype string) (names, params int) {
	before, after, _ := strings.Cut(e.Model[gtype], "(")
	return strings.Count(before, "_"), strings.Count(after, "_")
}

func (e *Evaluator) roleFunction(gtype string) govaluate.ExpressionFunction {
	return func(args ...any) (any, error) {
		var groups []string
		if subject, ok := args[0].(suite.Subject); ok {
			args[0], groups = subject.Name, subject.Groups
		}
		return onStrings(min(max(len(args), 2), 3), func(args []string) (any, error) {
			place := [2]string{gtype, append(args, "")[2]}
			if e.inForce[place] == nil {
				e.inForce[place] = e.links(gtype, place[1])
			}
			name, links := args[0], e.inForce[place]
			if _, params := e.shape(gtype); params > 0 && len(args) > 2 && name != args[1] && !e.follows(WholeChain) {
				name, links = onlyFirstConditions(name, links)
			}
			switch settings := e.Roles[gtype]; {
			case e.reaches(settings, name, groups, args[1], links, false):
				return true, nil
			case e.reaches(settings, name, groups, args[1], links, true):
				return nil, errors.New("the only chain has a link whose condition failed")
			}
			return false, nil
		})(args...)
	}
}

// onlyFirstConditions is the graph that Casbin walks in a domain: past the first step every link
// passes, the name's own too if a cycle leads back to it. So the walk starts from a stand-in.
func onlyFirstConditions(name string, links []link) (standIn string, seen []link) {
	standIn = "\x00" + name
	for _, l := range links {
		if l.member == name {
			seen = append(seen, link{standIn, l.role, l.passes, l.broken})
		}
		seen = append(seen, link{l.member, l.role, true, false})
	}
	return standIn, seen
}

func (e *Evaluator) links(gtype, domain string) (links []link) {
	names, params := e.shape(gtype)
	domainMatch := cmp.Or(e.Roles[gtype].DomainMatch, e.impliedDomainMatch(gtype))
	rules := e.Rules[gtype]
	for i, rule := range rules {
		sameLink := func(other []string) bool { return slices.Equal(other[:names], rule[:names]) }
		if names > 2 && !e.covers(domainMatch, domain, rule[2]) ||
			params > 0 && !e.follows(EitherRowPasses) && slices.ContainsFunc(rules[i+1:], sameLink) {
			continue
		}
		passes, err := e.Condition(gtype, rule)
		links = append(links, link{rule[0], rule[1], passes, err != nil && e.follows(FailedCondition)})
	}
	return links
}

// Condition reports whether a g rule is in force.
func (e *Evaluator) Condition(gtype string, rule []string) (bool, error) {
	names, count := e.shape(gtype)
	params := rule[names : names+count]
	switch function := e.Roles[gtype].LinkCondition; {
	case function != "" && count == 2:
		return Match(function, params[0], params[1])
	case e.follows(MissingCondition) && slices.ContainsFunc(params, func(param string) bool { return param != "_" }):
		return false, errors.New("the link has no condition function")
	}
	return true, nil
}

// impliedDomainMatch reads the matcher as Casbin does: as text.
func (e *Evaluator) impliedDomainMatch(gtype string) string {
	r, p, matcher := e.Fields("r"), e.Fields("p"), e.Model["m"]
	if len(r) < 2 || len(p) < 2 || !strings.Contains(matcher, "keyMatch(r."+r[1]+", p."+p[1]+")") {
		return ""
	}
	for _, call := range domainCall.FindAllStringSubmatch(matcher, -1) {
		if call[1] == gtype && (call[2] == "r."+r[1] || call[2] == "p."+p[1]) {
			return "keyMatch"
		}
	}
	if !e.follows(DomainArgument) {
		return "keyMatch"
	}
	return ""
}

var domainCall = regexp.MustCompile(`\b(g\d*)\([^,()]+,[^,()]+,\s*([^,()\s]+)\s*\)`)

// covers matches a name or a domain with a pattern. Only its answers are remembered.
func (e *Evaluator) covers(function, name, pattern string) bool {
	if name == pattern || function == "" {
		return name == pattern
	}
	if !e.follows(StarCrossesLines) {
		matches, _ := e.match(function, name, pattern)
		return matches
	}
	question := [3]string{function, name, pattern}
	matches, known := e.covered[question]
	if !known {
		matches, _ = Match(function, name, pattern)
		e.covered[question] = matches
	}
	return matches
}

// reaches walks outward from a name, a link at a time. With name patterns a name has the
// links of every pattern that it matches, and a role that is a pattern brings with it
// every name in the graph that matches it.
func (e *Evaluator) reaches(r Roles, name string, groups []string, target string, links []link, throughBroken bool) bool {
	known := map[string]bool{name: true, target: true}
	for i := 0; i < len(links) && r.NameMatch != ""; i++ {
		known[links[i].member], known[links[i].role] = true, true
	}
	held, latest := map[string]bool{name: true}, []string{name}
	for range cmp.Or(r.Depth, 10) {
		members := latest
		latest = nil
		gain := func(role string) {
			if !held[role] {
				held[role], latest = true, append(latest, role)
			}
		}
		for _, group := range groups {
			gain(group)
		}
		for _, member := range members {
			for _, l := range links {
				if !l.passes && (!l.broken || !throughBroken) || !e.covers(r.NameMatch, member, l.member) {
					continue
				}
				gain(l.role)
				for other := range known {
					if member == l.member && e.covers(r.NameMatch, other, l.role) {
						gain(other)
					}
				}
			}
		}
	}
	for role := range held {
		if e.covers(r.NameMatch, role, target) {
			return true
		}
	}
	return false
}
