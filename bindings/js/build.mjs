// Builds bindings/js/dist from the TypeScript sources and the WASM modules in dist.
import { execFileSync } from "node:child_process";
import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";

process.chdir(fileURLToPath(new URL(".", import.meta.url)));
rmSync("dist", { recursive: true, force: true });

const common = { absWorkingDir: process.cwd(), bundle: true, target: "es2022", logLevel: "warning" };
buildSync({ ...common, entryPoints: ["src/node.ts"], outfile: "dist/node.cjs", platform: "node", format: "cjs" });
buildSync({
  ...common,
  entryPoints: ["src/node-bundled.ts"],
  outfile: "dist/node-bundled.mjs",
  platform: "node",
  format: "esm",
});
buildSync({ ...common, entryPoints: ["src/browser.ts"], outfile: "dist/browser.mjs", format: "esm" });
const conditions = { ...common, entryPoints: ["src/conditions.ts"], minify: true };
buildSync({ ...conditions, outfile: "dist/conditions.mjs", format: "esm" });
buildSync({ ...conditions, outfile: "dist/conditions.cjs", platform: "node", format: "cjs" });
for (const name of ["polyperm.wasm", "polyperm-tools.wasm"]) copyFileSync(`../../dist/${name}`, `dist/${name}`);

// In Node, `import` is a wrapper around `require`, so that both share one engine and one set of classes.
const names = Object.keys(createRequire(import.meta.url)("./dist/node.cjs"));
writeFileSync("dist/node.mjs", `import all from "./node.cjs";\nexport const { ${names.join(", ")} } = all;\n`);

execFileSync("../../node_modules/.bin/tsc", { stdio: "inherit" });
writeFileSync("dist/index.d.mts", 'export * from "./types/index.js";\n');
writeFileSync("dist/conditions.d.mts", 'export * from "./types/conditions.js";\n');
