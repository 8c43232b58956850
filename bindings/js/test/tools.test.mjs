// trace, explain and check beside polyperm.wasm, where they run on a copy of the enforcer in a second module.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import * as casbin from "casbin";
import { checkText, init, newEnforcer, newModelFromString, Util } from "polyperm";
import { build, folderWith, modelText, RBAC } from "./support/fixtures.mjs";

await init(new URL(import.meta.resolve("polyperm/polyperm.wasm")));

test("a trace names the file, the line and the chain, and follows changes", async (t) => {
  const folder = folderWith(t, { model: modelText(RBAC), policy: "g, ana, ops\n\np, ops, logs, read\n" });
  const e = await newEnforcer(join(folder, "model"), join(folder, "policy"));
  const trace = await e.trace("ana", "logs", "read");
  assert.deepEqual([trace.allowed, trace.deciding.file, trace.deciding.line], [true, join(folder, "policy"), 3]);
  assert.equal(await e.explain("ana", "logs", "read"), trace.text);
  assert.match(trace.text, /ana → ops/);
  await e.deleteRoleForUser("ana", "ops");
  assert.equal((await e.trace("ana", "logs", "read")).reason, "noMatch");
  e.getModel().model.get("m").get("m").value = "r.obj == p.obj";
  assert.equal((await e.trace("ana", "logs", "read")).allowed, true);
  await assert.rejects(e.trace("ana"), { code: "request" });
  e.close();
  await assert.rejects(e.explain("ana", "logs", "read"), { code: "handle" });
});

test("a trace agrees with enforce after each kind of setting", async () => {
  const policy = "p, c, logs, read\ng, team/*, b, day\ng, b, c, day";
  const e = await build("g(r.sub.name, p.sub) && open()", policy, { r: "sub", p: "sub, obj, act", g: "_, _, (_)" });
  const user = '{"name": "team/x"}';
  e.enableAcceptJsonRequest(true);
  await e.addFunction("open", async () => true);
  await e.setNamedDefaultLinkConditionFunc("g", (shift) => shift === "day");
  const options = { roles: { g: { depth: 1 } } };
  const steps = [
    () => e.addNamedMatchingFunc("g", Util.keyMatchFunc),
    () => e.configure(options),
    () => e.configure({ roles: { g: { depth: 5 } } }),
    () => e.configure(options),
    () => e.configure(Object.assign(options.roles.g, { depth: 6 }) && options),
    () => e.setNamedLinkConditionFuncParams("g", "b", "c", "night"),
    () => e.addNamedLinkConditionFunc("g", "b", "c", () => true),
    () => e.addFunction("open", () => false),
    () => e.enableEnforce(false),
    () => e.enableEnforce(true),
    () => e.setEffector({ newStream: () => ({ pushEffect: () => [true, false, true], current: () => true }) }),
  ];
  for (const [i, step] of steps.entries()) {
    await step();
    assert.deepEqual([await e.enforce(user), (await e.trace(user)).allowed], [i % 2 === 0, i % 2 === 0], `${step}`);
  }
});

test("a trace asks the caller's role manager, and changes nothing in it", async (t) => {
  const e = await build(RBAC, "p, ops, logs, read");
  const manager = new casbin.DefaultRoleManager(10);
  e.setRoleManager(manager);
  await manager.addLink("ana", "ops");
  const clear = t.mock.method(manager, "clear");
  assert.equal((await e.trace("ana", "logs", "read")).allowed, true);
  assert.equal(clear.mock.callCount(), 0);
});

test("a setting for a definition that the model no longer has does not stop a trace", async () => {
  const e = await build(RBAC);
  e.configure({ roles: { g: { depth: 3 } }, acceptJsonRequest: true });
  await e.addNamedMatchingFunc("g", Util.keyMatchFunc);
  e.setModel(newModelFromString(modelText("r.sub.ok", { r: "sub" }).replace("[role_definition]\ng = _, _\n", "")));
  assert.deepEqual([e.enforceSync('{"ok": true}'), (await e.trace('{"ok": true}')).allowed], [true, true]);
});

test("check finds mistakes in an enforcer, and checkText in texts that do not load", async () => {
  const e = await build(RBAC, "p, a, logs, read\ng, a, b\ng, b, a");
  assert.ok((await e.check()).some(({ code, line }) => code === "role-cycle" && line > 1));
  const findings = await checkText(modelText(RBAC), "p, short\nq, a\n", { policyName: "mine.csv" });
  const errors = findings.filter(({ severity }) => severity === "error");
  assert.deepEqual(
    errors.map(({ file, line }) => `${file}:${line}`),
    ["mine.csv:1", "mine.csv:2"],
  );
});
