// Frees the engine's side of enforcers that were never closed.
//
// The JavaScript collector sees only a small object where the engine holds a whole policy, so left
// alone it would run far too rarely. Each session therefore carries ballast: an untouched buffer of
// about the engine's share, which the collector does count.
import { platform } from "../platform.js";

/** An enforcer with a small model and no rules, in bytes. */
export const BASE_WEIGHT = 32 << 10;
const MAX_BALLAST = 64 << 20;
const WEIGHT_BETWEEN_PAUSES = 8 << 20;

// Some edge runtimes have no finalizers. There only `close` frees an enforcer.
const registry =
  typeof FinalizationRegistry === "function" ? new FinalizationRegistry<() => void>((free) => free()) : undefined;
let weightSincePause = 0;

/** `free` must not refer to `owner`. */
export function freeWhenLost(owner: object, free: () => void): void {
  registry?.register(owner, free, owner);
}

export function forget(owner: object): void {
  registry?.unregister(owner);
}

/** Returns ballast for a weight: the present one, unless that is much too light. */
export function ballastFor(weight: number, present?: ArrayBuffer): ArrayBuffer | undefined {
  if (registry === undefined) return undefined;
  const size = Math.min(weight, MAX_BALLAST);
  if (present !== undefined && size < 2 * present.byteLength) return present;
  weightSincePause += size;
  return new ArrayBuffer(size);
}

/** Finalizers run only between tasks, and a loop of awaits never ends its task. So now and then it has to pause. */
export function pauseIfDue(): Promise<void> | undefined {
  if (weightSincePause < WEIGHT_BETWEEN_PAUSES) return undefined;
  weightSincePause = 0;
  // workerd refuses timers outside a request.
  return new Promise<void>((resolve) => platform.later(resolve)).catch(() => {});
}
