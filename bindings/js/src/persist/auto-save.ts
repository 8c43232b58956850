// Tells the engine what an adapter and a watcher can do, and makes the calls that its plan names.
import { messageOf } from "../errors.js";
import type { Loose } from "../request.js";
import { patiently } from "./patience.js";
import type { Note } from "./sql-journal.js";
import { NOT_IMPLEMENTED } from "./text-adapters.js";
import type { Adapter, Change, WatcherEx } from "./types.js";

/** A method's name in Go, then its arguments. */
export type Call = [method: string, ...args: Loose[]];
/** A call of the adapter, and those that take it back. */
export type Write = [call: Call, undo: Call[]];

const WRITES = ["AddPolicy", "AddPolicies", "RemovePolicy", "RemovePolicies", "RemoveFilteredPolicy", "UpdatePolicy"];

/** A WatcherEx has no notice for an update. */
export const EXACT_NOTICES = WRITES.slice(0, -1).map((name) => `UpdateFor${name}`);

const inJavaScript = (name: string): string => name.charAt(0).toLowerCase() + name.slice(1);

export function abilitiesOf(adapter: Loose): string[] {
  if (decides(adapter)) return ["Stores", "Apply", "Decides"];
  if (adapter.applyChanges !== undefined) return ["Stores", "Apply"];
  return ["Stores", ...WRITES.filter((name) => adapter[inJavaScript(name)] !== undefined)];
}

/** Whether this is our SQL adapter, and not a subclass that has its own way to write. */
function decides(adapter: Loose): boolean {
  if (adapter.applySteps === undefined) return false;
  let owner = adapter;
  while (owner !== null && !Object.hasOwn(owner, "applyChanges")) owner = Object.getPrototypeOf(owner);
  return owner !== null && Object.hasOwn(owner, "applySteps");
}

/** Makes one plan's writes. */
export class Writer {
  /** Whether storage may have changed, even after a failure. */
  written = false;
  /** The answer of our SQL adapter. */
  counts: number[] | null = null;

  constructor(private readonly adapter: Adapter & Loose) {}

  async apply(steps: Change[], patience: number, note: Note): Promise<void> {
    const { adapter } = this;
    if (decides(adapter)) {
      this.counts = await patiently(adapter, adapter.applySteps(steps, note), patience);
    } else {
      await adapter.applyChanges(steps);
      this.written = true;
    }
  }

  /** Makes all of the writes, or takes back those made before one failed. */
  async write(writes: Write[]): Promise<void> {
    const made: Call[][] = [];
    try {
      for (const [call, undo] of writes) if (await this.call(call)) made.push(undo);
    } catch (error) {
      this.written = !(await this.undo(made));
      throw error;
    }
    this.written = made.length > 0;
  }

  /** Tells whether storage is known to be as it was. */
  private async undo(made: Call[][]): Promise<boolean> {
    try {
      for (const call of made.reverse().flat()) await this.call(call);
    } catch (error) {
      console.error("polyperm: a failed change could not be taken back, so storage holds part of it:", error);
      return false;
    }
    return made.every((undo) => undo.length > 0);
  }

  /** Gives false if the adapter declines auto-save. */
  private async call([method, ...args]: Call): Promise<boolean> {
    try {
      await this.adapter[inJavaScript(method)](...args);
      return true;
    } catch (error) {
      if (messageOf(error) !== NOT_IMPLEMENTED) throw error;
      return false;
    }
  }
}

/** Sends one of EXACT_NOTICES. A WatcherEx takes a rule's fields, or a batch's rules, spread out. */
export function announce(watcher: WatcherEx, [method, ...args]: Call): Promise<void> {
  return (watcher as Loose)[inJavaScript(method)](...args.flat());
}
