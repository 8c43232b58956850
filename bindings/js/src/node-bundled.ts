// The entry point for bundlers that build for Node. It is an ES module, since such output has no `require`.
import { join } from "node:path";
import { besideThisScript } from "./beside.js";
import { useNode } from "./node-platform.js";

export * from "./index.js";

useNode((name) => {
  try {
    return besideThisScript(name);
  } catch {
    // esbuild leaves import.meta empty in CommonJS output.
    return join(__dirname, name);
  }
});
