// Each row of the manual's table of bundlers. browser.test.mjs has Vite's builds for a browser.
import assert from "node:assert/strict";
import { cpSync, rmSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import * as vite from "vite";
import { chromiumPath, launch, packageFolder, serve } from "./support/browser.mjs";
import { needs, run } from "./support/fixtures.mjs";
import { ANSWERS, IMPORT, PROGRAM, project, REQUIRE, tool } from "./support/project.mjs";

const slow = { timeout: 180_000 };
const extensions = { esm: "mjs", cjs: "cjs" };

function copyModules(folder) {
  for (const name of ["polyperm.wasm", "polyperm-tools.wasm"]) cpSync(join(packageFolder, name), join(folder, name));
}

/** Each bundles `entry` into the file `out/name`, and copies the modules only if the manual says to. */
const bundlers = {
  async esbuild({ entry, out, name, target, format }) {
    const options = { entryPoints: [entry], outfile: join(out, name), bundle: true, platform: target, format };
    assert.deepEqual((await esbuild.build(options)).warnings, []);
    copyModules(out);
  },
  async webpack({ entry, out, name, target, format }) {
    const module = format === "esm";
    const stats = await promisify(tool("webpack"))({
      entry,
      mode: "production",
      target: target === "node" ? "node20" : "web",
      output: { path: out, filename: name, module },
      experiments: { outputModule: module },
      optimization: { minimize: false },
      performance: false,
    });
    assert.deepEqual([...stats.compilation.errors, ...stats.compilation.warnings].map(String), []);
  },
  async rollup({ entry, out, name, target, format }) {
    const { nodeResolve } = tool("@rollup/plugin-node-resolve");
    const resolving = nodeResolve({ exportConditions: [target] });
    const bundle = await tool("rollup").rollup({
      input: entry,
      plugins: [resolving, tool("@rollup/plugin-commonjs")()],
    });
    await bundle.write({ file: join(out, name), format });
    copyModules(out);
  },
  async vite({ entry, out, name, format }) {
    const build = { ssr: entry, outDir: out, rollupOptions: { output: { entryFileNames: name, format } } };
    await vite.build({ root: join(out, ".."), configFile: false, logLevel: "error", ssr: { noExternal: true }, build });
    copyModules(out);
  },
};

/** Returns the folder of the bundle, with the installed package gone. */
async function bundle(t, bundler, { loading, report, ...options }) {
  const source = loading === IMPORT ? "main.mjs" : "main.cjs";
  const folder = project(t, { [source]: `${loading} ${PROGRAM} start().then(answers).then(${report}, ${report});` });
  const out = join(folder, "out");
  await bundlers[bundler]({ entry: join(folder, source), out, ...options });
  rmSync(join(folder, "node_modules"), { recursive: true });
  return out;
}

const loadings = Object.entries({ import: IMPORT, require: REQUIRE });

for (const bundler of Object.keys(bundlers)) {
  for (const [how, loading] of loadings) {
    for (const [format, extension] of Object.entries(extensions)) {
      test(`${bundler} for Node, from ${how} to ${format}`, slow, async (t) => {
        const name = `main.${extension}`;
        const out = await bundle(t, bundler, { loading, report: "console.log", name, target: "node", format });
        assert.equal((await run(process.execPath, [join(out, name)])).stdout.trim(), ANSWERS);
      });
    }
  }
}

describe("in Chromium", needs("chromium", chromiumPath), () => {
  let browser;
  before(async () => {
    browser = await launch();
  });
  after(() => browser?.close());

  for (const bundler of ["esbuild", "webpack", "rollup"]) {
    for (const [how, loading] of loadings) {
      test(`${bundler} for a browser, from ${how}`, slow, async (t) => {
        const format = bundler === "webpack" ? "script" : "esm";
        const report = "(result) => { globalThis.result = String(result) }";
        const folder = await bundle(t, bundler, { loading, report, name: "main.js", target: "browser", format });
        const html = `<!doctype html><script ${format === "esm" ? 'type="module"' : ""} src="/main.js"></script>`;
        const site = await serve({ "/index.html": html }, { folder });
        t.after(site.close);
        const page = await browser.newPage();
        await page.goto(`${site.url}/index.html`);
        const result = await page.waitForFunction(() => globalThis.result, undefined, slow);
        assert.equal(await result.jsonValue(), ANSWERS);
      });
    }
  }
});
