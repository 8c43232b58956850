import { PolypermError } from "../errors.js";
import type { Model } from "../model/model.js";
import { addRows, type Row, rowsOf, tablesOf } from "../model/rows.js";
import { type Dialect, dialects } from "./sql-dialects.js";
import { type EntryRow, Journal, listen, type Note, snapshots } from "./sql-journal.js";
import { Catalog, type Layout } from "./sql-layout.js";
import { isConflict, Link, Unconfirmed } from "./sql-link.js";
import { type Condition, type DataSourceLike, keyOf, type Queryable, RuleTable, type StoredRule } from "./sql-table.js";
import type { BatchAdapter, Change, FilteredAdapter, TransactionalAdapter, UpdatableAdapter } from "./types.js";

/** One step of a call. With `strict`, an addition is refused if any of its rules is stored. */
type Step = Pick<Change, "kind" | "ptype"> & Partial<Change> & { strict?: boolean };

/** How often a write is tried while the database picks it as a deadlock's victim. */
const MOST_ATTEMPTS = 10;

/** Rolls back a call that does not fit what the table holds. */
class Refused extends PolypermError {
  constructor(row: string[] | undefined, why: string) {
    super("storage", `the rule ${JSON.stringify(row?.slice(1))} ${why}`);
  }
}

/** The values that a row's `ptype`, `v0`, `v1` and so on must have: one, or any of a list. */
export type SQLFilter = { [column in "ptype" | `v${number}`]?: string | string[] };

/**
 * Keeps rules in the table that Casbin's SQL adapters share, through your TypeORM data source.
 * It reads columns as they are, in `id` order. Each call is one transaction under the table's write lock,
 * and is read back before it commits.
 */
export class SQLAdapter implements BatchAdapter, UpdatableAdapter, FilteredAdapter, TransactionalAdapter {
  /** @internal Grows with each statement, so that an enforcer can tell a slow call from a stuck one. */
  progress = 0;
  /** @internal */
  private readonly dialect: Dialect;
  /** @internal */
  private readonly catalog: Catalog;
  /** @internal */
  private readonly link: Link;
  /** @internal */
  private layout: Layout | undefined;
  /** @internal Once the table has been seen, its absence is an error and no reason to make an empty one. */
  private mayCreate: boolean;
  /** @internal */
  readonly keepsJournal: boolean;
  /** @internal */
  private readonly journalKeep: number | undefined;
  /** @internal */
  private readonly source: DataSourceLike;
  /** @internal */
  private journal: Journal | undefined;
  private filtered = false;

  /**
   * The table is "casbin_rule" by default, and is created at first use if it is missing. Its name may start with a
   * schema, and is otherwise in the data source's. `softDelete` names a column, a flag or a time, that marks the
   * rows to be ignored as deleted.
   *
   * With `journal`, each change also writes a numbered entry to a second table, for enforcers to `follow`. The newest
   * `journalKeep` entries (100,000) are kept.
   */
  constructor(
    source: DataSourceLike,
    options: {
      table?: string;
      createTable?: boolean;
      softDelete?: string;
      journal?: boolean;
      journalKeep?: number;
    } = {},
  ) {
    const type = source?.options?.type;
    if (!Object.hasOwn(dialects, type)) {
      throw new PolypermError(
        "argument",
        `SQLAdapter takes a TypeORM data source for PostgreSQL, MySQL or SQLite, and got ${type}`,
      );
    }
    if (options.softDelete !== undefined && typeof options.softDelete !== "string") {
      throw new PolypermError("argument", "softDelete is the name of a column");
    }
    const { journal = false, journalKeep } = options;
    if (journalKeep !== undefined && !(Number.isSafeInteger(journalKeep) && journalKeep > 0)) {
      throw new PolypermError("argument", "journalKeep is a number of entries from 1");
    }
    this.source = source;
    this.keepsJournal = Boolean(journal);
    this.journalKeep = journalKeep;
    this.dialect = dialects[type] as Dialect;
    this.catalog = new Catalog(source, this.dialect, options.table ?? "casbin_rule", options.softDelete);
    this.link = new Link(source, this.dialect, () => this.progress++);
    this.mayCreate = options.createTable ?? true;
  }

  async loadPolicy(model: Model): Promise<void> {
    await this.load(model, [{}]);
    this.filtered = false;
  }

  /** Loads the rows that pass the filter, or any filter of a list. */
  async loadFilteredPolicy(model: Model, filter: SQLFilter | SQLFilter[]): Promise<void> {
    await this.load(model, [filter].flat().map(conditionOf));
    this.filtered = true;
  }

  isFiltered(): boolean {
    return this.filtered;
  }

  async savePolicy(model: Model): Promise<boolean> {
    const rows = distinct(rowsOf(model));
    await this.transact(async (table) => {
      await table.clear();
      await table.insert(rows);
      table.made.push({ kind: "reload" });
    });
    return true;
  }

  addPolicy(sec: string, ptype: string, rule: string[]): Promise<void> {
    return this.addPolicies(sec, ptype, [rule]);
  }

  async addPolicies(_sec: string, ptype: string, rules: string[][]): Promise<void> {
    await this.make([{ kind: "add", ptype, rules }]);
  }

  removePolicy(sec: string, ptype: string, rule: string[]): Promise<void> {
    return this.removePolicies(sec, ptype, [rule]);
  }

  async removePolicies(_sec: string, ptype: string, rules: string[][]): Promise<void> {
    await this.make([{ kind: "remove", ptype, rules }]);
  }

  async removeFilteredPolicy(_sec: string, ptype: string, fieldIndex: number, ...fieldValues: string[]): Promise<void> {
    await this.make([{ kind: "remove", ptype, fieldIndex, fieldValues: fieldValues.length > 0 ? fieldValues : [""] }]);
  }

  async updatePolicy(_sec: string, ptype: string, oldRule: string[], newRule: string[]): Promise<void> {
    await this.make([{ kind: "update", ptype, old: [oldRule], rules: [newRule] }]);
  }

  async applyChanges(changes: Change[]): Promise<void> {
    await this.make(changes);
  }

  /** @internal Makes all steps of a call. Gives how many rules each changed, or null if the table refuses the call. */
  applySteps(steps: (Change & { strict: boolean })[], note: Note = {}): Promise<number[] | null> {
    return this.make(steps, note).catch(nullIfRefused);
  }

  /** @internal Like `applySteps`, in a transaction of the program's own. */
  async applyWithin(runner: Queryable, steps: Step[], note: Note): Promise<number[] | null> {
    await this.prepare();
    const making = this.link.join(runner, async (db) => {
      const table = await this.open(db, true);
      const counts: number[] = [];
      for (const step of steps) counts.push(await this.step(table, step));
      // The transaction may have an old snapshot, and find nothing to remove. Only an entry shows that.
      await this.journal?.append(db, table.made, note, true);
      return counts;
    });
    return making.catch((error: unknown) => {
      if (!(error instanceof Refused)) this.layout = undefined; // The table may have been altered.
      return nullIfRefused(error);
    });
  }

  /** @internal Gives nothing while the rows might be those of an open transaction. */
  async readJournal(revision: number): Promise<EntryRow[] | undefined> {
    await this.prepare();
    return this.link.connection(async (db, runner) =>
      this.link.isShared(runner) ? undefined : this.journal?.since(db, revision),
    );
  }

  /** @internal Passes on the database's notifications, if it has any, until `stop` or a failure. */
  async listen(wake: () => void, stop: AbortSignal): Promise<void> {
    await this.prepare();
    if (this.journal?.sql.listen && !stop.aborted) await listen(this.source, this.journal.sql.listen, wake, stop);
  }

  /** @internal Filters as the engine takes them: for each, the number of each column, and then its values. */
  testsOf(filters: unknown[]): unknown[] {
    const number = (column: string): number => (column === "ptype" ? 0 : Number(column.slice(1)) + 1);
    const conditions = (filters.flat() as SQLFilter[]).map(conditionOf);
    return conditions.map((one) => Object.entries(one).flatMap(([column, values]) => [number(column), values]));
  }

  /** @internal */
  abandon(): void {
    this.link.abandon();
  }

  /** @internal */
  private async make(steps: Step[], note: Note = {}): Promise<number[]> {
    let counts: number[] = [];
    const repeatable = !steps.some(({ old = [], rules = [] }) => overlap(old, rules));
    await this.transact(
      async (table) => {
        const made: number[] = [];
        for (const step of steps) made.push(await this.step(table, step));
        // The first try may have done the work.
        counts = table.again ? made.map((count, i) => Math.max(count, counts[i] ?? 0)) : made;
      },
      repeatable,
      note,
    );
    return counts;
  }

  /** @internal */
  private step(table: RuleTable, step: Step): Promise<number> {
    const { kind, ptype, rules = [], old = [], fieldIndex = 0, fieldValues = [], strict = false } = step;
    const typed = (rule: string[]): string[] => [ptype, ...rule];
    if (kind === "add") return this.add(table, rules.map(typed), strict);
    if (kind === "update") return this.update(table, old.map(typed), rules.map(typed));
    if (fieldValues.length > 0) return this.removeWhere(table, ptype, fieldIndex, fieldValues);
    return this.remove(table, rules.map(typed));
  }

  /**
   * @internal The way of every change to the table. If the answer to COMMIT is lost, a repeatable change, which does
   * no harm if done twice, gets one more try.
   */
  private async transact(
    change: (table: RuleTable) => Promise<void>,
    repeatable = true,
    note: Note = {},
  ): Promise<void> {
    const outlast = async (again: boolean): Promise<void> => {
      for (let attempts = 1; ; attempts++) {
        try {
          return await this.use(true, async (table) => {
            await change(Object.assign(table, { again }));
            await this.journal?.append(table.db, table.made, note);
          });
        } catch (error) {
          if (!(error instanceof Refused)) this.layout = undefined; // The table may have been altered.
          if (attempts === MOST_ATTEMPTS || !isConflict(error)) throw error;
        }
        await new Promise((resolve) => setTimeout(resolve, Math.random() * 2 ** attempts));
      }
    };
    const { abandoned } = this.link;
    try {
      await outlast(false);
    } catch (error) {
      if (!(error instanceof Unconfirmed && repeatable && abandoned === this.link.abandoned)) throw error;
      await outlast(true).catch(() => Promise.reject(error));
    }
  }

  /** @internal Runs a task in a transaction, under the table's write lock if it writes. */
  private async use<T>(writes: boolean, task: (table: RuleTable) => Promise<T>): Promise<T> {
    await this.prepare();
    const work = async (db: Queryable): Promise<T> => task(await this.open(db, writes));
    return this.keepsJournal ? this.link.transactionApart(writes, work) : this.link.transaction(writes, work);
  }

  /** @internal Creates what is missing, at first use. */
  private async prepare(): Promise<void> {
    const { mayCreate, catalog } = this;
    if (mayCreate) await this.link.connection((db) => catalog.create(db));
    if (this.keepsJournal) {
      this.journal ??= await this.link.connection((db) =>
        Journal.open(db, this.dialect, catalog.journalNames, this.journalKeep, mayCreate),
      );
    }
    this.mayCreate = false;
  }

  /** @internal The table in a transaction, with the write lock taken if that writes. */
  private async open(db: Queryable, writes: boolean): Promise<RuleTable> {
    if (writes) await db.query(this.dialect.lock.replace("{table}", () => this.catalog.table));
    // A load looks again, since a column that was added would be left out of the rules.
    const layout = (writes && this.layout) || (await this.catalog.describe(db));
    this.layout = layout;
    return new RuleTable(db, this.dialect, layout, writes);
  }

  /** @internal */
  private async load(model: Model, conditions: Condition[]): Promise<void> {
    const [stored, columns] = await this.use(false, async (table) => {
      if (this.journal) snapshots.set(model, await this.journal.head(table.db));
      return [await table.select(conditions), table.layout.columns.size - 1] as const;
    });
    const widths = new Map(tablesOf(model).map(([ptype, { value }]) => [ptype, value.split(",").length]));
    const rowOf = ({ id, ptype, fields }: StoredRule): Row => {
      const refuse = (why: string): never => {
        throw new PolypermError("policy", `table ${this.catalog.table}, row ${id}: ${why}`);
      };
      const width = widths.get(ptype) ?? refuse(`unknown rule type ${JSON.stringify(ptype)}`);
      // A rule with more fields than the table has columns was stored only if the rest were empty.
      while (fields.length >= columns && fields.length < width) fields.push("");
      // An empty last field and an unused column may look alike: the model tells them apart.
      while (fields.length > width && fields.at(-1) === "") fields.pop();
      if (fields.length < width || (fields.length > width && ptype.startsWith("p"))) {
        refuse(`wrong number of fields: ${ptype} takes ${width}, the rule has ${fields.length}`);
      }
      return [ptype, ...fields];
    };
    addRows(model, stored.map(rowOf));
  }

  /** @internal The stored rows of the rules, once it is known that the table could hold `fresh`. */
  private find(table: RuleTable, old: string[][], fresh: string[][]): Promise<Map<string, StoredRule[]>> {
    for (const row of fresh) table.fit(row);
    return table.find([...old, ...fresh]);
  }

  /** @internal */
  private async add(table: RuleTable, rows: string[][], strict: boolean): Promise<number> {
    const stored = await this.find(table, [], rows);
    const twin = rows.find((row) => stored.has(keyOf(row)));
    if (strict && !table.again && twin !== undefined) throw new Refused(twin, "is in the table already");
    const missing = distinct(rows).filter((row) => !stored.has(keyOf(row)));
    await table.insert(missing);
    table.record("add", missing);
    return missing.length;
  }

  /** @internal */
  private async remove(table: RuleTable, rows: string[][]): Promise<number> {
    const stored = await this.find(table, rows, []);
    await table.remove([...stored.values()].flat());
    table.record(
      "remove",
      distinct(rows).filter((row) => stored.has(keyOf(row))),
    );
    return stored.size;
  }

  /** @internal An empty value matches all. */
  private async removeWhere(table: RuleTable, ptype: string, fieldIndex: number, values: string[]): Promise<number> {
    const condition: Condition = { ptype: [ptype] };
    for (const [i, value] of values.entries()) if (value !== "") condition[`v${fieldIndex + i}`] = [value];
    if (fieldIndex >= 0 && !Object.keys(condition).every((column) => table.layout.columns.has(column))) return 0;
    const stored = await table.select([condition]);
    await table.remove(stored);
    const removed = distinct(stored.map(({ fields }) => [ptype, ...fields]));
    table.record("remove", removed);
    return removed.length;
  }

  /** @internal A rule keeps its row, and so its place in the order. */
  private async update(table: RuleTable, old: string[][], rows: string[][]): Promise<number> {
    const stored = await this.find(table, old, rows);
    const isStored = (row: string[]): boolean => stored.has(keyOf(row));
    if (table.again && !old.some(isStored) && rows.every(isStored)) return 0;
    const places = old.map((row) => {
      const copies = stored.get(keyOf(row));
      if (copies === undefined) throw new Refused(row, "is not in the table");
      stored.delete(keyOf(row));
      return copies;
    });
    for (const row of rows) {
      if (isStored(row)) throw new Refused(row, "is in the table already");
      stored.set(keyOf(row), []);
    }
    await table.remove(places.flatMap((copies) => copies.slice(1)));
    if (overlap(old, rows)) {
      // The rows step aside first, or a unique index would refuse them halfway.
      for (const [i, row] of rows.entries()) await table.update(places[i]?.[0]?.id, [`~${i}`, ...row.slice(1)]);
    }
    for (const [i, row] of rows.entries()) await table.update(places[i]?.[0]?.id, row);
    await table.confirm(rows);
    table.record("update", rows, old);
    return rows.length;
  }
}

function conditionOf(filter: SQLFilter): Condition {
  return Object.fromEntries(
    Object.entries(filter).map(([column, values]) => {
      const list = [values].flat();
      if (list.length > 0 && list.every((value) => typeof value === "string")) return [column, list];
      throw new PolypermError("argument", `the filter's ${column} must be a string, or a list of one or more`);
    }),
  );
}

function nullIfRefused(error: unknown): null {
  if (error instanceof Refused) return null;
  throw error;
}

function distinct(rows: string[][]): string[][] {
  return [...new Map(rows.map((row) => [keyOf(row), row])).values()];
}

/** Whether a rule passes from one row to another. */
function overlap(old: string[][], rules: string[][]): boolean {
  const keys = new Set(old.map(keyOf));
  return keys.size > 0 && rules.some((rule) => keys.has(keyOf(rule)));
}
