// The status, the greatest staleness and the hooks, beside polyperm.wasm, where the tools work on a copy.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { init, newEnforcer, RedisWatcher, UNKNOWN } from "polyperm";
import { folderWith, modelText, RBAC } from "./support/fixtures.mjs";

await init(new URL(import.meta.resolve("polyperm/polyperm.wasm")));

const ANA = ["ana", "logs", "read"];

async function open(t) {
  const folder = folderWith(t, { model: modelText(RBAC), policy: "p, ana, logs, read\n" });
  return [await newEnforcer(join(folder, "model"), join(folder, "policy")), join(folder, "policy")];
}

async function until(holds) {
  for (const deadline = Date.now() + 60_000; !holds(); await sleep(5)) assert.ok(Date.now() < deadline);
}

test("a bad row shows, and then fails every answer closed", async (t) => {
  const [e, policy] = await open(t);
  const first = e.status();
  assert.deepEqual([first.rules, first.reloads, first.lastError, first.stale], [1, 0, null, false]);
  writeFileSync(policy, "p, ana\n");
  await assert.rejects(e.loadPolicy());
  assert.match(e.status().lastError, /policy:1/);
  assert.deepEqual([e.status().failing, e.status().failures, e.status().currentAt], [true, 1, first.currentAt]);
  e.setMaxStaleness(600_000);
  assert.equal((await e.trace(...ANA)).allowed, true);

  e.setMaxStaleness(1);
  await until(() => e.status().stale);
  assert.throws(() => e.enforceSync(...ANA), { code: "stale" });
  for (const ask of [
    () => e.enforceEx(...ANA),
    () => e.batchEnforce([ANA]),
    () => e.explain(...ANA),
    () => e.where("ana", UNKNOWN, "read"),
    () => e.listAllowed("ana", UNKNOWN, "read"),
  ]) {
    await assert.rejects(ask, { code: "stale" });
  }
  e.setMaxStaleness(null);
  assert.equal(await e.enforce(...ANA), true);
  for (const bad of [-1, Number.NaN, "5", undefined]) assert.throws(() => e.setMaxStaleness(bad), { code: "argument" });
});

test("the decision hook hears each request once, and cannot change an answer", async (t) => {
  const [e] = await open(t);
  const heard = [];
  e.setDecisionHook((d) => heard.push([d.request, d.matcher, d.allowed, d.rule, d.error?.code]));
  await e.addFunction("slow", async () => true);
  assert.equal(e.enforceSync(...ANA), true);
  assert.equal(await e.enforceWithMatcher("r.sub == p.sub && slow()", "ana", "x", "y"), true);
  await assert.rejects(e.batchEnforce([ANA, ["ana"]]), { code: "request" });
  assert.deepEqual(heard, [
    [ANA, "", true, ANA, undefined],
    [["ana", "x", "y"], "r.sub == p.sub && slow()", true, ANA, undefined],
    [ANA, "", true, ANA, undefined],
    [["ana"], "", false, [], "request"],
  ]);
  const logged = t.mock.method(console, "error", () => {});
  e.setDecisionHook(JSON.parse);
  assert.deepEqual([await e.batchEnforce([ANA]), logged.mock.callCount()], [[true], 1]);
});

test("the change hook hears steps in order", async (t) => {
  const [e] = await open(t);
  const heard = [];
  const ben = ["ben", "logs", "read"];
  e.setChangeHook(({ kind, rules, old }) => heard.push([kind, rules, old]));
  await e.updatePolicy(ANA, ben);
  await e.addPolicy(...ben);
  await e.removePolicy(...ben);
  await e.loadPolicy();
  assert.deepEqual(heard, [
    ["update", [ben], [ANA]],
    ["remove", [ben], []],
    ["load", [], []],
  ]);
});

test("a watcher's answered ping keeps the rules current", async (t) => {
  const line = { status: "ready", on() {}, off() {}, once() {}, disconnect() {} };
  for (const method of ["connect", "subscribe", "ping", "quit"]) line[method] = async () => {};
  const watcher = await RedisWatcher.newWatcher({ publish: async () => {}, duplicate: () => line });
  t.after(() => watcher.close());
  const [e] = await open(t);
  e.setWatcher(watcher);
  const loaded = e.status().currentAt;
  await until(() => e.status().currentAt > loaded);
  assert.equal(e.status().reloads, 0);
});
