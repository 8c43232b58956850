package main

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/cedar-policy/cedar-go"

	"github.com/polyperm/polyperm/bench/internal/figure"
	"github.com/polyperm/polyperm/bench/internal/timing"
	"github.com/polyperm/polyperm/bench/internal/tracker"
	"github.com/polyperm/polyperm/bench/internal/workload"
	"github.com/polyperm/polyperm/engine"
)

func init() {
	addMeasure("tracker", []string{"tracker"}, (*bench).tracker)
}

var trackerActions = []string{"issue.read", "issue.comment", "issue.write", "issue.delete"}

// tracker compares polyperm with code written for that one model, and with the other engines.
func (b *bench) tracker(w *workload.Workload) error {
	ours, noOurs := openChecked(w, openOurs)
	typed, noTyped := openChecked(w, openTyped)
	policy, noPolicy := tracker.Read(w.Policy)
	if err := errors.Join(noOurs, noTyped, noPolicy); err != nil {
		return err
	}
	inCedar, noCedar := trackerInCedar(policy, w)
	inRego, noRego := trackerInRego(policy, w)
	if err := errors.Join(noCedar, noRego); err != nil {
		return err
	}
	// These contenders wait for memory, and so feel other programs the most. They take more turns.
	defer func(usual timing.Plan) { b.Plan = usual }(b.Plan)
	b.Rounds *= 5
	b.Time *= 5
	against := func(name string, decide decider) rival { return rival{name: name, work: answers(w, name, decide)} }
	byHand := against("maps written by hand", func(i int) (bool, error) { return policy.Allows(w.Questions[i].Request), nil })
	byHand.target = figure.Target{Within: 1.25}
	return errors.Join(
		b.race("a decision", decisions(w, ours), byHand, against("cedar-go, one policy", inCedar), against("OPA", inRego)),
		b.race("a decision, with declared types", decisions(w, typed), byHand),
	)
}

func openTyped(w *workload.Workload) (enforcer, error) {
	e, noEnforcer := engine.NewEnforcer(w.Model, w.Policy)
	options, noOptions := os.ReadFile(filepath.Join(filepath.Dir(w.Model), "types.json"))
	if err := errors.Join(noEnforcer, noOptions); err != nil {
		return nil, err
	}
	return e, e.Configure(string(options))
}

// eachAllowed visits each grant with each action that its roles give. Both peers are spared the walk of the roles.
func eachAllowed(policy *tracker.Policy, visit func(grant tracker.Grant, action string)) {
	for grant, roles := range policy.Grants {
		for _, role := range roles {
			for _, action := range trackerActions {
				if policy.Gives(role, action, grant.Org) {
					visit(grant, action)
				}
			}
		}
	}
}

// A project or an organisation has a tag for each action, with those who may take it. Cedar cannot
// follow a chain of attributes of any length, so the policy knows that projects nest two deep.
const trackerCedar = `permit (principal, action, resource)
when { context.scopes.contains(context.act) || context.scopes.contains("*") }
unless { context.confidential && principal in Name::"guest" }
when {
	principal in resource.getTag(context.act) || principal in resource.parent.getTag(context.act) ||
	principal in context.org.getTag(context.act) ||
	context has assignee && context.assignee == principal && context.org.getTag(context.act).contains(Name::"@assignee") ||
	context.watchers.contains(principal) && context.org.getTag(context.act).contains(Name::"@watcher")
};`

func trackerInCedar(policy *tracker.Policy, w *workload.Workload) (decider, error) {
	only := &policySlice{}
	if err := only.add(trackerCedar); err != nil {
		return nil, err
	}
	entities := trackerEntities(policy)
	ready := make([]cedar.Request, len(w.Questions))
	for i, q := range w.Questions {
		ready[i] = trackerRequest(q.Request)
	}
	return cedarAnswers(entities, ready, func(*cedar.Request) *policySlice { return only }), nil
}

func trackerEntities(policy *tracker.Policy) cedar.EntityMap {
	entities := cedar.EntityMap{}
	for user, groups := range policy.Groups {
		var parents []cedar.EntityUID
		for _, group := range groups {
			parents = append(parents, uid("Name", group))
		}
		entities[uid("Name", user)] = cedar.Entity{UID: uid("Name", user), Parents: cedar.NewEntityUIDSet(parents...)}
	}
	allowed := map[[2]string][]cedar.Value{}
	eachAllowed(policy, func(grant tracker.Grant, action string) {
		key := [2]string{grant.Where, action}
		allowed[key] = append(allowed[key], uid("Name", grant.Who))
	})
	addPlace := func(place, parent string) {
		tags := cedar.RecordMap{}
		for _, action := range trackerActions {
			tags[cedar.String(action)] = cedar.NewSet(allowed[[2]string{place, action}]...)
		}
		attributes := cedar.NewRecord(cedar.RecordMap{"parent": uid("Name", parent)})
		entities[uid("Name", place)] = cedar.Entity{UID: uid("Name", place), Attributes: attributes, Tags: cedar.NewRecord(tags)}
	}
	for project, parents := range policy.Parents {
		addPlace(project, parents[0])
		if policy.Parents[parents[0]] == nil {
			addPlace(parents[0], parents[0])
		}
	}
	return entities
}

func trackerRequest(r []any) cedar.Request {
	issue := r[2].(map[string]any)
	var scopes, watchers []cedar.Value
	for _, scope := range r[4].([]any) {
		scopes = append(scopes, cedar.String(scope.(string)))
	}
	for _, watcher := range issue["watchers"].([]any) {
		watchers = append(watchers, uid("Name", watcher.(string)))
	}
	facts := cedar.RecordMap{
		"org": uid("Name", r[1].(string)), "act": cedar.String(r[3].(string)), "confidential": cedar.Boolean(issue["confidential"].(bool)),
		"scopes": cedar.NewSet(scopes...), "watchers": cedar.NewSet(watchers...),
	}
	if assignee, ok := issue["assignee"].(string); ok {
		facts["assignee"] = uid("Name", assignee)
	}
	return cedar.Request{
		Principal: uid("Name", r[0].(string)), Action: uid("Action", r[3].(string)),
		Resource: uid("Name", issue["project"].(string)), Context: cedar.NewRecord(facts),
	}
}

// The rules know that projects nest two deep, which is quicker than graph.reachable.
const trackerRego = `package tracker

allow if {
	in_scope
	not barred
	granted
}

in_scope if input.act in input.scopes
in_scope if "*" in input.scopes

barred if {
	input.obj.confidential
	"guest" in data.groups[input.sub]
}

granted if {
	some where in [input.obj.project, data.parents[input.obj.project], input.org]
	some who in array.concat([input.sub], data.groups[input.sub])
	data.grants[input.org][where][who][input.act]
}

granted if {
	input.sub == input.obj.assignee
	data.grants[input.org][input.org]["@assignee"][input.act]
}

granted if {
	input.sub in input.obj.watchers
	data.grants[input.org][input.org]["@watcher"][input.act]
}
`

func trackerInRego(policy *tracker.Policy, w *workload.Workload) (decider, error) {
	groups, parents, grants := map[string]any{}, map[string]any{}, map[string]any{}
	for user, names := range policy.Groups {
		groups[user] = names
	}
	for project, above := range policy.Parents {
		parents[project] = above[0]
	}
	eachAllowed(policy, func(grant tracker.Grant, action string) {
		child(child(child(grants, grant.Org), grant.Where), grant.Who)[action] = true
	})
	data := map[string]any{"groups": groups, "parents": parents, "grants": grants}
	inputs := make([]any, len(w.Questions))
	for i, q := range w.Questions {
		r := q.Request
		inputs[i] = map[string]any{"sub": r[0], "org": r[1], "obj": r[2], "act": r[3], "scopes": r[4]}
	}
	return regoDecider("data.tracker.allow", trackerRego, data, inputs)
}
