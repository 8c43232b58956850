// The installed package in Bun, Deno and Cloudflare's workerd.
import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { build } from "esbuild";
import { packageFolder } from "./support/browser.mjs";
import { modelText, RBAC, run, testFolder } from "./support/fixtures.mjs";
import { ANSWERS, IMPORT, PROGRAM, project, REQUIRE, tool } from "./support/project.mjs";

const slow = { timeout: 180_000 };

/** The program in its makers' package for this platform. Their install scripts, which would link it, are not run. */
function program(scope, file) {
  const folder = join(testFolder, "runtimes/node_modules", scope);
  const names = readdirSync(folder).filter((name) => !name.includes("musl"));
  return names.map((name) => join(folder, name, file)).find(existsSync);
}

const runtimes = {
  Bun: () => [program("@oven", "bin/bun"), "--no-install"],
  Deno: () => [program("@deno", "deno"), "run", "--allow-read", "--allow-write", "--allow-sys=uid,gid"],
};

const WITH_FILES = `
  async function withFiles() {
    const e = await polyperm.newEnforcer("model.conf", "policy.csv");
    await e.addRoleForUser("ben", "ana");
    await e.savePolicy();
    return (await polyperm.newEnforcer("model.conf", "policy.csv")).enforceSync("ben", "logs", "read");
  }`;

for (const [name, command] of Object.entries(runtimes)) {
  for (const [file, loading] of Object.entries({ "main.mjs": IMPORT, "main.cjs": REQUIRE })) {
    test(`${name} runs ${file}`, slow, async (t) => {
      const cwd = project(t, {
        "package.json": '{ "dependencies": { "polyperm": "*" } }',
        "model.conf": modelText(RBAC),
        "policy.csv": "p, ana, logs, read",
        [file]: `${loading} ${PROGRAM} ${WITH_FILES}
          start().then(answers).then(async (text) => console.log(text, String(await withFiles())));`,
      });
      const [path, ...flags] = command();
      const env = { HOME: cwd, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" };
      assert.equal((await run(path, [...flags, file], { cwd, env })).stdout.trim(), `${ANSWERS} true`);
    });
  }
}

const workerConfig = (date) => `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (services = [(name = "main", worker = (
    compatibilityDate = "${date}",
    modules = [
      (name = "worker.mjs", esModule = embed "worker.mjs"),
      (name = "engine.wasm", wasm = embed "polyperm-tools.wasm"),
    ],
  ))]);`;

// The top level of a worker may use no timer and no random bytes. Enough enforcers are made there to ask for a pause.
const worker = (hasFinalizers) => `
  ${IMPORT} ${PROGRAM}
  import engine from "engine.wasm";
  await polyperm.init(engine);
  const early = await start();
  const small = polyperm.newModelFromString(${JSON.stringify(modelText(RBAC))});
  for (let i = 0; i < 300; i++) (await polyperm.newEnforcer(small)).close();
  export default {
    async test() {
      if ((typeof FinalizationRegistry === "function") !== ${hasFinalizers}) throw new Error("the date has no effect");
      console.log("answers", await answers(early), await answers(await start()));
    },
  };`;

for (const [date, hasFinalizers] of Object.entries({ "2025-05-04": false, "2025-05-05": true })) {
  test(`workerd with the compatibility date ${date}, and init at the top level`, slow, async (t) => {
    const cwd = project(t, { "main.mjs": worker(hasFinalizers) });
    await build({
      entryPoints: [join(cwd, "main.mjs")],
      outfile: join(cwd, "worker.mjs"),
      bundle: true,
      format: "esm",
      conditions: ["workerd", "worker", "browser"],
      external: ["engine.wasm"],
    });
    cpSync(join(packageFolder, "polyperm-tools.wasm"), join(cwd, "polyperm-tools.wasm"));
    writeFileSync(join(cwd, "config.capnp"), workerConfig(date));
    const { stdout, stderr } = await run(tool("workerd").default, ["test", "config.capnp"], { cwd });
    assert.ok(`${stdout}${stderr}`.includes(`answers ${ANSWERS} ${ANSWERS}`), `${stdout}${stderr}`);
  });
}
