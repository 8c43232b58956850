package main

import (
	"context"
	"os"
	"slices"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"
	"github.com/open-policy-agent/opa/v1/metrics"
	"github.com/open-policy-agent/opa/v1/rego"
	"github.com/open-policy-agent/opa/v1/storage/inmem"

	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/workload"
)

// Each module reaches a user's grants by keys alone, so that OPA visits no other user's data.
var partialModules = map[string]string{
	"rbac-110k": `package filter

allow if input.obj in data.grants[data.roles[input.sub][_]][input.act]
`,
	"tenants": `package filter

allow if {
	tenant := data.tenants[input.dom]
	some role in graph.reachable(tenant.roles, [input.sub])
	input.obj in tenant.grants[role][input.act]
}
`,
}

// opaData arranges a policy by tenant, if it has any, and then as roles[member] and grants[role][act].
func opaData(w *workload.Workload) (map[string]any, error) {
	text, err := os.ReadFile(w.Policy)
	data := map[string]any{}
	add := func(parent map[string]any, key string, items ...any) {
		list, _ := parent[key].([]any)
		parent[key] = append(append([]any{}, list...), items...)
	}
	for line := range strings.Lines(string(text)) {
		f, scope := strings.Split(strings.TrimSpace(line), ", "), data
		if w.Name == "tenants" {
			at := map[string]int{"p": 2, "g": 3}[f[0]]
			scope = child(child(data, "tenants"), f[at])
			f = slices.Delete(f, at, at+1)
		}
		if f[0] == "p" {
			add(child(child(scope, "grants"), f[1]), f[3], f[2])
			continue
		}
		add(child(scope, "roles"), f[1], f[2])
		add(child(scope, "roles"), f[2]) // graph.reachable passes only through keys
	}
	return data, err
}

// opaConditions is the work of OPA's partial evaluation, with the query prepared and the inputs parsed.
// The first answers are checked beforehand: the object must be among the constants that are left.
func opaConditions(w *workload.Workload) (timing.Work, error) {
	data, err := opaData(w)
	if err != nil {
		return nil, err
	}
	ctx := context.Background()
	query, err := rego.New(
		rego.Query("data.filter.allow == true"), rego.Module("filter.rego", partialModules[w.Name]), rego.Unknowns([]string{"input.obj"}),
		rego.Store(inmem.NewFromObjectWithOpts(data, inmem.OptReturnASTValuesOnRead(true))),
	).PrepareForPartial(ctx)
	if err != nil {
		return nil, err
	}
	options := make([][]rego.EvalOption, len(w.Questions))
	for i, q := range w.Questions {
		input := map[string]any{"sub": q.Request[0], "act": q.Request[objectOf(q.Request)+1]}
		if w.Name == "tenants" {
			input["dom"] = q.Request[1]
		}
		options[i] = []rego.EvalOption{
			rego.EvalParsedInput(ast.MustInterfaceToValue(input)), rego.EvalMetrics(metrics.NoOp()),
			rego.EvalParsedUnknowns([]*ast.Term{ast.MustParseTerm("input.obj")}),
		}
	}
	const checked = 200
	for i, q := range w.Questions[:checked] {
		left, err := query.Partial(ctx, options[i]...)
		if err := q.Check(err == nil && hasConstant(left, q.Request[objectOf(q.Request)].(string)), err); err != nil {
			return nil, err
		}
	}
	return func(from, count int) error {
		for i := from; i < from+count; i++ {
			if _, err := query.Partial(ctx, options[i%len(options)]...); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

func hasConstant(left *rego.PartialQueries, text string) (found bool) {
	for _, body := range left.Queries {
		ast.WalkTerms(body, func(term *ast.Term) bool {
			found = found || term.Value.Compare(ast.String(text)) == 0
			return found
		})
	}
	return found
}
