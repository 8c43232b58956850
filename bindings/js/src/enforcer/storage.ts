import { PolypermError } from "../errors.js";
import { abilitiesOf, announce, type Call, EXACT_NOTICES, type Write, Writer } from "../persist/auto-save.js";
import { mayBeStored, patiently, showsProgress } from "../persist/patience.js";
import type { Listening } from "../persist/redis-watcher.js";
import type { Note } from "../persist/sql-journal.js";
import { FileAdapter } from "../persist/text-adapters.js";
import type { Change, Watcher, WatcherEx } from "../persist/types.js";
import { LoadingApi } from "./loading.js";

type Plan = [ticket: number, steps: Change[], writes: Write[]];
type Outcome = [result: boolean, changed: boolean, notices: Call[]];

/** Adapters and watchers. The engine plans a change, the adapter stores it, and only then does it take effect. */
export abstract class StorageApi extends LoadingApi {
  protected watcher: Watcher | null = null;
  protected watcherEx: WatcherEx | null = null;
  protected autoSave = true;
  protected autoNotifyWatcher = true;

  /** Tells the watcher of each change, and reloads the policy, with its last filter, when the watcher calls back. */
  setWatcher(watcher: Watcher): void {
    this.watcher = watcher;
    // Watchers ignore their callback's promise, so this one never rejects.
    watcher.setUpdateCallback(() => this.hearNotice());
    (watcher as Partial<Listening>).onQuiet?.((since, until) => {
      if (this.noteQuiet(since, until)) this.retryLater();
    });
  }

  setWatcherEx(watcherEx: WatcherEx): void {
    this.watcherEx = watcherEx;
  }

  enableAutoSave(autoSave: boolean): void {
    this.autoSave = autoSave;
  }

  enableAutoNotifyWatcher(enable: boolean): void {
    this.autoNotifyWatcher = enable;
  }

  /** Replaces the adapter's rules with those in memory. */
  async savePolicy(): Promise<boolean> {
    const saving = this.turns.take(async () => {
      if (this.isFiltered()) throw new PolypermError("storage", "cannot save a filtered policy");
      const [model, adapter, rule] = [this.snapshot(), this.needAdapter(), this.reloadRule()];
      if (adapter instanceof FileAdapter) adapter.lastLine = rule.lastLine;
      const work = adapter.savePolicy(model);
      return (await (showsProgress(adapter) ? patiently(adapter, work, rule.patience) : work)) ? model : undefined;
    });
    const saved = await saving.catch(async (error) => {
      if (mayBeStored(error)) await this.notify([["Update"]]).catch(() => {}); // The first failure is the one to report.
      throw error;
    });
    if (saved === undefined) return false;
    return (await (this.watcherEx?.updateForSavePolicy(saved) ?? this.watcher?.update())) ?? true;
  }

  /** @internal Makes a change of rules, in storage and in memory, and tells the watcher. */
  protected change(operation: string, ...args: unknown[]): Promise<boolean> {
    return this.changeWith({}, operation, args);
  }

  /** @internal A watcher's callback. */
  protected hearNotice(): Promise<boolean> {
    return this.reloadByRule(true);
  }

  /** @internal Like `change`, with a note for an adapter that keeps a journal. */
  protected async changeWith(note: Note, operation: string, args: unknown[]): Promise<boolean> {
    const own = args.map(copy);
    const notices: Call[] = [];
    let result: boolean;
    try {
      result = await this.turns.take(() => {
        const can = this.storageAbilities();
        return can.length === 0 && !addsWhatIsNew(operation)
          ? this.commitChange<boolean>(operation, own)
          : this.runPlan([can, operation, ...own], notices, note);
      });
    } catch (error) {
      await this.notify(notices).catch(() => {}); // The first failure is the one to report.
      throw error;
    }
    // The turn is over by now, since a watcher may call back at once and wait for the reload.
    if (notices.length > 0) await this.notify(notices);
    return result;
  }

  /** @internal Makes a change of rules in memory only. */
  protected changeSelf(operation: string, ...args: unknown[]): Promise<boolean> {
    const own = args.map(copy);
    return this.turns.take(() => this.commitChange<boolean>(operation, own));
  }

  /** @internal */
  private storageAbilities(): string[] {
    const can = this.autoSave && this.adapter ? abilitiesOf(this.adapter) : [];
    if (!this.autoNotifyWatcher || !(this.watcher ?? this.watcherEx)) return can;
    return [...can, "Update", ...(this.watcherEx ? EXACT_NOTICES : [])];
  }

  /** @internal Plans a change, stores it and applies it. What the watcher is to hear goes in `notices`. */
  private async runPlan(
    call: [can: string[], operation: string, ...args: unknown[]],
    notices: Call[],
    note: Note,
  ): Promise<boolean> {
    const writer = new Writer(this.adapter);
    // With nothing to wait for, the change is in force before the caller goes on.
    const plan = this.session.change<Plan>("Plan", call, true);
    const [ticket, steps, writes] = plan instanceof Promise ? await plan : plan;
    note.since = this.readsSince;
    if (call[0].includes("Update")) note.notices = this.watcherEx ? steps.length : 1;
    try {
      if (steps.length > 0) await writer.apply(steps, this.reloadRule().patience, note);
      else if (writes.length > 0) await writer.write(writes);
    } catch (error) {
      if (mayBeStored(error)) this.retryLater();
      if ((writer.written || mayBeStored(error)) && call[0].includes("Update")) notices.push(["Update"]);
      throw error;
    }
    // In a turn there is no other plan, so the ticket holds.
    const commit = () => this.commitChange<Outcome>("Commit", [ticket, writer.written, writer.counts]);
    if (writer.counts === null) note.head = undefined; // What an earlier try noted was rolled back.
    const [result, changed, due] = await (note.head === undefined ? commit() : this.inOrder(note, commit));
    notices.push(...due);
    return addsWhatIsNew(call[1]) ? changed : result;
  }

  /** @internal The one place where a change is applied. */
  private commitChange<T>(operation: string, args: unknown[]): T | Promise<T> {
    return this.apply<T>(operation, args);
  }

  /** @internal */
  private async notify(notices: Call[]): Promise<void> {
    const { watcher, watcherEx } = this;
    for (const notice of notices) {
      if (watcherEx && notice[0] !== "Update") await announce(watcherEx, notice);
      else await (watcher ? watcher.update() : watcherEx?.updateForSavePolicy(this.snapshot()));
    }
  }
}

/** @internal As in node-casbin, these give false if no rule is new. */
export const addsWhatIsNew = (operation: string): boolean => operation.endsWith("PoliciesEx");

/** @internal A change may wait its turn, and the caller may reuse its arrays meanwhile. */
export function copy(arg: unknown): unknown {
  return Array.isArray(arg) ? arg.map((item) => (Array.isArray(item) ? [...item] : item)) : arg;
}
