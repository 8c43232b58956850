// Role managers: the engine's, and the caller's own.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setImmediate } from "node:timers/promises";
import * as casbin from "casbin";
import { DefaultRoleManager, Util } from "polyperm";
import { build, DENY_OVERRIDE, RBAC } from "./support/fixtures.mjs";

const CHAIN = "p, c, logs, read\ng, ana, b\ng, b, c";

test("a DefaultRoleManager that stands alone answers as node-casbin's does", async () => {
  const steps = [
    ["addLink", "ana", "b"],
    ["addLink", "b", "c"],
    ["addLink", "c", "d"],
    ["addLink", "ben", "b", "north"],
    ["hasLink", "ana", "c"],
    ["hasLink", "ana", "d"],
    ["hasLink", "ben", "b"],
    ["syncedHasLink", "ben", "b", "north"],
    ["getRoles", "ana"],
    ["getUsers", "b", "north"],
    ["getDomains", "ben"],
    ["getAllDomains"],
    ["deleteLink", "b", "c"],
    ["hasLink", "ana", "c"],
    ["addMatchingFunc", Util.keyMatchFunc],
    ["addLink", "team/*", "c"],
    ["hasLink", "team/x", "c"],
    ["clear"],
    ["hasLink", "ana", "b"],
  ];
  const [ours, theirs] = [new DefaultRoleManager(2), new casbin.DefaultRoleManager(2)];
  for (const [method, ...args] of steps)
    assert.deepEqual(await ours[method](...args), await theirs[method](...args), `${method} ${args}`);
});

test("a DefaultRoleManager brings its depth and functions to an enforcer", async () => {
  const e = await build(RBAC, `${CHAIN}\ng, team/*, c`);
  const manager = new DefaultRoleManager(1);
  await manager.addMatchingFunc("keyMatch", Util.keyMatchFunc);
  e.setRoleManager(manager);
  await e.buildRoleLinks();
  assert.equal(e.getRoleManager(), manager);
  assert.deepEqual(
    ["ana", "b", "team/x"].map((sub) => e.enforceSync(sub, "logs", "read")),
    [false, true, true],
  );
  assert.deepEqual(await manager.getRoles("ana"), ["b"]);
});

test("a link taken out of a domain hierarchy stops granting at once, also in a domain that has links", async () => {
  const policy = "p, admin, x\ng, ana, admin, world\ng, ben, admin, north";
  const e = await build("g(r.sub, p.sub, r.dom)", policy, { r: "sub, dom", g: "_, _, _" });
  const places = new DefaultRoleManager(10);
  await places.addLink("world", "north");
  await e.getRoleManager().addDomainHierarchy(places);
  assert.equal(e.enforceSync("ana", "north"), true);
  await places.deleteLink("world", "north");
  assert.equal(e.enforceSync("ana", "north"), false);
});

test("beside a domain hierarchy, a domain matching function counts by its truth", async () => {
  const e = await build("g(r.sub, p.sub, r.dom)", "p, admin, x\ng, ana, admin, ^n", { r: "sub, dom", g: "_, _, _" });
  await e.getRoleManager().addDomainHierarchy(new DefaultRoleManager(10));
  await e.addNamedDomainMatchingFunc("g", (domain, pattern) => domain.match(pattern));
  assert.equal(e.enforceSync("ana", "north"), true);
  assert.equal(e.enforceSync("ana", "south"), false);
});

test("the enforcer's own manager takes a matching function and a domain hierarchy", async () => {
  const matcher = "g(r.sub, p.sub, r.dom)";
  const e = await build(matcher, "p, admin, x\ng, ANA, admin, world", { r: "sub, dom", g: "_, _, _" });
  const places = new DefaultRoleManager(10);
  await places.addLink("world", "north");
  await e.getRoleManager().addDomainHierarchy(places);
  await e.addNamedMatchingFunc("g", (name, pattern) => name.toUpperCase() === pattern);
  assert.deepEqual(
    ["north", "moon"].map((dom) => e.enforceSync("ana", dom)),
    [true, false],
  );
  await places.deleteLink("world", "north");
  assert.equal(e.enforceSync("ana", "north"), false);
  await assert.rejects(e.addNamedMatchingFunc("g7", Util.keyMatchFunc), { code: "argument" });
});

test("the caller's own manager gets the links and the questions", async () => {
  class Everyone extends DefaultRoleManager {
    async hasLink(name, role) {
      return name === "root" || super.hasLink(name, role);
    }
  }
  for (const [manager, root] of [
    [new casbin.DefaultRoleManager(10), false],
    [new Everyone(10), true],
  ]) {
    const e = await build(RBAC, CHAIN);
    e.setRoleManager(manager);
    await e.buildRoleLinks();
    assert.deepEqual(
      await e.batchEnforce([
        ["ana", "logs", "read"],
        ["root", "logs", "read"],
      ]),
      [true, root],
    );
    assert.deepEqual(await e.getImplicitRolesForUser("ana"), ["b", "c"]);
    await e.deleteRoleForUser("b", "c");
    assert.equal(await manager.hasLink("ana", "c"), false);
    assert.equal(e.enforceSync("ana", "logs", "read"), false);
    await e.loadPolicy();
    assert.equal(e.enforceSync("ana", "logs", "read"), true);
  }
});

test("no decision sees the caller's manager half built, or out of step", async () => {
  const parts = { r: "sub", p: "sub, eft", e: DENY_OVERRIDE };
  const e = await build("g(r.sub, p.sub)", "p, banned, deny\ng, eve, banned", parts);
  const manager = new casbin.DefaultRoleManager(10);
  const addLink = manager.addLink.bind(manager);
  manager.addLink = (...link) => setImmediate().then(() => addLink(...link));
  e.setRoleManager(manager);
  await e.buildRoleLinks();
  const reload = e.loadPolicy();
  for (let i = 0; i < 20; i++) assert.equal(await e.enforce("eve"), false);
  await reload;

  manager.addLink = () => Promise.reject(new Error("directory is down"));
  await assert.rejects(e.addRoleForUser("mal", "banned"), /directory is down/);
  await assert.rejects(e.enforce("mal"), /directory is down/);
  manager.addLink = addLink;
  await e.loadPolicy();
  assert.equal(await e.enforce("ana"), true);
});

test("a link condition may be async", async () => {
  const e = await build(RBAC, "p, ops, logs, read\ng, ana, ops, day", { g: "_, _, (_)" });
  await e.addNamedLinkConditionFunc("g", "ana", "ops", async (shift) => shift === "day");
  assert.equal(await e.enforce("ana", "logs", "read"), true);
  await e.setNamedLinkConditionFuncParams("g", "ana", "ops", "night");
  assert.equal(await e.enforce("ana", "logs", "read"), false);
});
