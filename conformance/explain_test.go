package conformance

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/polyperm/polyperm/conformance/internal/corehost"
	"github.com/polyperm/polyperm/conformance/internal/scenario"
	"github.com/polyperm/polyperm/conformance/internal/suite"
	"github.com/polyperm/polyperm/engine"
)

func traceAgreesWithEnforce(s scenario.Scenario, seen *outcomes) error {
	session, err := corehost.Open(s.Case())
	if err != nil {
		return nil // the property against the reference covers refusals
	}
	enforcer := session.Enforcer
	for i, step := range s.Steps {
		args := suite.Arguments(step.Args)
		if step.Call != "Enforce" && step.Call != "EnforceEx" {
			_, _ = session.Do(step.Call, args) // a refused change is part of the scenario
			continue
		}
		for i, arg := range args {
			if subject, ok := arg.(suite.Subject); ok {
				args[i] = engine.Subject{Name: subject.Name, Groups: subject.Groups}
			}
		}
		allowed, rule, err := enforcer.EnforceEx(args...)
		seen.count(suite.NewResult(allowed, err))
		trace, traceErr := enforcer.Trace(args...)
		if fmt.Sprint(err) != fmt.Sprint(traceErr) {
			return fmt.Errorf("step %d, %s: Enforce fails with %v, Trace with %v", i+1, step, err, traceErr) //nolint:errorlint // either may be nil
		}
		if err != nil {
			continue
		}
		if fault := faultIn(trace, allowed, rule); fault != "" {
			return fmt.Errorf("step %d, %s: %s:\n%s", i+1, step, fault, trace.Text)
		}
	}
	return nil
}

// faultIn holds the reasons, which are found apart from the decision, against it.
func faultIn(trace *engine.Trace, allowed bool, rule []string) string {
	isDeciding := func(r engine.TraceRule) bool { return slices.Equal(r.Fields, rule) }
	holds := func(terms []engine.TraceTerm) bool {
		return len(terms) > 0 && !slices.ContainsFunc(terms, func(term engine.TraceTerm) bool { return term.Result != "true" })
	}
	matches := trace.Effect.Allows + trace.Effect.Denies + trace.Effect.Others
	switch {
	case trace.Allowed != allowed || strings.HasPrefix(trace.Text, "allow") != allowed:
		return "the decision differs"
	case (trace.Deciding == nil) != (len(rule) == 0) || trace.Deciding != nil && !isDeciding(*trace.Deciding):
		return "the deciding rule differs"
	case len(trace.Matches) != min(matches, 10):
		return "the matches are miscounted"
	case trace.Deciding != nil && matches <= 10 && !slices.ContainsFunc(trace.Matches, isDeciding):
		return "the deciding rule is not among the matches"
	case slices.ContainsFunc(trace.Matches, func(r engine.TraceRule) bool { return !holds(r.Terms) }):
		return "a match has a term that does not hold"
	case slices.ContainsFunc(trace.Nearest, func(r engine.TraceRule) bool { return holds(r.Terms) }) && trace.Deciding == nil:
		return "a near miss has no term that fails"
	}
	for _, r := range slices.Concat(trace.Matches, trace.Nearest) {
		for _, term := range r.Terms {
			c := term.Chain
			if c == nil || term.Result == "error" || !strings.HasPrefix(term.Text, c.PType+"(") || strings.Count(term.Text, "(") > 1 || !strings.HasSuffix(term.Text, ")") {
				continue
			}
			if (len(c.Names) > 0 && c.Cut == "") != (term.Result == "true") || len(c.Links) != max(len(c.Names)-1, 0) {
				return "the chain of " + term.Text + " contradicts it"
			}
		}
	}
	return ""
}

func TestTraceAgreesWithEnforce(t *testing.T) {
	property(traceAgreesWithEnforce).check(t, scenario.Engine)
}

// A rule that Check says never counts can be removed with no change to any decision.
func TestCheckIsRightAboutDeadRules(t *testing.T) {
	dead := 0
	property(func(s scenario.Scenario, seen *outcomes) error {
		c := s.Case()
		findings := engine.CheckText(engine.Texts{Model: c.Model, Policy: c.Policy, Options: string(c.Options)})
		refused := slices.ContainsFunc(findings, func(f engine.Finding) bool {
			return f.Severity == "error" && slices.Contains([]string{"bad-model", "bad-options", "bad-rule", "constraint-violation", "role-cycle"}, f.Code)
		})
		whole, err := corehost.Open(c)
		if refused != (err != nil) {
			return fmt.Errorf("the load gives %v, but the findings are %v", err, findings) //nolint:errorlint // it may be nil
		} else if refused {
			return nil
		}
		pruned, _ := corehost.Open(c)
		for _, f := range findings {
			if f.Code == "overridden-allow" || f.Code == "unreachable-rule" {
				if removed, err := pruned.Do("RemovePolicy", suite.List(f.Rule[1:])); removed != true {
					return fmt.Errorf("%v cannot be removed: %w", f.Rule, err)
				}
				dead++
			}
		}
		for i, step := range s.Steps {
			if step.Call != "Enforce" && step.Call != "EnforceEx" {
				continue
			}
			want := suite.NewResult(whole.Do("Enforce", suite.Arguments(step.Args)))
			got := suite.NewResult(pruned.Do("Enforce", suite.Arguments(step.Args)))
			seen.count(want)
			if want.Error == nil && got.String() != want.String() {
				return fmt.Errorf("step %d, %s: %s becomes %s without the dead rules of %v", i+1, step, want, got, findings)
			}
		}
		return nil
	}).check(t, scenario.Engine)
	if dead < 100 {
		t.Errorf("only %d dead rules were found", dead)
	}
}
