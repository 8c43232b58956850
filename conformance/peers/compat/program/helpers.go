package main

import (
	"errors"
	"fmt"

	"github.com/casbin/casbin/v3/constant"
	"github.com/casbin/casbin/v3/detector"
	"github.com/casbin/casbin/v3/effector"
	casbinerrors "github.com/casbin/casbin/v3/errors"
	"github.com/casbin/casbin/v3/log"
	"github.com/casbin/casbin/v3/model"
	"github.com/casbin/casbin/v3/rbac"
	defaultrolemanager "github.com/casbin/casbin/v3/rbac/default-role-manager"
	"github.com/casbin/casbin/v3/util"
)

func helpers() {
	patterns()
	lists()
	effects()
	linksWithoutEnforcer()
	logging()
}

func patterns() {
	for _, pattern := range []string{"/a/*", "/a/:x/:y", "/a/{x}/{x}", "/a/**", "b/c$"} {
		const key = "/a/b/c"
		show("match "+pattern)(util.KeyMatch(key, pattern), util.KeyGet(key, pattern))
		show("glob " + pattern)(util.GlobMatch(key, pattern))
	}
	show("keyMatch")(util.KeyMatch2("/a/b", "/a/:x"), util.KeyMatch3("/a/b", "/a/{x}"),
		util.KeyMatch4("/a/b", "/{x}/{x}"), util.KeyMatch5("/a/b?c=/d", "/a/{x}"))
	show("keyGet")(util.KeyGet2("/a/b", "/:x/:y", "y"), util.KeyGet3("/a_b", "/{x}_{y}", "x"))
	show("others")(util.RegexMatch("abc", "b"), util.IPMatch("192.0.2.7", "192.0.2.0/24"))
	show("time")(util.TimeMatchFunc("2001-01-01 00:00:00", "_"))
	functions := model.LoadFunctionMap()
	for _, name := range []string{"keyMatch", "keyMatch2", "keyMatch3", "keyMatch4", "keyMatch5", "keyGet", "keyGet2", "keyGet3", "regexMatch", "globMatch"} {
		for _, args := range [][]any{{"/a/b/c", "/a/*"}, {"/a/b", "/a/:x"}, {"/a/b", "/:x/{x}", "x"}, {"/a/b", "/a/{x}", "x"}, {"/a", 7}} {
			show(fmt.Sprint(name, args))(functions.GetFunctions()[name](args...))
		}
	}
}

func lists() {
	names := []string{"b", "a", "b", "c"}
	show("distinct")(util.RemoveDuplicateElement(names), util.SetSubtract(names, []string{"b"}))
	util.ArrayRemoveDuplicates(&names)
	show("joined")(util.ArrayToString(names), util.ParamsToString("x", "y"), util.JoinSlice("x", "y"), util.JoinSliceAny("x", "y"))
	show("equal")(util.ArrayEquals(names, []string{"a", "b", "c"}), util.SetEquals(names, []string{"a", "b", "c"}), util.SetEqualsInt([]int{1, 1, 2}, []int{2, 2, 1}))
	for _, other := range [][][]string{{{"a", "b"}, {"c"}}, {{"c"}, {"a", "b"}}, {{"c"}, {"b", "a"}}} {
		rows := [][]string{{"a", "b"}, {"c"}}
		show("rows")(util.Array2DEquals(rows, other), util.SortedArray2DEquals(rows, other), util.Set2DEquals(rows, other))
	}
	const matcher = "eval(p.rule) && r2.obj.p == eval(p.other) # why"
	show("expression")(util.EscapeAssertion(util.RemoveComments(matcher)), util.HasEval(matcher), util.GetEvalValue(matcher),
		util.ReplaceEval(matcher, "x"), util.ReplaceEvalWithMap(matcher, map[string]string{"p.rule": "x"}))
	show("json")(util.JsonToMap(`{"a": [1, "b"]}`))
}

// effects runs the default effector as an enforcer does, over every three rules
// that each allow, deny, do neither, or do not match.
func effects() {
	for _, expr := range []string{
		constant.AllowOverrideEffect, constant.DenyOverrideEffect, constant.AllowAndDenyEffect,
		constant.PriorityEffect, constant.SubjectPriorityEffect, "majority",
	} {
		var outcomes []any
		for rules := range 4 * 4 * 4 {
			effects, matches := make([]effector.Effect, 3), make([]float64, 3)
			for i := range 3 {
				if kind := rules >> (2 * i) & 3; kind < 3 {
					effects[i], matches[i] = effector.Effect(kind), 1
				}
				effect, explains, err := effector.NewDefaultEffector().MergeEffects(expr, effects, matches, i, 3)
				outcomes = append(outcomes, effect, explains, err)
				if effect != effector.Indeterminate {
					break
				}
			}
		}
		show(expr)(outcomes...)
	}
}

func linksWithoutEnforcer() {
	m := must(model.NewModelFromString(modelText + "[constraint_definition]\nc = sod(\"payer\", \"auditor\")"))
	check(m.AddPolicies("g", "g", [][]string{{"ida", "payer"}, {"payer", "staff"}}))
	roles := defaultrolemanager.NewRoleManagerImpl(10)
	managers := map[string]rbac.RoleManager{"g": roles}
	check(m.BuildRoleLinks(managers))
	show("g")(util.GenerateGFunction(roles)("ida", "staff"))
	show("sound")(m.ValidateConstraints(), detector.NewDefaultDetector().Check(roles))

	check(m.BuildIncrementalRoleLinks(managers, model.PolicyAdd, "g", "g", [][]string{{"staff", "ida"}}))
	show("cycle")(detector.NewDefaultDetector().Check(roles))
	check(m.AddPolicy("g", "g", []string{"ida", "auditor"}))
	var violation *casbinerrors.ConstraintViolationError
	show("violation")(errors.As(m.ValidateConstraints(), &violation), violation.ConstraintName)
}

func logging() {
	logger := log.NewDefaultLogger()
	check(logger.SetEventTypes([]log.EventType{log.EventSavePolicy}))
	check(logger.SetLogCallback(func(entry *log.LogEntry) error {
		show("logged")(entry.EventType, entry.Subject, entry.Object, entry.Action, entry.Allowed)
		return nil
	}))
	e := newEnforcer()
	e.SetLogger(logger)
	decide(e, "jon")
}
