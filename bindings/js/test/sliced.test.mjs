// Large loads, which go in a slice at a time.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { setImmediate as nextTask } from "node:timers/promises";
import { FileAdapter, StringAdapter } from "polyperm";
import { build, folderWith, RBAC } from "./support/fixtures.mjs";

const USERS = 60_000;
const ROWS = [["p", "ops", "logs", "read"], ...Array.from({ length: USERS }, (_, i) => ["g", `😀😀😀${i}`, "ops"])];
const [OLD, NEW] = ["true,false,false", "false,true,true"];

const textOf = (rows) => rows.map((row) => row.join(", ")).join("\n");
const answers = (e) => `${["ana", "😀😀😀0", `😀😀😀${USERS - 1}`].map((sub) => e.enforceSync(sub, "logs", "read"))}`;

const adapters = {
  "a string": (_, rows) => new StringAdapter(textOf(rows)),
  "a file": (t, rows) => new FileAdapter(join(folderWith(t, { policy: textOf(rows) }), "policy")),
  "an adapter": (_, rows) => ({
    async loadPolicy({ model }) {
      for (const [ptype, ...fields] of rows) model.get(ptype).get(ptype).policy.push(fields);
    },
  }),
};

for (const [name, adapterOf] of Object.entries(adapters)) {
  const ready = async (t, rows = ROWS) => {
    const e = await build(RBAC, "p, ops, logs, read\ng, ana, ops");
    e.setAdapter(adapterOf(t, rows));
    return e;
  };

  test(`${name}: the event loop turns during a load, and sees no half of it`, async (t) => {
    const e = await ready(t);
    const seen = [];
    let loading = true;
    const load = e.loadPolicy().finally(() => {
      loading = false;
    });
    for (; loading; await nextTask()) seen.push(answers(e));
    await load;
    assert.ok(seen.filter((each) => each === OLD).length > 3);
    assert.ok(seen.every((each) => each === OLD || each === NEW));
    assert.equal(answers(e), NEW);
    assert.deepEqual(
      await e.getGroupingPolicy(),
      ROWS.slice(1).map((row) => row.slice(1)),
    );
  });

  test(`${name}: a setting made during a load stays, and the load still ends`, async (t) => {
    const e = await ready(t);
    const load = e.loadPolicy();
    for (let i = 0; i < 3; i++) await nextTask();
    e.enableEnforce(false);
    await load;
    assert.equal(answers(e), "true,true,true");
    e.enableEnforce(true);
    assert.equal(answers(e), NEW);
  });

  test(`${name}: a bad last rule keeps the old rules`, async (t) => {
    const e = await ready(t, [...ROWS, ["g", "short"]]);
    await assert.rejects(e.loadPolicy(), { code: "policy" });
    assert.equal(answers(e), OLD);
  });

  test(`${name}: closing the enforcer ends its load`, async (t) => {
    const e = await ready(t);
    const load = e.loadPolicy();
    await nextTask();
    e.close();
    await assert.rejects(load, { code: "handle" });
  });
}

test("a lone surrogate in a large text is refused, as in a small one", async () => {
  await assert.rejects(build(RBAC, textOf([...ROWS, ["g", "\ud800", "ops"]])), { code: "policy" });
});
