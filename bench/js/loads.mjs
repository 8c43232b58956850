// Measures large loads: the first beside a later one, and how long each stalls the event loop.
// Usage: loads.mjs [RULES]. Each way runs in a new process, whose memory has yet to grow.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setImmediate as nextTask } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { FileAdapter, newEnforcer } from "polyperm";
import { verdict } from "./targets.mjs";

const here = fileURLToPath(import.meta.url);
const model = join(here, "../../../.tools/workloads/rbac-1k/model.conf");
const [rules = "1000000", way, file] = process.argv.slice(2);
const count = Number(rules);

/** One rule and ten users for each role. */
function row(i) {
  const role = Math.floor(i / 11);
  return i % 11 === 0 ? ["p", `role${role}`, `doc${role}`, "read"] : ["g", `user${i}`, `role${role}`];
}

/** As an adapter that pages through a table, so that its own loop stalls nothing. */
const pagingAdapter = {
  async loadPolicy({ model }) {
    for (let i = 0; i < count; i++) {
      const [ptype, ...fields] = row(i);
      model.get(ptype).get(ptype).policy.push(fields);
      if (i % 1000 === 0) await nextTask();
    }
  },
};

/** Gives the milliseconds of a load, and of the longest wait for the event loop during it. */
async function timeLoad(enforcer) {
  const start = performance.now();
  let [last, stall, loading] = [start, 0, true];
  const watching = (async () => {
    while (loading) {
      await nextTask();
      stall = Math.max(stall, performance.now() - last);
      last = performance.now();
    }
  })();
  await enforcer.loadPolicy();
  loading = false;
  await watching;
  const answers = ["doc0", "doc1"].map((doc) => enforcer.enforceSync("user1", doc, "read"));
  if (`${answers}` !== "true,false") throw new Error(`wrong answers after a load: ${answers}`);
  return { ms: last - start, stall };
}

async function measure() {
  const enforcer = await newEnforcer(model);
  enforcer.setAdapter(way === "file" ? new FileAdapter(file) : pagingAdapter);
  const loads = [];
  for (let i = 0; i < 3; i++) loads.push(await timeLoad(enforcer));
  console.log(JSON.stringify(loads));
}

function report(folder) {
  const policy = join(folder, "policy.csv");
  writeFileSync(policy, Array.from({ length: count }, (_, i) => `${row(i).join(", ")}\n`).join(""));
  const run = (size, how) => JSON.parse(execFileSync(process.execPath, [here, size, how, policy]));
  const show = (what, ours, against, theirs, target) =>
    console.log(
      `${what}: ${ours.toFixed(0)} ms; ${against}: ${theirs.toFixed(0)} ms; ${verdict(ours, theirs, target)}`,
    );
  for (const how of ["adapter", "file"]) {
    const [first, , later] = run(count, how);
    show(`${how}, a first load`, first.ms, "a later one", later.ms, { within: 2 });
    show(`${how}, the longest stall in a first load`, first.stall, "the load", first.ms, { better: 50 });
    show(`${how}, the longest stall in a later load`, later.stall, "the load", later.ms, { better: 50 });
    if (how === "file") continue;
    const [quarter] = run(Math.round(count / 4), how);
    show(`${how}, a first load`, first.ms, "four of a quarter the size", 4 * quarter.ms, { within: 1.5 });
  }
}

if (way === undefined) {
  const folder = mkdtempSync(join(tmpdir(), "polyperm-bench-"));
  try {
    report(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
} else {
  await measure();
}
