// The runner for the hosts "node", "chromium" (with --chromium) and "conditions" (with --conditions). See conformance/README.md.
import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { launch, serve } from "./support/browser.mjs";
import { runCase } from "./support/cases.mjs";

async function answerAll(run) {
  for await (const line of createInterface({ input: process.stdin })) {
    if (line !== "") process.stdout.write(`${await run(line)}\n`);
  }
}

if (process.argv.includes("--chromium")) {
  const browser = await launch();
  const site = await serve({
    "/index.html": "<!doctype html>",
    "/cases.mjs": readFileSync(new URL("support/cases.mjs", import.meta.url)),
  });
  try {
    const page = await browser.newPage();
    await page.goto(`${site.url}/index.html`);
    await answerAll((line) =>
      page.evaluate(async (text) => (await import("/cases.mjs")).runCase(await import("/browser.mjs"), text), line),
    );
  } finally {
    await browser.close();
    site.close();
  }
} else {
  const polyperm = await import("polyperm");
  const replaced = process.argv.includes("--conditions") ? (await import("./support/by-conditions.mjs")).calls : {};
  await answerAll((line) => runCase(polyperm, line, replaced));
}
