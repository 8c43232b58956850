// Measures polyperm beside node-casbin, and checks every answer. Usage: run.mjs [WORKLOAD…]
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as casbin from "casbin";
import * as polyperm from "polyperm";
import { verdict } from "./targets.mjs";

const here = fileURLToPath(new URL(".", import.meta.url));
const tools = join(here, "../../.tools");
const WORKLOADS = "acl rbac-1k rbac-110k many-roles tenants rest glob-deny wildcards abac tracker".split(" ");
const TURNS = 7;
const TURN_MS = 200;
const TARGETS = { abac: { better: 1000 }, "small enforcer": { within: 1 } };
const START_TARGET = { within: 1.25 };
const libraries = { polyperm, "node-casbin": casbin };

const pathsOf = (workload) => ["model.conf", "policy.csv"].map((file) => join(tools, "workloads", workload, file));

function casesOf(workload) {
  const lines = readFileSync(join(tools, "workloads", workload, "requests.jsonl"), "utf8");
  return lines
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

/** node-casbin answers the tracker wrongly with `x in r.list`, so it gets `r.list.includes(x)`. */
function openPeer(model, policy) {
  const text = readFileSync(model, "utf8").replace(/([\w."*]+) in (r\.[\w.]+)/g, "$2.includes($1)");
  return casbin.newEnforcer(casbin.newModelFromString(text), new casbin.FileAdapter(policy));
}

function check({ request, allow }, got) {
  if (got !== allow) throw new Error(`${JSON.stringify(request)} gave ${got}`);
}

/** Makes a turn, which gives the nanoseconds for one of the steps of `run(from, count)`. Each goes on where the last stopped. */
function turnOf(run) {
  let [at, count] = [0, 1];
  return async () => {
    const [start, first] = [performance.now(), at];
    do {
      const before = performance.now();
      await run(at, count);
      at += count;
      if (performance.now() - before < 5) count *= 2;
    } while (performance.now() - start < TURN_MS);
    return ((performance.now() - start) * 1e6) / (at - first);
  };
}

const ways = {
  enforceSync: (e, cases) => (from, count) => {
    for (let i = from; i < from + count; i++)
      check(cases[i % cases.length], e.enforceSync(...cases[i % cases.length].request));
  },
  enforce: (e, cases) => async (from, count) => {
    for (let i = from; i < from + count; i++)
      check(cases[i % cases.length], await e.enforce(...cases[i % cases.length].request));
  },
  batchEnforce: (e, cases) => async (from, count) => {
    for (let done = 0; done < count; done += 100) {
      const batch = Array.from(
        { length: Math.min(100, count - done) },
        (_, i) => cases[(from + done + i) % cases.length],
      );
      const answers = await e.batchEnforce(batch.map(({ request }) => request));
      for (const [i, each] of batch.entries()) check(each, answers[i]);
    }
  },
};

function buildSmall(library) {
  const [model, policy] = pathsOf("acl").map((path) => readFileSync(path, "utf8"));
  const [first] = casesOf("acl");
  return turnOf(async (_, count) => {
    for (let i = 0; i < count; i++) {
      const e = await library.newEnforcer(library.newModelFromString(model), new library.StringAdapter(policy));
      check(first, e.enforceSync(...first.request));
    }
  });
}

/** From before `require` to the first decision in a new process. */
function coldStart(name) {
  const [first] = casesOf("acl");
  const script = `const start = performance.now();
    require(${JSON.stringify(name.replace("node-", ""))}).newEnforcer(...${JSON.stringify(pathsOf("acl"))})
      .then((e) => e.enforce(...${JSON.stringify(first.request)}))
      .then((got) => console.log(JSON.stringify([got, performance.now() - start])));`;
  return () => {
    const [got, ms] = JSON.parse(execFileSync(process.execPath, ["-e", script], { cwd: here }));
    check(first, got);
    return ms * 1e6;
  };
}

/** The same for a Go module that is only started, after some code that gives a promise. */
function bareStart(name, before = "Promise.resolve()") {
  const script = `const start = performance.now();
    ${before}.then(() => require("./empty/start.cjs")(${JSON.stringify(join(tools, `bench/${name}.wasm`))}))
      .then(() => console.log(performance.now() - start));`;
  return () => Number(execFileSync(process.execPath, ["-e", script], { cwd: here })) * 1e6;
}

/** Controls that decide nothing, beside the empty module and polyperm's target. */
function startFloors() {
  const validate = `WebAssembly.compile(fs.readFileSync(require.resolve("polyperm/polyperm.wasm")))`;
  const controls = {
    "the empty module": bareStart("empty"),
    "with Go's regexp linked and initialised": bareStart("regex"),
    "after reading and validating polyperm.wasm": bareStart("empty", validate),
  };
  const rounds = Array.from({ length: 2 * TURNS + 1 }, () => Object.values(controls).map((turn) => turn()));
  const times = rounds[0].map((_, i) => rounds.map((round) => round[i]).sort((a, b) => a - b)[TURNS]);
  for (const [i, name] of Object.keys(controls).entries()) {
    if (i > 0) console.log(`  control, the empty module ${name}: ${verdict(times[i], times[0], START_TARGET)}`);
  }
}

const results = [];
const row = (...cells) =>
  console.log(
    cells[0].padEnd(26) +
      cells
        .slice(1)
        .map((cell) => cell.padStart(16))
        .join(""),
  );
const shown = (n, digits) => n.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

/**
 * The libraries take turns, so that a machine's drift affects both. The first round warms up, and a figure is the
 * median of the rest. A `yardstick` is a third contender, with a name, a turn and polyperm's target against it.
 */
async function compare(workload, turnFor, yardstick) {
  const engines = Object.keys(libraries).map((engine) => ({ engine, turn: turnFor(engine), turns: [] }));
  if (yardstick) engines.push({ ...yardstick, turns: [] });
  for (let round = 0; round <= TURNS; round++) for (const { turn, turns } of engines) turns.push(await turn());
  const times = engines.map(({ turns }) => turns.slice(1).sort((a, b) => a - b)[TURNS >> 1]);
  results.push(...engines.map(({ engine }, i) => ({ workload, engine, ns: Math.round(times[i]) })));
  row(workload, ...times.slice(0, 2).map((ns) => `${shown(ns / 1000, 2)} µs`), `${shown(times[1] / times[0], 1)}×`);
  if (workload in TARGETS) console.log(`  ${verdict(times[0], times[1], TARGETS[workload])}`);
  if (yardstick) console.log(`  beside ${yardstick.engine}: ${verdict(times[0], times[2], yardstick.target)}`);
}

async function plainRoles() {
  const e = await polyperm.newEnforcer(...pathsOf("rbac-110k"));
  const turn = turnOf(ways.enforceSync(e, casesOf("rbac-110k")));
  return { engine: "polyperm on rbac-110k", turn, target: { within: 6 } };
}

row("enforceSync, unless named", ...Object.keys(libraries), "times faster");
for (const workload of process.argv.length > 2 ? process.argv.slice(2) : WORKLOADS) {
  const cases = casesOf(workload);
  const enforcers = {};
  enforcers.polyperm = await polyperm.newEnforcer(...pathsOf(workload));
  enforcers["node-casbin"] = await openPeer(...pathsOf(workload));
  // The peer is too slow to reach every request, but polyperm answers them all.
  ways.enforceSync(enforcers.polyperm, cases)(0, cases.length);
  const yardstick = workload === "tracker" ? await plainRoles() : undefined;
  await compare(workload, (name) => turnOf(ways.enforceSync(enforcers[name], cases)), yardstick);
  for (const way of ["acl", "rbac-1k"].includes(workload) ? ["enforce", "batchEnforce"] : []) {
    await compare(`${workload} ${way}`, (name) => turnOf(ways[way](enforcers[name], cases)));
  }
  enforcers.polyperm.close();
}
await compare("small enforcer", (name) => buildSmall(libraries[name]));
await compare("cold start", coldStart, {
  engine: "an empty Go module",
  turn: bareStart("empty"),
  target: START_TARGET,
});
startFloors();

mkdirSync(join(tools, "bench"), { recursive: true });
writeFileSync(join(tools, "bench/js.json"), `${JSON.stringify(results, null, 2)}\n`);
