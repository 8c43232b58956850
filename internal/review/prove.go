package review

import (
	"slices"

	"github.com/polyperm/polyperm/internal/condition"
	"github.com/polyperm/polyperm/internal/eval"
	"github.com/polyperm/polyperm/internal/explain"
	"github.com/polyperm/polyperm/internal/expr"
	"github.com/polyperm/polyperm/internal/fault"
	"github.com/polyperm/polyperm/internal/partial"
	"github.com/polyperm/polyperm/internal/rolegraph"
	"github.com/polyperm/polyperm/internal/solve"
	"github.com/polyperm/polyperm/internal/value"
)

// prover looks for a request that breaks one invariant.
type prover struct {
	Verdict
	policy, selector *version
	anyRoles, always bool
	solver           *solve.Solver
	// subject is the place of the field that may carry groups.
	subject int
}

func (p *prover) prove() *fault.Error {
	q := p.policy.query
	selector, always, err := parse(q, p.Invariant)
	if err != nil {
		return err
	}
	p.selector, p.always = newVersion(selector), always
	reading := partial.Reading{Texts: textFields(q.Request, p.policy.source, p.selector.source)}
	p.solver = newSolver(reading.Texts, p.policy, p.selector)
	if p.anyRoles {
		p.subject = max(slices.Index(q.Request.Fields, "sub"), 0)
		reading.Subject, reading.Matters = p.solver.Fields[p.subject], p.groupsThatMatter()
		p.solver.Fields = append(p.solver.Fields, partial.Groups.Field)
	}
	return p.selector.open(reading, func() *fault.Error {
		return p.policy.open(reading, p.search)
	})
}

// groupsThatMatter tells which names without members must be tried as groups. One that no call asks
// for does only what its roles do, provided that all calls follow the same links.
func (p *prover) groupsThatMatter() func(string) bool {
	calls := slices.Concat(p.policy.source.roleCalls(""), p.selector.source.roleCalls(""))
	asked, uniform := map[string]bool{}, !p.policy.source.isOpen
	for _, call := range calls {
		uniform = uniform && call.Type == calls[0].Type && len(call.Args) == len(calls[0].Args)
		for column := rolegraph.RoleColumn; uniform && column < len(call.Args); column++ {
			arg := call.Args[column]
			if column == rolegraph.RoleColumn {
				asked[arg.Value.Str()] = true
				uniform = arg.Op == expr.Const || arg.Op == expr.RuleField
			} else {
				uniform = !arg.PerRule() && arg.Text == calls[0].Args[column].Text
			}
		}
	}
	return func(name string) bool {
		return !uniform || asked[name] || isMentioned(p.policy.query.State, name, false)
	}
}

func (p *prover) isBroken() bool { return p.Verdict.Verdict == Broken }

func (p *prover) search() *fault.Error {
	selected := condition.And(matches(p.selector.Rule(0)), p.policy.readable())
	// Any one request may break the invariant, which spares looking at the rules.
	var first *solve.Box
	p.solver.Boxes(selected, func(box *solve.Box) bool {
		first = box
		return false
	})
	if first == nil {
		return fault.New(fault.Argument, "the invariant selects no request")
	}
	p.try(first.Example)
	q := p.policy.query
	switch {
	case p.isBroken():
	case p.always:
		p.refute(selected)
	case q.Effect.After() || q.State.Settings.Disabled || q.State.Settings.Effector != nil:
		p.refute(selected)
	default:
		p.refuteByRule(selected)
	}
	if p.anyRoles && q.Effect.BySubject {
		p.doubt(&condition.Term{Text: q.Effect.Value, Reason: "a subject's groups change the order of the rules"})
	}
	return nil
}

// refuteByRule takes one rule at a time, where only a match can lead to an allow.
func (p *prover) refuteByRule(selected *condition.Node) {
	var seen condition.Set
	for _, part := range alternatives(selected) {
		for _, row := range p.policy.within(part) {
			if p.isBroken() || p.isSpent() {
				return
			}
			for _, way := range alternatives(matches(p.policy.Rule(row))) {
				region := condition.And(part, way)
				if _, isNew := seen.Add(region); isNew && !p.isBroken() && p.mayHold(region) {
					p.refute(region)
				}
			}
		}
	}
}

func (p *prover) isSpent() bool {
	if p.solver.Exhausted() {
		p.doubt(&condition.Term{Reason: "the proof takes too much work"})
	}
	return p.solver.Exhausted()
}

func (p *prover) mayHold(region *condition.Node) (may bool) {
	p.solver.Boxes(region, func(box *solve.Box) bool {
		may = true
		p.try(box.Example)
		return false
	})
	return may && !p.isBroken()
}

// refute looks for a request of the region that is decided the wrong way.
func (p *prover) refute(region *condition.Node) {
	wrong := p.policy.allowed(region)
	if p.always {
		wrong = condition.Not(wrong)
	}
	p.solver.Boxes(condition.And(region, wrong), func(box *solve.Box) bool {
		p.try(box.Example)
		if box.Doubt == nil {
			box.Doubt = &condition.Term{Reason: "a request that should break it was decided otherwise"}
		}
		p.doubt(box.Doubt)
		return !p.isBroken()
	})
}

func (p *prover) doubt(term *condition.Term) {
	if p.Verdict.Verdict == Holds {
		p.Verdict.Verdict, p.Term, p.Explanation = Unknown, term.Text, doubtText(term.Text, term.Reason)
	}
}

// try records a request if the engine both selects it and decides it the wrong way.
func (p *prover) try(example []value.Value) {
	fields := len(p.policy.query.Request.Fields)
	request, groups := slices.Clone(example[:fields]), []string{}
	if p.anyRoles && example[fields].Len() > 0 && request[p.subject].Kind() == value.KindString {
		groups, _ = example[fields].AsStrings()
		request[p.subject] = value.Member(&value.Subject{Name: request[p.subject].Str(), Groups: groups})
	}
	decision, err := p.policy.decide(request)
	if err != nil || (decision == allow) == p.always || !p.selects(request) {
		return
	}
	p.Verdict.Verdict, p.Term, p.Example, p.Groups = Broken, "", plainList(request), groups
	p.example = example[:fields]
	p.Explanation = "for example: " + requestText(request)
	if len(groups) > 0 {
		p.Explanation += ", with the groups " + explain.Words(groups)
	}
	trace, err := explain.Decide(p.policy.query, runOf(request))
	if err != nil {
		p.Explanation += "\nerror: " + explain.Line(err.Error())
	} else {
		p.Explanation += "\n" + trace.Text
	}
}

func (p *prover) selects(request []value.Value) bool {
	r := runOf(request)
	defer r.Release()
	_, err := p.selector.query.Begin(r)
	return err == nil && r.Matches(p.selector.query.Matcher.Root) == eval.True
}
