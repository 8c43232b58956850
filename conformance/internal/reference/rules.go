package reference

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/polyperm/polyperm/conformance/internal/suite"
)

// Why a model or a policy that Casbin loads may be refused.
var (
	ErrUnknownField = errors.New("an unknown r. or p. field is an error at load")
	ErrRoleCall     = errors.New("a role call with over three arguments is refused")
	ErrPriority     = errors.New("a priority must be an integer")
	ErrEffectWord   = errors.New("an effect that only resembles allow or deny is refused")
	ErrCycle        = errors.New("subjectPriority refuses a cycle of roles")
)

// Load adds rules, each with its type first.
func (e *Evaluator) Load(rules [][]string) error {
	if _, err := e.parse(source{text: e.Model["m"]}); errors.Is(err, ErrUnknownField) || errors.Is(err, ErrRoleCall) {
		return err
	}
	for _, rule := range rules {
		if e.find(rule[0], rule[1:]) < 0 {
			e.Rules[rule[0]] = append(e.Rules[rule[0]], rule[1:])
		}
	}
	return e.settle()
}

func (e *Evaluator) find(ptype string, rule []string) int {
	return slices.IndexFunc(e.Rules[ptype], func(other []string) bool { return slices.Equal(other, rule) })
}

// settle checks the rules, and puts them in the order of their priority field.
func (e *Evaluator) settle() error {
	priority, eft := slices.Index(e.Fields("p"), "priority"), slices.Index(e.Fields("p"), "eft")
	for _, rule := range e.Rules["p"] {
		if priority >= 0 {
			if _, err := strconv.Atoi(rule[priority]); err != nil {
				return ErrPriority
			}
		}
		if eft >= 0 && rule[eft] != "allow" && rule[eft] != "deny" {
			if word, _, _ := strings.Cut(strings.ToLower(rule[eft]), " "); word == "allow" || word == "deny" {
				return ErrEffectWord
			}
		}
	}
	if priority >= 0 {
		number := func(rule []string) int { n, _ := strconv.Atoi(rule[priority]); return n }
		slices.SortStableFunc(e.Rules["p"], func(a, b []string) int { return cmp.Compare(number(a), number(b)) })
	}
	_, err := e.ranks()
	return err
}

// ranks gives each name its longest chain to a top role, by domain, under subjectPriority.
func (e *Evaluator) ranks() (map[[2]string]int, error) {
	if !strings.HasPrefix(compact(e.Model["e"]), "subjectPriority") {
		return nil, nil
	}
	names, _ := e.shape("g")
	ranks := map[[2]string]int{}
	for changed := true; changed; {
		changed = false
		for _, link := range e.Rules["g"] {
			domain := strings.Join(link[2:names], "")
			member, through := [2]string{link[0], domain}, ranks[[2]string{link[1], domain}]+1
			if through > len(e.Rules["g"]) {
				return nil, ErrCycle
			}
			if through > ranks[member] {
				ranks[member], changed = through, true
			}
		}
	}
	return ranks, nil
}

// Ranked returns the p rules in the order of the scan.
func (e *Evaluator) Ranked() [][]string {
	ranks, _ := e.ranks()
	if ranks == nil {
		return e.Rules["p"]
	}
	names, _ := e.shape("g")
	sub, dom := max(slices.Index(e.Fields("p"), "sub"), 0), slices.Index(e.Fields("p"), "dom")
	rank := func(rule []string) int {
		if dom < 0 || names < 3 {
			return ranks[[2]string{rule[sub], ""}]
		}
		return ranks[[2]string{rule[sub], rule[dom]}]
	}
	return slices.SortedStableFunc(slices.Values(e.Rules["p"]), func(a, b []string) int { return rank(b) - rank(a) })
}

// Do makes one of the calls that generated scenarios use. With Close it makes a suite.Session.
func (e *Evaluator) Do(call string, args []any) (any, error) {
	switch call {
	case "Enforce", "EnforceEx":
		allow, rule, err := e.Decide(args)
		if call == "Enforce" {
			return allow, err
		}
		return []any{allow, suite.List(rule)}, err
	case "SaveAndLoad":
		return nil, nil
	case "ClearPolicy":
		clear(e.Rules)
		return nil, nil
	case "AddNamedMatchingFunc", "AddNamedDomainMatchingFunc":
		settings := e.Roles[args[0].(string)]
		if call == "AddNamedMatchingFunc" {
			settings.NameMatch = args[1].(string)
		} else {
			settings.DomainMatch = args[1].(string)
		}
		e.Roles[args[0].(string)] = settings
		return true, nil
	}
	before, ptype := maps.Clone(e.Rules), args[0].(string)
	e.Rules[ptype] = slices.Clone(e.Rules[ptype])
	changed := e.change(strings.Replace(call, "Grouping", "", 1), ptype, args[1:])
	if err := e.settle(); err != nil {
		e.Rules = before
		return nil, err
	}
	return changed, nil
}

// Close does nothing.
func (e *Evaluator) Close() {}

func (e *Evaluator) change(call, ptype string, args []any) bool {
	count := len(e.Rules[ptype])
	has := func(rule any) bool { return e.find(ptype, suite.Strings(rule)) >= 0 }
	switch call {
	case "AddNamedPolicy":
		return e.change("AddNamedPolicies", ptype, []any{[]any{args}})
	case "RemoveNamedPolicy":
		return e.change("RemoveNamedPolicies", ptype, []any{[]any{args}})
	case "AddNamedPolicies":
		if slices.ContainsFunc(args[0].([]any), has) {
			return false
		}
		for _, rule := range args[0].([]any) {
			if !has(rule) {
				e.Rules[ptype] = append(e.Rules[ptype], suite.Strings(rule))
			}
		}
	case "RemoveNamedPolicies":
		for _, rule := range args[0].([]any) {
			if i := e.find(ptype, suite.Strings(rule)); i >= 0 {
				e.Rules[ptype] = slices.Delete(e.Rules[ptype], i, i+1)
			}
		}
	case "RemoveFilteredNamedPolicy":
		e.Rules[ptype] = slices.DeleteFunc(e.Rules[ptype], func(rule []string) bool { return rule[args[0].(int64)] == args[1] })
	case "UpdateNamedPolicy":
		if !has(args[0]) || has(args[1]) {
			return false
		}
		e.Rules[ptype][e.find(ptype, suite.Strings(args[0]))] = suite.Strings(args[1])
		return true
	default:
		panic(fmt.Sprintf("the reference evaluator has no call %s", call))
	}
	return len(e.Rules[ptype]) != count
}
