import type { ModuleName } from "./platform.js";

/** @internal Where a module is. Bundlers look for exactly this form, and copy the file beside their output. */
export function besideThisScript(name: ModuleName): URL {
  return name === "polyperm.wasm"
    ? new URL("./polyperm.wasm", import.meta.url)
    : new URL("./polyperm-tools.wasm", import.meta.url);
}
