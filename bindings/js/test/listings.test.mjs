// Answers of the management API that follow node-casbin, where Casbin for Go gives others.
import assert from "node:assert/strict";
import { test } from "node:test";
import * as casbin from "casbin";
import * as polyperm from "polyperm";
import { modelText, RBAC } from "./support/fixtures.mjs";

async function assertAlike(text, policy, calls) {
  const make = (library) => library.newEnforcer(library.newModelFromString(text), new library.StringAdapter(policy));
  const [ours, theirs] = [await make(polyperm), await make(casbin)];
  theirs.enableAutoSave(false);
  for (const [method, args, want] of calls) {
    assert.deepEqual([await ours[method](...args), await theirs[method](...args)], [want, want], method);
  }
}

test("a rule type that the model lacks has no rules", () =>
  assertAlike(modelText(RBAC), "p, ops, logs, read\ng, ana, ops", [
    ["getNamedPolicy", ["p2"], []],
    ["getNamedPolicy", ["g"], []],
    ["getFilteredNamedPolicy", ["p2", 0, "ops"], []],
    ["hasNamedPolicy", ["p2", "ops", "logs", "read"], false],
    ["getNamedGroupingPolicy", ["g2"], []],
    ["getFilteredNamedGroupingPolicy", ["g2", 0, "ana"], []],
    ["hasNamedGroupingPolicy", ["g2", "ana", "ops"], false],
    ["getAllNamedSubjects", ["p2"], []],
    ["getAllNamedObjects", ["p2"], []],
    ["getAllNamedActions", ["p2"], []],
    ["getAllNamedRoles", ["g2"], []],
    ["getAllNamedRoles", ["g"], ["ops"]],
    ["hasNamedPolicy", ["p", "ops", "logs", "read"], true],
  ]));

test("the …Ex additions tell whether any rule was new", () => {
  const [rule, link] = [
    ["ops", "logs", "read"],
    ["ana", "ops"],
  ];
  return assertAlike(modelText(RBAC), "p, ops, logs, read\ng, ana, ops", [
    ["addPoliciesEx", [[rule]], false],
    ["addPoliciesEx", [[]], false],
    ["addNamedPoliciesEx", ["p", [rule]], false],
    ["addGroupingPoliciesEx", [[link]], false],
    ["addNamedGroupingPoliciesEx", ["g", [link]], false],
    ["addPoliciesEx", [[rule, ["ops", "mail", "read"]]], true],
    ["addGroupingPoliciesEx", [[link, ["ben", "ops"]]], true],
  ]);
});

test("the domain field may be called tenant", () => {
  const matcher = "g(r.sub, p.sub, r.tenant) && r.tenant == p.tenant && r.obj == p.obj";
  const text = modelText(matcher, { r: "sub, tenant, obj", g: "_, _, _" });
  return assertAlike(text, "p, cook, quay, stove\np, cook, hill, oven\ng, nell, cook, quay", [
    ["getImplicitPermissionsForUser", ["nell", "quay"], [["cook", "quay", "stove"]]],
    ["getImplicitResourcesForUser", ["nell", "quay"], [["nell", "quay", "stove"]]],
    ["getRolesForUserInDomain", ["nell", "quay"], ["cook"]],
  ]);
});
