// Does in Node what gohost does in Go: node-host.mjs PACKAGE MODEL DATABASE [RULES].
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { DataSource } from "typeorm";

const [folder, model, path, addition] = process.argv.slice(2);
const { FileAdapter, newEnforcer, SQLAdapter } = createRequire(import.meta.url)(folder);
const database = existsSync(path) ? readFileSync(path) : undefined;
const source = await new DataSource({ type: "sqljs", database }).initialize();
const enforcer = await newEnforcer(model, new SQLAdapter(source));
if (addition !== undefined) {
  const rules = JSON.parse(readFileSync(addition, "utf8"));
  await enforcer.addPolicies(rules.p);
  await enforcer.addGroupingPolicies(rules.g);
  writeFileSync(path, source.sqljsManager.exportDatabase());
  for (const extension of [".csv", ".json"]) {
    enforcer.setAdapter(new FileAdapter(path.replace(/\.db$/, extension)));
    await enforcer.savePolicy();
  }
}
console.log(JSON.stringify({ p: await enforcer.getPolicy(), g: await enforcer.getGroupingPolicy() }));
