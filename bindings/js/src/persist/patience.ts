// Gives up on a call that has stopped making progress. Times are in milliseconds.
import { messageOf, PolypermError } from "../errors.js";
import type { Loose } from "../request.js";

const LOOKS = 20;
const stalls = new WeakSet<object>();

export const isStall = (error: unknown): boolean => stalls.has(error as object);

/** Knows the errors of our own adapter after which nobody can tell whether a write was committed. */
export const mayBeStored = (error: unknown): boolean =>
  isStall(error) || messageOf(error).includes("the commit was not confirmed");

/** Whether this is our SQL adapter, which counts its progress and can drop a connection. */
export const showsProgress = (adapter: Loose): boolean =>
  adapter.applySteps !== undefined && adapter.abandon !== undefined;

export const LONGEST_TIMER = 2 ** 31 - 1;

/** A timer that does not keep a Node process alive. */
export function later(task: () => void, pause: number): ReturnType<typeof setTimeout> {
  const timer = setTimeout(task, pause);
  (timer as Loose).unref?.();
  return timer;
}

/** Rejects once `progress` has given the same answer for as long as `patience`. */
export async function within<T>(patience: number, work: Promise<T>, progress: () => unknown = () => 0): Promise<T> {
  let timer: ReturnType<typeof setInterval> | undefined;
  const stall = new Promise<never>((_, reject) => {
    let seen = progress();
    let still = 0;
    timer = setInterval(() => {
      const now = progress();
      still = now === seen ? still + 1 : 0;
      seen = now;
      if (still < LOOKS) return;
      const error = new PolypermError("storage", "the server has stopped answering, so the call was given up");
      stalls.add(error);
      reject(error);
    }, patience / LOOKS);
  });
  try {
    return await Promise.race([work, stall]);
  } finally {
    clearInterval(timer);
  }
}

/** Waits for a call to an adapter. `loaded` counts the rules that it has given so far. */
export async function patiently<T>(adapter: Loose, work: Promise<T>, patience: number, loaded = () => 0): Promise<T> {
  const ours = showsProgress(adapter);
  try {
    return await within(patience, work, () => loaded() + (ours ? adapter.progress : 0));
  } catch (error) {
    if (ours && isStall(error)) adapter.abandon();
    throw error;
  }
}
