// The entry point for Node.
import { AsyncLocalStorage } from "node:async_hooks";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers";
import { types } from "node:util";
import { setDefaultFileSystem } from "./persist/file-system.js";
import { nodeFileSystem } from "./persist/node-file-system.js";
import { platform } from "./platform.js";

export * from "./index.js";

// Taken now, so that a test's fake timers cannot stall newEnforcer.
const later = setImmediate;

platform.locate = (name) => join(__dirname, name);
// A program that is bundled may have copied only the small module.
platform.engineName = () =>
  existsSync(platform.locate("polyperm-tools.wasm")) ? "polyperm-tools.wasm" : "polyperm.wasm";
platform.read = (place) => (typeof place === "string" || place.protocol === "file:" ? readFileSync(place) : undefined);
platform.later = (callback) => later(callback);
platform.isProxy = types.isProxy;
platform.frames = new AsyncLocalStorage();
setDefaultFileSystem(nodeFileSystem);
