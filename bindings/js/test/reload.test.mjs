// The rule for reloading, changes that fail halfway, and a link to Redis that goes silent.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, test } from "node:test";
import { setImmediate } from "node:timers/promises";
import { Cluster, Redis } from "ioredis";
import { DefaultFilteredAdapter, FileAdapter, Helper, RedisWatcher } from "polyperm";
import { createClient, createCluster } from "redis";
import { build, eventually, folderWith, gate, needs, RBAC, recordingAdapter } from "./support/fixtures.mjs";
import { hasRedisServer, ownRedis } from "./support/services.mjs";

const READ = ["ana", "logs", "read"];
const ignore = () => {};

async function watched(t, adapter) {
  const e = await build(RBAC, adapter);
  const bell = { rings: 0, setUpdateCallback: (ring) => (bell.ring = ring), update: () => ++bell.rings };
  e.setWatcher(bell);
  t.after(() => e.close());
  return { e, bell, log: t.mock.method(console, "error", ignore).mock };
}

const fileWith = (t, text) => join(folderWith(t, { "policy.csv": text }), "policy.csv");

test("a failed reload is tried again with no further notice", async (t) => {
  const adapter = recordingAdapter([`p, ${READ}`]);
  const { e, bell } = await watched(t, adapter);
  adapter.lines = ["p, broken"];
  await bell.ring();
  adapter.lines = [];
  await eventually(() => !e.enforceSync(...READ));
});

test("a silent reload is given up, and a slow one that makes progress is not", async (t) => {
  const adapter = recordingAdapter([`p, ${READ}`]);
  const { e, bell } = await watched(t, adapter);
  t.mock.timers.enable({ apis: ["setInterval"] });
  const hold = gate();
  let filling;
  adapter.loadPolicy = (model) => {
    filling = model;
    return hold;
  };
  let ended = false;
  const reload = bell.ring().finally(() => (ended = true));
  await setImmediate();
  for (let i = 0; i < 10; i++) {
    Helper.loadPolicyLine(`p, late, ${i}, read`, filling);
    t.mock.timers.tick(15_000);
    await setImmediate();
  }
  assert.equal(ended, false);
  adapter.loadPolicy = async () => {};
  t.mock.timers.tick(21_000);
  assert.equal(await reload, false);
  await eventually(() => !e.enforceSync(...READ));
  hold.open();
  await setImmediate();
  assert.deepEqual(await e.getPolicy(), []);
});

test("a reload keeps the filters", async (t) => {
  const path = fileWith(t, "p, ana, old, read");
  const { e, bell } = await watched(t, new DefaultFilteredAdapter(path));
  const filter = { p: ["ana"] };
  await e.loadFilteredPolicy(filter);
  filter.p[0] = "ben";
  await e.loadIncrementalFilteredPolicy(filter);
  writeFileSync(path, "p, ana, new, read\np, ben, new, read\np, cy, new, read\n");
  await bell.ring();
  assert.deepEqual((await e.getPolicy()).map(String), ["ana,new,read", "ben,new,read"]);
});

test("auto-load takes no half-written file", async (t) => {
  const path = fileWith(t, `p, ${READ}`);
  class Rewritten extends FileAdapter {
    async loadPolicy(model) {
      await super.loadPolicy(model);
      if (readFileSync(path, "utf8") === "p, ben, logs, re") writeFileSync(path, "p, ben, logs, read\n");
    }
  }
  const { e, log } = await watched(t, new Rewritten(path));
  assert.throws(() => e.startAutoLoadPolicy(0), { code: "argument" });
  writeFileSync(path, "");
  e.startAutoLoadPolicy(20);
  await eventually(() => log.callCount() > 0);
  assert.match(log.calls[0].arguments[1].message, /the file is empty/);
  assert.equal(e.enforceSync(...READ), true);
  writeFileSync(path, "p, ben, logs, re");
  await eventually(() => !e.enforceSync(...READ));
  assert.deepEqual(await e.getPolicy(), [["ben", "logs", "read"]]);
  e.stopAutoLoadPolicy();
});

test("lastLine is written and demanded", async (t) => {
  const path = fileWith(t, `p, ${READ}`);
  const { e } = await watched(t, new DefaultFilteredAdapter(path));
  await e.configure({ lastLine: "# end" });
  await assert.rejects(e.loadPolicy(), /# end/);
  await e.savePolicy();
  await e.loadPolicy();
  assert.equal(readFileSync(path, "utf8"), "p, ana, logs, read\n# end\n");
});

test("deleteUser takes back its first write if the second fails, and announces rules that are not held", async (t) => {
  const adapter = recordingAdapter(["g, ana, ops", `p, ${READ}`]);
  const { e, bell } = await watched(t, adapter);
  await e.deleteUser("stored");
  assert.equal(bell.rings, 1);
  adapter.calls.length = 0;
  adapter.removeFilteredPolicy = async (sec) => assert.equal(sec, "g");
  await assert.rejects(e.deleteUser("ana"));
  assert.deepEqual(adapter.calls, [["addPolicy", "g", "g", ["ana", "ops"]]]);
  assert.equal(await e.hasRoleForUser("ana", "ops"), true);
});

/** A proxy whose open connections can be made to carry nothing more. New ones work. */
async function silenceable(t, url) {
  const sockets = [];
  const server = createServer((near) => {
    const far = connect(new URL(url).port, "127.0.0.1");
    sockets.push(near.on("error", ignore), far.on("error", ignore));
    near.pipe(far).pipe(near);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close() && sockets.map((socket) => socket.destroy()));
  return { url: `redis://127.0.0.1:${server.address().port}`, silence: () => sockets.map((socket) => socket.unpipe()) };
}

describe("Redis", { concurrency: true, ...needs("redis-server", hasRedisServer) }, () => {
  async function listening(t, client) {
    const watcher = await RedisWatcher.newWatcher(client);
    const heard = { watcher, count: 0 };
    watcher.setUpdateCallback(() => heard.count++);
    t.after(() => watcher.close().then(() => client.isOpen !== false && client.disconnect()));
    return heard;
  }

  for (const [name, open] of Object.entries({
    ioredis: (url) => new Redis(url).on("error", ignore),
    redis: (url) => createClient({ url }).on("error", ignore).connect(),
    "redis with socketTimeout": (url) =>
      createClient({ url, socket: { socketTimeout: 2000 } })
        .on("error", ignore)
        .connect(),
  })) {
    test(`${name}: over a silent link, a reload and the unsent notice follow`, async (t) => {
      const redis = await ownRedis();
      const link = await silenceable(t, redis.url);
      const [cut, other] = [await listening(t, await open(link.url)), await listening(t, await open(redis.url))];
      t.after(() => redis.stop());
      link.silence();
      await assert.rejects(cut.watcher.update(), { code: "storage" });
      await eventually(() => cut.count > 0 && other.count > 0, 60_000);
      const before = cut.count;
      await other.watcher.update();
      await eventually(() => cut.count > before, 60_000);
    });
  }

  for (const [name, open] of Object.entries({
    ioredis: (url) => new Cluster([url]).on("error", ignore),
    redis: (url) =>
      createCluster({ rootNodes: [{ url }] })
        .on("error", ignore)
        .connect(),
  })) {
    test(`${name}: a cluster's client that loses its subscription reloads`, async (t) => {
      const nodes = join(folderWith(t), "nodes.conf");
      const cluster = [
        "--cluster-enabled",
        "yes",
        "--cluster-announce-ip",
        "127.0.0.1",
        "--cluster-config-file",
        nodes,
      ];
      const probe = createServer().listen(0, "127.0.0.1");
      await once(probe, "listening");
      cluster.push("--cluster-port", `${probe.address().port}`);
      await once(probe.close(), "close");
      const redis = await ownRedis(...cluster);
      const admin = new Redis(redis.url).on("error", ignore);
      await admin.cluster("ADDSLOTSRANGE", 0, 16383);
      await eventually(async () => (await admin.cluster("INFO")).includes("cluster_state:ok"), 60_000);
      const heard = await listening(t, await open(redis.url));
      t.after(() => admin.quit().then(() => redis.stop()));
      await admin.client("KILL", "TYPE", "pubsub");
      await eventually(() => heard.count > 0, 60_000);
      const before = heard.count;
      await admin.publish("/casbin", "{}");
      await eventually(() => heard.count > before, 60_000);
    });
  }
});
