package review

import (
	"cmp"
	"slices"
	"strings"

	"github.com/polyperm/polyperm/internal/core"
	"github.com/polyperm/polyperm/internal/expr"
	"github.com/polyperm/polyperm/internal/fault"
	"github.com/polyperm/polyperm/internal/rolegraph"
	"github.com/polyperm/polyperm/internal/text"
	"github.com/polyperm/polyperm/internal/value"
)

// Invariants is a file of invariants, and how to read them.
type Invariants struct {
	Name, Text string
	// AnyRoles lets a subject carry any groups, beside its links.
	AnyRoles bool
}

// Prove gives a verdict on each invariant. It fails only if there is none, or the query decides nothing.
func Prove(q *core.Query, file Invariants) (_ *Proof, err *fault.Error) {
	defer fault.Catch(fault.Internal, &err)
	if q.Err != nil {
		return nil, q.Err
	}
	file.Name = cmp.Or(file.Name, "invariants")
	content, bad := text.DecodeFile(fault.Argument, file.Name, file.Text)
	if bad != nil {
		return nil, fault.From(fault.Argument, bad)
	}
	proof, policy := &Proof{Holds: true, Notes: []string{}}, newVersion(q)
	if policy.source.readsClock() {
		proof.Notes = append(proof.Notes, clockNote)
	}
	content = strings.ReplaceAll(strings.ReplaceAll(content, "\r\n", "\n"), "\r", "\n")
	for i, line := range strings.Split(content, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' {
			continue
		}
		p := &prover{policy: policy, anyRoles: file.AnyRoles}
		p.Verdict = Verdict{Invariant: line, File: file.Name, Line: i + 1, Verdict: Holds, Example: []any{}, Groups: []string{}}
		if failure := p.prove(); failure != nil {
			p.Verdict.Verdict, p.Explanation = Invalid, failure.Message
		}
		proof.Verdicts = append(proof.Verdicts, p.Verdict)
		proof.Holds = proof.Holds && p.Verdict.Verdict == Holds
	}
	if len(proof.Verdicts) == 0 {
		return nil, fault.New(fault.Argument, "there is no invariant").At(fault.Place{File: file.Name})
	}
	proof.Text = proof.text()
	return proof, nil
}

// parse reads an invariant, and returns the query whose matcher selects its requests.
func parse(q *core.Query, line string) (selector *core.Query, always bool, err *fault.Error) {
	end := strings.IndexAny(line+" ", " \t(!")
	keyword, expression := line[:end], strings.TrimSpace(line[end:])
	if keyword != "never" && keyword != "always" {
		return nil, false, fault.New(fault.Argument, "an invariant starts with never or always, not "+fault.Quote(keyword))
	}
	if expression == "" {
		return nil, false, fault.New(fault.Argument, keyword+" needs a condition on the request")
	}
	selector = q.State.Query(core.Context{RType: q.Request.Key, PType: q.Rules.Key, EType: q.Effect.Key}, expression)
	if selector.Err != nil {
		return nil, false, selector.Err
	}
	if selector.Matcher.RuleType >= 0 {
		return nil, false, fault.New(fault.Argument, "an invariant reads only the request, and no rule")
	}
	selector.Matcher.Root.Walk(func(n *expr.Node) {
		if n.Op == expr.Role && err == nil {
			err = checkRole(q.State, n)
		}
	})
	return selector, keyword == "always", err
}

// checkRole refuses a role or a domain that the policy lacks, or a misspelt one would pass.
func checkRole(s *core.State, call *expr.Node) *fault.Error {
	g := s.Graphs[call.Type]
	for column := rolegraph.RoleColumn; column < len(call.Args) && g.External == nil; column++ {
		name, what := call.Args[column].Value, "role"
		if column == rolegraph.DomainColumn {
			what = "domain"
		}
		isPattern := what == "role" && g.Names.IsSet() || what == "domain" && g.Domains.IsSet()
		if name.Kind() != value.KindString || isMentioned(s, name.Str(), true) || isPattern && fitsPattern(g, column, name.Str()) {
			continue
		}
		return fault.New(fault.Argument, "the policy has no "+what+" "+fault.Quote(name.Str()))
	}
	return nil
}

func fitsPattern(g *rolegraph.Graph, column int, name string) bool {
	if column == rolegraph.RoleColumn && g.Type.HasDomain() {
		return len(reached(g, rolegraph.Query{Name: name, Down: true, Everywhere: true})) > 1
	}
	for _, symbol := range g.Table.Distinct(column) {
		if fits, _ := g.Match(name, g.Store.Text(symbol)); fits {
			return true
		}
	}
	return false
}

// isMentioned reports whether a rule or a matcher has a name, or with inLinks also a link.
func isMentioned(s *core.State, name string, inLinks bool) (mentioned bool) {
	symbol := s.Store.Lookup(name)
	for _, t := range s.Model.Rules {
		for column := 0; column < len(t.Fields) && symbol != 0 && (inLinks || !t.IsRole()); column++ {
			mentioned = mentioned || s.Table(t).Holding(column, symbol).Len > 0
		}
	}
	isName := func(n *expr.Node) bool { return n.Value.Kind() == value.KindString && n.Value.Str() == name }
	for _, m := range s.Model.Matchers {
		m.Root.Walk(func(n *expr.Node) { mentioned = mentioned || n.Op == expr.Role && slices.ContainsFunc(n.Args, isName) })
	}
	return mentioned
}
