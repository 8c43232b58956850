package differential

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/polyperm/polyperm/conformance/internal/corehost"
	"github.com/polyperm/polyperm/conformance/internal/reference"
	"github.com/polyperm/polyperm/conformance/internal/scenario"
	"github.com/polyperm/polyperm/conformance/internal/suite"
)

// The causes that show by taking them out of Casbin. The others are reference.Rulings.
const (
	causeOrder   = "Casbin holds the rules in another order"
	causeState   = "Casbin answers differently after loading the same rules again"
	causeHidden  = "in Casbin, a link whose condition fails hides the member's other links"
	causeSeveral = "several rulings at once"
)

// counts is what a run has seen.
type counts struct {
	decisions, allows, denies, errors, indexed int
	// ruled counts the differences by their causes.
	ruled map[string]int
}

func newCounts() *counts { return &counts{ruled: map[string]int{}} }

func (c *counts) String() string {
	text := fmt.Sprintf("%d decisions: %d allows, %d denies, %d errors; %d used an index",
		c.decisions, c.allows, c.denies, c.errors, c.indexed)
	for _, cause := range slices.Sorted(maps.Keys(c.ruled)) {
		text += fmt.Sprintf("\n%9d differ by ruling: %s", c.ruled[cause], cause)
	}
	return text
}

func (c *counts) record(result suite.Result, indexed bool) {
	c.decisions++
	switch {
	case result.Error != nil:
		c.errors++
	case corehost.Allowed(result):
		c.allows++
	default:
		c.denies++
	}
	if indexed {
		c.indexed++
	}
}

func same(a, b suite.Result) bool {
	return (a.Error != nil) == (b.Error != nil) && reflect.DeepEqual(a.Value, b.Value)
}

// trio is the same model and rules in polyperm, Casbin and the reference evaluator.
type trio struct {
	ours      *corehost.Session
	theirs    *peer
	reference *reference.Evaluator
	// text is the case that Casbin was opened on.
	text suite.Case
}

// play makes the calls, and returns the first difference that no ruling explains.
func (t *trio) play(steps []suite.Step, seen *counts) error {
	for _, step := range steps {
		args := suite.Arguments(step.Args)
		do := func(s suite.Session) suite.Result { return suite.NewResult(s.Do(step.Call, args)) }
		ours := do(t.ours)
		if !scenario.IsDecision(step) {
			want := do(t.reference)
			if !same(ours, want) {
				return fmt.Errorf("%s: polyperm gives %s, the reference %s", step, ours, want)
			}
			// Casbin would update a rule into a copy of another, which polyperm refuses.
			if want.Value != false && want.Error == nil {
				do(t.theirs)
			}
			continue
		}
		seen.record(ours, t.ours.Indexed(args))
		theirs := do(t.theirs)
		if same(ours, theirs) {
			continue
		}
		want, cause := do(t.reference), ""
		if same(ours, want) {
			cause = t.explain(do, theirs)
		} else if ours.Error != nil && t.reference.Undecided {
			cause = string(reference.NoRules)
		}
		if cause == "" {
			return fmt.Errorf("%s: polyperm gives %s, Casbin %s, the reference %s", step, ours, theirs, want)
		}
		seen.ruled[cause]++
	}
	return nil
}

// explain finds why Casbin's answer is not the reference evaluator's. A cause counts only
// if the difference goes away with it: either the reference waives one ruling and answers
// as Casbin did, or Casbin is rid of a fault and answers as the reference does.
func (t *trio) explain(do func(suite.Session) suite.Result, theirs suite.Result) string {
	waiving := func(answer suite.Result) string {
		defer func() { t.reference.Waived = nil }()
		for _, ruling := range reference.Rulings {
			t.reference.Waived = []reference.Ruling{ruling}
			if same(do(t.reference), answer) {
				return string(ruling)
			}
		}
		t.reference.Waived = reference.Rulings
		if same(do(t.reference), answer) {
			return causeSeveral
		}
		return ""
	}
	if cause := waiving(theirs); cause != "" {
		return cause
	}
	for _, cure := range []string{causeState, causeOrder, causeHidden} {
		cured, applies := t.reload(cure)
		if !applies {
			continue
		}
		if answer := do(cured); same(answer, do(t.reference)) || waiving(answer) != "" {
			if cure != causeHidden {
				t.theirs = cured // so that one fault does not excuse every later answer
			}
			return cure
		}
	}
	return ""
}

// reload opens Casbin afresh on the rules that it should hold now, with the cures up to the one given.
func (t *trio) reload(cure string) (fresh *peer, applies bool) {
	ranked := t.reference.Ranked()
	held := t.theirs.GetModel()["p"]["p"].Policy
	if !slices.Equal(sortedLines(held), sortedLines(ranked)) {
		return nil, false
	}
	var links [][]string
	dropped := false
	for gtype, rules := range t.reference.Rules {
		for i, rule := range rules {
			if gtype[0] != 'g' {
				break
			}
			if cure == causeHidden && t.conditionFails(gtype, rule) {
				// The row stays, expired, since in Casbin it overrides earlier rows for its link.
				rule, dropped = append(slices.Clone(rule[:len(rule)-2]), "_", time.Unix(int64(i), 0).Format(time.DateTime)), true
			}
			links = append(links, append([]string{gtype}, rule...))
		}
	}
	c := scenario.Scenario{Roles: t.reference.Roles, Rules: links}.Case()
	c.Model = t.text.Model
	fresh, err := openPeer(c)
	suite.Must(err)
	order := ranked
	if cure == causeState {
		order = held
	}
	rules := fresh.GetModel()["p"]["p"]
	for i, rule := range order {
		rules.Policy, rules.PolicyMap[strings.Join(rule, ",")] = append(rules.Policy, slices.Clone(rule)), i
	}
	return fresh, cure != causeHidden || dropped
}

func (t *trio) conditionFails(gtype string, rule []string) bool {
	_, err := t.reference.Condition(gtype, rule)
	return err != nil && t.reference.Roles[gtype].LinkCondition != ""
}

func sortedLines(rules [][]string) []string {
	lines := make([]string, len(rules))
	for i, rule := range rules {
		lines[i] = strings.Join(rule, "\x00")
	}
	slices.Sort(lines)
	return lines
}

func openTrio(s scenario.Scenario) (t *trio, err error) {
	t = &trio{text: s.Case()}
	t.reference, err = s.Evaluator()
	if err != nil {
		return nil, fmt.Errorf("the reference cannot load: %w", err)
	}
	t.theirs, err = openPeer(t.text)
	if err != nil {
		return nil, fmt.Errorf("the peer cannot load: %w", err)
	}
	t.ours, err = corehost.Open(t.text)
	if err != nil {
		return nil, fmt.Errorf("polyperm cannot load: %w", err)
	}
	return t, nil
}

// compare plays a scenario that all three must load.
func compare(s scenario.Scenario, seen *counts) error {
	t, err := openTrio(s)
	if err != nil {
		return err
	}
	return t.play(s.Steps, seen)
}
