// Adapters, watchers and the order of writers.
import assert from "node:assert/strict";
import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { DefaultFilteredAdapter, FileAdapter, newEnforcer, StringAdapter } from "polyperm";
import { build, folderWith, gate, modelText, RBAC, recordingAdapter } from "./support/fixtures.mjs";

const LINES = ["p, ops, logs, read", "g, ana, ops", "p, ana, notes, write"];

function files(t, policy = LINES.join("\n"), name = "policy.csv") {
  const folder = folderWith(t, { "model.conf": modelText(RBAC), [name]: policy });
  return [join(folder, "model.conf"), join(folder, name), folder];
}

test("a bad file is refused with its place, and the old rules stay", async (t) => {
  const [model, policy] = files(t);
  const e = await newEnforcer(model, policy);
  writeFileSync(policy, "p, a, b, c\np, short\n");
  await assert.rejects(e.loadPolicy(), { name: "PolypermError", code: "policy", file: policy, line: 2 });
  assert.equal(await e.enforce("ana", "logs", "read"), true);
  writeFileSync(model, modelText("r.subj == p.sub"));
  assert.throws(() => e.loadModel(), { code: "model", file: model, line: 10 });
  assert.equal(await e.enforce("ana", "logs", "read"), true);
  assert.equal(e.getModel().hasPolicy("g", "g", ["ana", "ops"]), true);
  await assert.rejects(newEnforcer(`${model}.missing`), { code: "ENOENT" });
  await assert.rejects(newEnforcer(model, undefined), { code: "argument" });
  await assert.rejects(build(RBAC, new StringAdapter(undefined)), { code: "policy" });
});

test("a saved file keeps any value, its format, its mode and its link", async (t) => {
  for (const [name, start] of [
    ["policy.csv", "p"],
    ["policy.json", "{"],
  ]) {
    const [model, policy, folder] = files(t, "", name);
    const link = join(folder, `link-${name}`);
    symlinkSync(policy, link);
    chmodSync(policy, 0o640);
    const e = await newEnforcer(model, link);
    const rule = ['a, "b"', " f(x ", "line\nbreak"];
    await e.addPolicy(...rule);
    assert.equal(readFileSync(policy, "utf8"), "");
    assert.equal(await e.savePolicy(), true);
    assert.equal(readFileSync(policy, "utf8")[0], start);
    assert.deepEqual(await (await newEnforcer(model, policy)).getPolicy(), [rule]);
    assert.deepEqual(
      [statSync(policy).mode & 0o777, lstatSync(link).isSymbolicLink(), readdirSync(folder).length],
      [0o640, true, 3],
    );
  }
});

test("a subclass of FileAdapter is called", async (t) => {
  const [model, policy] = files(t);
  class Extra extends FileAdapter {
    async loadPolicy(into) {
      await super.loadPolicy(into);
      into.addPolicy("g", "g", ["ben", "ops"]);
    }
  }
  assert.equal(await (await newEnforcer(model, new Extra(policy))).enforce("ben", "logs", "read"), true);
});

test("a filtered policy loads in parts and cannot be saved", async (t) => {
  const [model, policy] = files(t);
  const e = await newEnforcer(model, new DefaultFilteredAdapter(policy));
  await e.loadFilteredPolicy({ p: ["ops"], g: [] });
  assert.deepEqual(await e.getPolicy(), [["ops", "logs", "read"]]);
  await e.loadIncrementalFilteredPolicy({ p: ["", "notes"] });
  assert.equal((await e.getPolicy()).length, 2);
  await assert.rejects(e.savePolicy(), /filtered/);
  await e.loadPolicy();
  assert.equal(await e.savePolicy(), true);
});

test("auto-save writes what really changes", async () => {
  const adapter = recordingAdapter(LINES);
  const e = await build(RBAC, adapter);
  await e.addPolicy("ops", "logs", "read");
  await assert.rejects(e.addPolicy("too", "short"), { code: "policy" });
  await e.addPoliciesEx([
    ["ops", "logs", "read"],
    ["b", "o", "a"],
  ]);
  await e.updatePolicy(["b", "o", "a"], ["c", "o", "a"]);
  await e.removePolicy("c", "o", "a");
  await e.selfAddPolicy("p", "p", ["self", "o", "a"]);
  await e.removeFilteredPolicy(1, "notes");
  e.enableAutoSave(false);
  await e.addPolicy("unsaved", "o", "a");
  assert.deepEqual(adapter.calls, [
    ["addPolicies", "p", "p", [["b", "o", "a"]]],
    ["updatePolicy", "p", "p", ["b", "o", "a"], ["c", "o", "a"]],
    ["removePolicy", "p", "p", ["c", "o", "a"]],
    ["removeFilteredPolicy", "p", "p", 1, "notes"],
  ]);
});

test("a removal by filter reaches storage for rules that are not loaded", async () => {
  const adapter = recordingAdapter();
  const e = await build(RBAC, adapter);
  assert.equal(await e.removeFilteredPolicy(0, "eve"), false);
  assert.deepEqual(adapter.calls, [["removeFilteredPolicy", "p", "p", 0, "eve"]]);
});

test("a failed write leaves memory unchanged, and later writers go on", async () => {
  const adapter = recordingAdapter(LINES);
  const e = await build(RBAC, adapter);
  adapter.addPolicy = () => Promise.reject("disk full");
  delete adapter.addPolicies;
  const writes = [
    e.addPolicy("eve", "logs", "read"),
    e.addPolicies([
      ["a", "b", "c"],
      ["d", "e", "f"],
    ]),
    e.deleteUser("ana"),
  ];
  const [first, second, third] = await Promise.allSettled(writes);
  assert.equal(first.reason, "disk full");
  assert.equal(second.reason, "disk full");
  assert.equal(third.value, true);
  assert.deepEqual(await e.getPolicy(), [["ops", "logs", "read"]]);
});

test("requests see the old rules during a reload, and a slow reload brings back no revoked rule", async () => {
  const adapter = recordingAdapter(LINES);
  const e = await build(RBAC, adapter);
  const [hold, fetch] = [gate(), adapter.loadPolicy];
  adapter.loadPolicy = (model) => fetch(model).then(() => hold);
  const rule = ["ana", "ops"];
  const work = [e.loadPolicy(), e.removeGroupingPolicies([rule])];
  rule[0] = "reused";
  await setImmediate();
  assert.equal(await e.enforce("ana", "logs", "read"), true);
  hold.open();
  await Promise.all(work);
  assert.equal(await e.enforce("ana", "logs", "read"), false);
});

test("with no adapter a change is in force before its promise settles", async () => {
  const e = await build(RBAC);
  e.addPolicy("ops", "logs", "read");
  e.addRoleForUser("ana", "ops");
  assert.equal(e.enforceSync("ana", "logs", "read"), true);
});

test("a watcher hears of changes once they are in force, and may reload at once", async (t) => {
  const adapter = recordingAdapter(LINES);
  const e = await build(RBAC, adapter);
  const seen = [];
  let reload;
  e.setWatcher({
    setUpdateCallback: (callback) => (reload = callback),
    update: () => seen.push(e.enforceSync("eve", "logs", "read")) && reload(),
  });
  await e.addRoleForUser("eve", "ops");
  await e.addRoleForUser("ana", "ops");
  assert.deepEqual(seen, [true]);

  const report = t.mock.method(console, "error", () => {});
  adapter.lines = ["p, broken"];
  assert.equal(await reload(), false);
  assert.equal(report.mock.callCount(), 1);
  assert.equal(await e.enforce("ana", "logs", "read"), true);
});

test("a WatcherEx gets each kind of notice", async () => {
  const e = await build(RBAC);
  const notices = [];
  const record =
    (name) =>
    (...args) =>
      notices.push([name, ...args.map((arg) => arg.getPolicy?.("p", "p") ?? arg)]);
  e.setWatcherEx(new Proxy({}, { get: (_, name) => record(name) }));
  await e.addPolicy("a", "b", "c");
  await e.addGroupingPolicies([["u", "a"]]);
  await e.updatePolicy(["a", "b", "c"], ["a", "b", "d"]);
  await e.removeFilteredPolicy(0, "a");
  e.enableAutoNotifyWatcher(false);
  await e.addPolicy("x", "y", "z");
  assert.deepEqual(notices, [
    ["updateForAddPolicy", "p", "p", "a", "b", "c"],
    ["updateForAddPolicies", "g", "g", ["u", "a"]],
    ["updateForSavePolicy", [["a", "b", "d"]]],
    ["updateForRemoveFilteredPolicy", "p", "p", 0, "a"],
  ]);
});
