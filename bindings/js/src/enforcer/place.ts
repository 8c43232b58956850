// An enforcer's place in its adapter's journal. The engine's Follow makes the decisions.
import { PolypermError } from "../errors.js";
import type { Model } from "../model/model.js";
import { type EntryRow, type Note, snapshots } from "../persist/sql-journal.js";
import type { Loose } from "../request.js";
import { RoleGraphApi } from "./role-graph.js";

/** @internal */
export interface Place {
  follower: unknown;
  revision: number;
  since: number;
  reads: boolean;
  current: boolean;
  due: boolean;
  trouble: string;
}

/** @internal */
export const keepsJournal = (adapter: Loose): boolean => adapter?.keepsJournal === true;

/** A follower's clock, which is never 0. */
const clock = (): number => Math.floor(performance.now()) + 1;

/** Its methods are for the enforcer's turn. */
export abstract class PlaceApi extends RoleGraphApi {
  /** @internal */
  protected place: Place | undefined;

  /** @internal The filters of the rules held, as the engine takes them, or null for none. */
  protected abstract heldTests(): unknown;

  /** @internal A new model comes with rules of its own. */
  protected override takeModel(model: Model, withRules: boolean): void {
    super.takeModel(model, withRules);
    this.place = undefined;
  }

  /** @internal The revision from which entries are wanted, unless only a load will do. */
  protected get readsSince(): number | undefined {
    return this.place?.reads ? this.place.since : undefined;
  }

  /** @internal */
  protected tellFollower(event: string, ...args: unknown[]): Place {
    return this.moveTo(this.session.read("Follow", this.place?.follower ?? null, clock(), event, ...args));
  }

  /** @internal Applies the entries that the adapter gave. The result tells of any that the model refuses. */
  protected async applyRows(rows: EntryRow[], since: number): Promise<PolypermError | undefined> {
    const { trouble } = rows.some(([revision]) => revision > since)
      ? this.moveTo(await this.apply("Follow", [this.place?.follower, clock(), "read", rows, this.heldTests()]))
      : this.tellFollower("read", rows, null);
    return trouble ? new PolypermError("policy", trouble) : undefined;
  }

  /** @internal Notes where a load leaves the enforcer. `load` gives the model that the adapter filled. */
  protected async placingLoad(automatic: boolean, load: () => Promise<object>): Promise<void> {
    const began = clock();
    const filled = await load().catch((error: Loose) => {
      if (automatic) this.tellFollower("failed", ["policy", "constraint"].includes(error?.code), clock() - began);
      throw error;
    });
    const head = snapshots.get(filled);
    if (head === undefined) this.place = undefined;
    else this.tellFollower("loaded", ...head, clock() - began);
  }

  /** @internal Has a stored change applied after the entries before it, so that memory has only states of the table. */
  protected async inOrder<T>(note: Note, commit: () => T | Promise<T>): Promise<T> {
    const trouble = note.since === undefined ? undefined : await this.applyRows(note.rows ?? [], note.since);
    if (trouble !== undefined) this.noteFailure(trouble);
    const outcome = await commit();
    if (note.head !== undefined && note.written !== undefined) this.tellFollower("wrote", ...note.head);
    return outcome;
  }

  /** @internal */
  private moveTo(place: Place): Place {
    this.place = place;
    this.noteRevision(place.revision);
    return place;
  }
}
