// node-casbin's published add-ons, unchanged, in a project where "casbin" is an alias of polyperm.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { Redis } from "ioredis";
import * as unaliased from "polyperm";
import { eventually, modelText, needs, RBAC, recordingAdapter, root } from "./support/fixtures.mjs";
import { hasRedisServer, newPostgresDatabase, ownRedis } from "./support/services.mjs";

const require = createRequire(join(root, ".tools/js-addons/package.json"));
const casbin = require("casbin");
const TypeORMAdapter = require("typeorm-adapter").default;

test("the alias and the override make the add-ons resolve polyperm", () => {
  for (const addon of ["typeorm-adapter", "casbin-express-authz"]) {
    assert.equal(createRequire(require.resolve(addon))("casbin/package.json").name, "polyperm");
  }
});

async function exerciseTypeORM(library, options) {
  const adapter = await TypeORMAdapter.newAdapter(options);
  const open = () => library.newEnforcer(library.newModelFromString(modelText(RBAC)), adapter);
  const rules = async (e) => [(await e.getPolicy()).sort(), await e.getGroupingPolicy()];
  try {
    const e = await open();
    await e.addPolicies([
      ["ops", "logs", "read"],
      ["ops", "a,b", "read"],
      ["dev", "code", "write"],
      ["tmp", "x", "y"],
    ]);
    await e.addRoleForUser("ana", "ops");
    await e.addRoleForUser("ben", "dev");
    await e.updatePolicy(["dev", "code", "write"], ["dev", "code", "read"]);
    await e.removePolicy("tmp", "x", "y");
    await e.deleteUser("ben");
    const want = [
      [
        ["dev", "code", "read"],
        ["ops", "a,b", "read"],
        ["ops", "logs", "read"],
      ],
      [["ana", "ops"]],
    ];
    assert.deepEqual(await rules(await open()), want);
    assert.equal(await e.savePolicy(), true);
    const second = await open();
    assert.deepEqual(await rules(second), want);
    assert.equal(await second.enforce("ana", "a,b", "read"), true);
    await second.loadFilteredPolicy({ ptype: "p", v0: "dev" });
    assert.deepEqual(await rules(second), [[["dev", "code", "read"]], []]);
    await assert.rejects(second.savePolicy(), /filtered/);
  } finally {
    await adapter.close();
  }
}

test("typeorm-adapter on SQLite", () => exerciseTypeORM(casbin, { type: "sqljs" }));

test("typeorm-adapter with the Helper of another copy of the package", () =>
  exerciseTypeORM(unaliased, { type: "sqljs" }));

test("typeorm-adapter on PostgreSQL", needs("POLYPERM_POSTGRES_URL"), async (t) => {
  const { url, drop } = await newPostgresDatabase();
  t.after(drop);
  await exerciseTypeORM(casbin, { type: "postgres", url });
});

test("@casbin/redis-watcher", needs("redis-server", hasRedisServer), async () => {
  const { RedisWatcher } = require("@casbin/redis-watcher");
  const redis = await ownRedis();
  const watchers = [await RedisWatcher.newWatcher(redis.url), await RedisWatcher.newWatcher(redis.url)];
  try {
    const adapter = recordingAdapter();
    adapter.addPolicy = async (_sec, ptype, rule) => adapter.lines.push([ptype, ...rule].join());
    const open = () => casbin.newEnforcer(casbin.newModelFromString(modelText(RBAC)), adapter);
    const enforcers = [await open(), await open()];
    for (const [i, e] of enforcers.entries()) e.setWatcher(watchers[i]);
    await enforcers[0].addPolicy("ana", "logs", "read");
    await eventually(() => enforcers[1].enforce("ana", "logs", "read"));
  } finally {
    for (const watcher of watchers) await watcher.close();
    await redis.stop();
  }
});

test("@casbin/redis-watcher and ours hear each other", needs("redis-server", hasRedisServer), async () => {
  const redis = await ownRedis();
  const client = new Redis(redis.url);
  const theirs = await require("@casbin/redis-watcher").RedisWatcher.newWatcher(redis.url);
  const ours = await casbin.RedisWatcher.newWatcher(client);
  try {
    // Theirs hears its own notices too, so it sends last.
    for (const [sender, hearer] of [
      [ours, theirs],
      [theirs, ours],
    ]) {
      let heard = false;
      hearer.setUpdateCallback(() => {
        heard = true;
      });
      await sender.update();
      await eventually(() => heard);
    }
  } finally {
    for (const watcher of [ours, theirs]) await watcher.close();
    client.disconnect();
    await redis.stop();
  }
});

test("casbin-express-authz under Express", async (t) => {
  const model = casbin.newModelFromString(modelText("r.sub == p.sub && keyMatch2(r.obj, p.obj) && r.act == p.act"));
  const newEnforcer = casbin.newEnforcer(model, new casbin.StringAdapter("p, ana, /docs/:id, GET"));
  const app = require("express")().use(require("casbin-express-authz").authz({ newEnforcer }));
  const server = app.use((_, response) => response.send("ok")).listen(0, "127.0.0.1");
  t.after(() => server.close().closeAllConnections());
  await once(server, "listening");
  const status = async (user, method) => {
    const headers = { authorization: `Basic ${btoa(`${user}:x`)}` };
    return (await fetch(`http://127.0.0.1:${server.address().port}/docs/7`, { method, headers })).status;
  };
  assert.deepEqual(
    [await status("ana", "GET"), await status("ana", "PUT"), await status("ben", "GET")],
    [200, 403, 403],
  );
});
