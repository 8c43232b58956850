import { PolypermError } from "../errors.js";
import { Model } from "../model/model.js";
import { addRows, rowsOf, setReader, tablesOf } from "../model/rows.js";
import { isStall, LONGEST_TIMER, later, patiently, showsProgress } from "../persist/patience.js";
import type { SQLAdapter } from "../persist/sql-adapter.js";
import { FileAdapter, holdsText, type PolicyText } from "../persist/text-adapters.js";
import type { Adapter, FilteredAdapter } from "../persist/types.js";
import type { Loose } from "../request.js";
import { keepsJournal, PlaceApi } from "./place.js";

/** @internal The engine's decisions on reloading. Times are in milliseconds. */
export interface ReloadRule {
  skip: boolean;
  pause: number;
  patience: number;
  quiet: number;
  log: boolean;
  lastLine: string;
}

/** An automatic reload, and what it saw of the file a while ago. */
interface Attempt {
  stamp: string | undefined;
}

interface AutoLoad {
  timer?: ReturnType<typeof setTimeout>;
}

/** Loads, and the reloads that a watcher or a timer causes. */
export abstract class LoadingApi extends PlaceApi {
  protected adapter: Adapter | undefined;
  /** @internal Whether memory holds a part of the policy. The adapter forgets that at a load which the engine then refuses. */
  private partial = false;
  /** @internal The filters of the loads that made up the rules held, or "none" if one load had no filter. */
  private loadedFilters: unknown[] | "none" = [];
  /** @internal Since the last load that succeeded. */
  private reloadTroubles = { failures: 0, stalls: 0 };
  /** @internal It passes through loadPolicy, which a subclass may have overridden. */
  private reloadAttempt: Attempt | undefined;
  /** @internal */
  private settledStamp: string | undefined;
  /** @internal */
  private reloadTimer: ReturnType<typeof setTimeout> | undefined;
  /** @internal */
  private autoLoading: AutoLoad | undefined;

  getAdapter(): Adapter {
    return this.adapter as Adapter;
  }

  setAdapter(adapter: Adapter): void {
    this.adapter = adapter;
    this.partial = false;
  }

  /** Replaces the rules with the adapter's. Until they are in, and if that fails, requests see the old rules. */
  async loadPolicy(): Promise<void> {
    const attempt = this.reloadAttempt;
    this.reloadAttempt = undefined;
    await this.load([], false, attempt);
  }

  /** Replaces the rules with those that pass a filter, whose form is the adapter's own. */
  async loadFilteredPolicy(filter: Loose): Promise<boolean> {
    await this.load([copyOfFilter(filter)], false);
    return true;
  }

  /** Adds the rules that pass a filter to those held. */
  async loadIncrementalFilteredPolicy(filter: Loose): Promise<boolean> {
    await this.load([copyOfFilter(filter)], true);
    return true;
  }

  isFiltered(): boolean {
    return this.partial || ((this.adapter as Partial<FilteredAdapter> | undefined)?.isFiltered?.() ?? false);
  }

  /**
   * Reloads at intervals, with the filter of the last load, unless that is running already. A reload that fails is
   * logged and tried again, and the old rules stay. The timer does not keep a Node process alive.
   */
  startAutoLoadPolicy(milliseconds: number): void {
    if (typeof milliseconds !== "number" || !(milliseconds > 0 && milliseconds <= LONGEST_TIMER)) {
      const wanted = `more than 0 and at most ${LONGEST_TIMER} milliseconds`;
      throw new PolypermError("argument", `the interval must be ${wanted}, not ${String(milliseconds)}`);
    }
    if (this.autoLoading !== undefined) return;
    const running: AutoLoad = {};
    const tick = async (): Promise<void> => {
      const succeeded = await this.reloadByRule(false);
      if (this.autoLoading !== running) return;
      running.timer = later(tick, succeeded ? milliseconds : Math.min(milliseconds, this.reloadRule().pause));
    };
    this.autoLoading = running;
    running.timer = later(tick, milliseconds);
  }

  /** Ends what `startAutoLoadPolicy` began. A reload under way finishes. */
  stopAutoLoadPolicy(): void {
    clearTimeout(this.autoLoading?.timer);
    this.autoLoading = undefined;
  }

  override close(): void {
    this.stopAutoLoadPolicy();
    clearTimeout(this.reloadTimer);
    super.close();
  }

  /** @internal */
  protected needAdapter(): Adapter {
    if (this.adapter) return this.adapter;
    throw new PolypermError("storage", "the enforcer has no adapter");
  }

  /** @internal */
  protected reloadRule(awaitsFilter = false): ReloadRule {
    const { session } = this;
    const { pending } = session;
    // An edit of the model that the engine refuses must not stop the reload that ends it.
    session.pending = undefined;
    try {
      return session.read("ReloadRule", this.reloadTroubles.failures, this.reloadTroubles.stalls, awaitsFilter);
    } finally {
      session.pending = pending;
    }
  }

  /** @internal Makes one attempt, and tells whether it succeeded. With `insist`, others follow until one does. */
  protected async reloadByRule(insist: boolean): Promise<boolean> {
    try {
      // The rule is asked first, so that a closed enforcer does no more.
      const { quiet } = this.reloadRule();
      const attempt = { stamp: this.adapter instanceof FileAdapter ? await this.adapter.stamp() : undefined };
      if (attempt.stamp !== undefined && attempt.stamp !== this.settledStamp) {
        await new Promise((resolve) => setTimeout(resolve, quiet));
      }
      await this.loadAgain(attempt);
      return true;
    } catch (error) {
      try {
        this.noteLoad({ error });
        if (insist) this.retryLater();
        return false;
      } catch {
        return true; // The enforcer is closed, or has no model yet.
      }
    }
  }

  /** @internal */
  protected heldTests(): unknown {
    return this.loadedFilters === "none" ? null : (this.adapter as SQLAdapter).testsOf(this.loadedFilters);
  }

  /** @internal The timer does not keep alive an enforcer that nobody uses. */
  protected retryLater(): void {
    const enforcer = new WeakRef(this);
    clearTimeout(this.reloadTimer);
    this.reloadTimer = later(() => void enforcer.deref()?.reloadByRule(true), this.reloadRule().pause);
  }

  /** @internal */
  private async loadAgain(attempt: Attempt): Promise<void> {
    if (this.loadedFilters !== "none" && this.loadedFilters.length > 0) return this.load([], false, attempt);
    this.reloadAttempt = attempt;
    try {
      await this.loadPolicy();
    } finally {
      if (this.reloadAttempt === attempt) this.reloadAttempt = undefined;
    }
  }

  /** @internal The one place where a load has succeeded, or an automatic one has failed. */
  private noteLoad(failure?: { error: unknown }): void {
    if (failure === undefined) {
      this.reloadTroubles = { failures: 0, stalls: 0 };
      clearTimeout(this.reloadTimer);
      return;
    }
    this.reloadTroubles.failures++;
    if (isStall(failure.error)) this.reloadTroubles.stalls++;
    if (this.reloadRule().log) {
      console.error("polyperm: a reload failed and is tried again; the old rules stay in force:", failure.error);
    }
  }

  /** @internal Loads what the filters select, or everything if there are none. */
  private load(given: unknown[], keep: boolean, attempt?: Attempt): Promise<void> {
    return this.turns.take(async () => {
      const adapter = this.needAdapter() as FilteredAdapter;
      const known = this.loadedFilters;
      const canFilter = adapter.loadFilteredPolicy !== undefined;
      const filters = attempt && canFilter && known !== "none" ? known : given;
      if (filters.length > 0 && !canFilter) {
        throw new PolypermError("storage", "the adapter cannot load a filtered policy");
      }
      if (!keep) this.dropModelEdits();
      const rule = this.reloadRule(!!attempt && known !== "none" && known.length === 0 && this.isFiltered());
      if (rule.skip) return;
      const take = async (): Promise<object> => {
        const fetched = await this.fetchPolicy(adapter, filters, rule, attempt);
        await (fetched instanceof Model ? this.applyModel(fetched, keep) : this.applyText(fetched));
        return fetched;
      };
      // Entries are made again on the newer rules of an incremental load.
      const places = keepsJournal(adapter) && !keep;
      await this.notingLoad(keep, async () => {
        await (places ? this.placingLoad(attempt !== undefined, take) : take());
      });
      this.partial = filters.length > 0 && (adapter.isFiltered?.() ?? true);
      if (keep) {
        this.loadedFilters = known === "none" ? known : [...known, ...filters];
        return;
      }
      this.loadedFilters = filters.length > 0 ? filters : "none";
      this.settledStamp = attempt?.stamp;
      this.noteLoad();
    });
  }

  /** @internal Gives the adapter's rules, unless they come from a half-written file. */
  private async fetchPolicy(
    adapter: FilteredAdapter,
    filters: unknown[],
    rule: ReloadRule,
    attempt: Attempt | undefined,
  ): Promise<Model | PolicyText> {
    const file = adapter instanceof FileAdapter && adapter.filePath && (attempt || rule.lastLine) ? adapter : undefined;
    const stamp = attempt ? attempt.stamp : file && (await file.stamp());
    const direct = filters.length === 0 && holdsText(adapter);
    const text = direct || (file && stamp !== undefined) ? await (adapter as Loose).policyText() : undefined;
    if (file && text) this.session.read("CheckFile", text[0], text[1], attempt !== undefined);
    const patience = attempt || showsProgress(adapter) ? rule.patience : undefined;
    const model = direct ? undefined : await this.modelFrom(adapter, filters, patience);
    if (file && (await file.stamp()) !== stamp) {
      throw new PolypermError("storage", "the policy file is still being written");
    }
    return model ?? text;
  }

  /** @internal The adapter fills models of its own, which nobody reads if the call is given up. */
  private async modelFrom(adapter: FilteredAdapter, filters: unknown[], patience: number | undefined): Promise<Model> {
    const fills = filters.map((filter) => (model: Model) => adapter.loadFilteredPolicy(model, filter));
    let whole: Model | undefined;
    for (const fill of fills.length > 0 ? fills : [(model: Model) => adapter.loadPolicy(model)]) {
      const draft = Model.blank(this.definitions);
      const loaded = (): number => tablesOf(draft).reduce((sum, [, { policy }]) => sum + policy.length, 0);
      setReader(draft, this.session);
      await (patience === undefined ? fill(draft) : patiently(adapter, fill(draft), patience, loaded));
      if (whole) addRows(whole, rowsOf(draft));
      whole ??= draft;
    }
    return whole as Model;
  }
}

/** Guards against a caller who fills the same filter in again. An object with methods, such as TypeORM's In, is kept. */
function copyOfFilter(filter: unknown): unknown {
  if (Array.isArray(filter)) return filter.map(copyOfFilter);
  if (typeof filter !== "object" || filter === null) return filter;
  const prototype = Object.getPrototypeOf(filter);
  if (prototype !== null && prototype !== Object.prototype && Reflect.ownKeys(prototype).length > 1) return filter;
  const copy = Object.assign(Object.create(prototype), filter);
  for (const key of Reflect.ownKeys(copy)) copy[key] = copyOfFilter(copy[key]);
  return copy;
}
