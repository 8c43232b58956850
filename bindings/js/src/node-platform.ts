// What Node, Bun and Deno offer, for the two entry points that run there.
import { AsyncLocalStorage } from "node:async_hooks";
import { closeSync, existsSync, openSync, readFileSync, readSync } from "node:fs";
import { setImmediate } from "node:timers";
import { types } from "node:util";
import { setDefaultFileSystem } from "./persist/file-system.js";
import { nodeFileSystem } from "./persist/node-file-system.js";
import { type Platform, platform } from "./platform.js";

/** @internal */
export function useNode(locate: Platform["locate"]): void {
  // Taken now, so that a test's fake timers cannot stall newEnforcer.
  const later = setImmediate;

  platform.locate = locate;
  // A program that is bundled may have copied only the small module.
  platform.engineName = () => (existsSync(locate("polyperm-tools.wasm")) ? "polyperm-tools.wasm" : "polyperm.wasm");
  platform.read = (place) =>
    typeof place === "string" || place.protocol === "file:" ? readFileSync(place) : undefined;
  platform.later = (callback) => later(callback);
  // Deno would ask for a permission.
  if (["linux", "darwin"].includes(process.platform) && !("Deno" in globalThis)) platform.fillRandomly = readRandom;
  platform.isProxy = types.isProxy;
  platform.frames = new AsyncLocalStorage();
  platform.newMark = () => new AsyncLocalStorage();
  setDefaultFileSystem(nodeFileSystem);
}

/** The first use of `crypto` takes two milliseconds, to load it. */
function readRandom(bytes: Uint8Array): boolean {
  try {
    const device = openSync("/dev/urandom", "r");
    try {
      return readSync(device, bytes) === bytes.length;
    } finally {
      closeSync(device);
    }
  } catch {
    return false;
  }
}
