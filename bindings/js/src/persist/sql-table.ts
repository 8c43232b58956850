// The table that Casbin's SQL adapters share: id, ptype, v0, v1 and so on.
import { messageOf, PolypermError } from "../errors.js";
import type { Loose } from "../request.js";
import type { Dialect } from "./sql-dialects.js";
import type { Made } from "./sql-journal.js";
import type { Layout } from "./sql-layout.js";

/** Runs one statement. */
export interface Queryable {
  query(sql: string, parameters?: Loose[]): Promise<Loose>;
}

/** The part of a TypeORM DataSource that is used. */
export interface DataSourceLike extends Queryable {
  readonly options: { readonly type: string };
  readonly driver: { escape(name: string): string; createParameter(name: string, index: number): string };
  transaction<T>(run: (manager: Queryable) => Promise<T>): Promise<T>;
  createQueryRunner(): {
    getTable(name: string): Promise<{ columns: { name: string; length: string }[] } | undefined>;
    release(): Promise<void>;
  };
}

/** @internal A row. `fields` runs to the last column that is not NULL. */
export interface StoredRule {
  id: unknown;
  ptype: string;
  fields: string[];
}

/** @internal The values that columns may have. A column that is left out may have any. */
export type Condition = Record<string, string[]>;

const ROWS_PER_STATEMENT = 100;
const FIRST_PAGE = 128;
/** The most that a query is asked to compare with. Past that, every row is read. */
const MOST_VALUES = 30_000;
const MOST_CONDITIONS = 500;

function trimmed(fields: readonly string[]): string[] {
  return fields.slice(0, fields.findLastIndex((field) => field !== "") + 1);
}

/** @internal Equal for rules that a table cannot tell apart. */
export function keyOf(row: readonly string[]): string {
  return JSON.stringify(trimmed(row));
}

/** @internal The table as one transaction sees it. A row is a rule's type, then its fields. */
export class RuleTable {
  /** Set when a commit was not confirmed, so that the change may be stored already. */
  again = false;
  /** What has been done to the table, for the journal. */
  readonly made: Made[] = [];
  private readonly names: string[];

  constructor(
    readonly db: Queryable,
    private readonly dialect: Dialect,
    readonly layout: Layout,
    private readonly locked: boolean,
  ) {
    this.names = [...layout.columns.keys()];
  }

  /** The rows that meet any of the conditions, in `id` order. */
  async select(conditions: Condition[], few = false): Promise<StoredRule[]> {
    const parameters: unknown[] = [];
    const oneOf = ([column, values]: [string, string[]]): string => {
      const test = `${this.quote(column)} IN (${this.bind(parameters, values)})`;
      return values.includes("") ? `(${test} OR ${this.quote(column)} IS NULL)` : test;
    };
    const tests = conditions.map((condition) => Object.entries(condition));
    const count = tests.flat().reduce((sum, [, values]) => sum + values.length, 0);
    let where = "1 = 1";
    if (count <= MOST_VALUES && tests.length <= MOST_CONDITIONS) {
      where = tests.map((all) => all.map(oneOf).join(" AND ") || "1 = 1").join(" OR ") || "1 = 0";
    }
    // The database may ignore letter case, accents and trailing spaces, so each row is compared again.
    const exact = tests.map((all) => all.map(([column, values]) => ({ column, values: new Set(values) })));
    const found: StoredRule[] = [];
    const valueNames = this.names.slice(1);
    for await (const page of this.pages(where, parameters, few)) {
      for (const row of page) {
        if (!exact.some((all) => all.every(({ column, values }) => values.has(text(row[column]))))) continue;
        const used = valueNames.slice(0, valueNames.findLastIndex((name) => row[name] != null) + 1);
        found.push({ id: row.id, ptype: text(row.ptype), fields: used.map((name) => text(row[name])) });
      }
    }
    return found;
  }

  /** The stored rows of each of the rules that has any, by key. */
  async find(rows: string[][]): Promise<Map<string, StoredRule[]>> {
    const wanted = new Map(rows.map((row) => [keyOf(row), row]));
    const few = wanted.size <= 20 * ROWS_PER_STATEMENT; // Otherwise one pass over the table is quicker.
    const found = new Map<string, StoredRule[]>();
    for (const part of few ? parts([...wanted]) : [[...wanted]]) {
      const own = new Map(part);
      const conditions = few ? part.map(([, row]) => this.narrowTo(row)) : [{}];
      for (const stored of await this.select(conditions, few)) {
        const key = keyOf([stored.ptype, ...stored.fields]);
        if (!own.has(key)) continue;
        const copies = found.get(key) ?? [];
        copies.push(stored);
        found.set(key, copies);
      }
    }
    return found;
  }

  async insert(rows: string[][]): Promise<void> {
    if (rows.length === 0) return;
    const { table, sequence, defaults } = this.layout;
    if (sequence !== undefined) {
      // After rows that were given their ids, a new row would collide with one, or load before it.
      const behind = "MAX(id) > COALESCE(pg_sequence_last_value(to_regclass($1)), 0)";
      await this.db.query(`SELECT setval(to_regclass($1), MAX(id)) FROM ${table} HAVING ${behind}`, [sequence]);
    }
    const into = `${table} (${[...this.names.map((name) => this.quote(name)), ...defaults.keys()].join(", ")})`;
    for (const part of parts(rows)) {
      const parameters: unknown[] = [];
      const tuples = part.map((row) => `(${[this.bind(parameters, this.fit(row)), ...defaults.values()].join(", ")})`);
      await this.db.query(`INSERT INTO ${into} VALUES ${tuples.join(", ")}`, parameters).catch(explainDuplicate);
    }
    await this.confirm(rows);
  }

  async update(id: unknown, row: string[]): Promise<void> {
    const parameters: unknown[] = [];
    const values = this.fit(row);
    const sets = this.names.map((name, i) => `${this.quote(name)} = ${this.bind(parameters, [values[i]])}`);
    const statement = `UPDATE ${this.layout.table} SET ${sets.join(", ")} WHERE id = ${this.bind(parameters, [id])}`;
    await this.db.query(statement, parameters).catch(explainDuplicate);
  }

  /** Reads rules back. A database may cut a value, pad it, or replace characters, all without an error. */
  async confirm(rows: string[][]): Promise<void> {
    const stored = await this.find(rows);
    const altered = rows.find((row) => !stored.has(keyOf(row)));
    if (altered !== undefined) refuse(altered, "the table does not give it back unchanged");
  }

  async remove(rules: StoredRule[]): Promise<void> {
    for (const part of parts(rules.map(({ id }) => id))) {
      const parameters: unknown[] = [];
      await this.db.query(`DELETE FROM ${this.layout.table} WHERE id IN (${this.bind(parameters, part)})`, parameters);
    }
  }

  /** Deletes every row, in parts so that it shows progress. TRUNCATE would commit in MySQL. */
  async clear(): Promise<void> {
    const from = `FROM ${this.layout.table} WHERE ${this.layout.live}`;
    for (let previous: unknown; ; ) {
      const [last] = await this.db.query(`SELECT id AS id ${from} ORDER BY id LIMIT 1 OFFSET 20000`);
      if (last === undefined || last.id === previous) break;
      previous = last.id;
      await this.db.query(`DELETE ${from} AND id <= ${this.bind([], [last.id])}`, [last.id]);
    }
    await this.db.query(`DELETE ${from}`);
  }

  /** Notes rules of one type. */
  record(kind: Made["kind"], rows: string[][], old: string[][] = []): void {
    const fields = (row: string[]): string[] => trimmed(row.slice(1));
    if (rows[0]) this.made.push({ kind, ptype: rows[0][0] as string, rules: rows.map(fields), old: old.map(fields) });
  }

  /** A value for each column. A rule that the table would cut short is refused. */
  fit(row: string[]): (string | null)[] {
    if (trimmed(row).length > this.names.length) refuse(row, `it has ${this.names.length - 1} value columns`);
    return [...this.layout.columns].map(([column, { most }], i) => {
      const value = row[i];
      if (value === undefined) return this.layout.unused;
      if (value.includes("\0")) refuse(row, "a value holds a NUL character");
      if (most > 0 && value.length > most && [...value].length > most) {
        refuse(row, `a value is too long, as ${column} holds ${most} characters`);
      }
      return value;
    });
  }

  /** Reads in pages of about a second each, so that a slow link shows progress and a silent one does not. */
  private async *pages(where: string, given: unknown[], few: boolean): AsyncGenerator<Record<string, unknown>[]> {
    const columns = this.names.map((name) => `${this.quote(name)} AS ${name}`).join(", ");
    const query = `SELECT id AS id, ${columns} FROM ${this.layout.table} WHERE (${where}) AND ${this.layout.live}`;
    // A plain read would see the snapshot of a caller's transaction, and not hold off other programs.
    const lock = this.locked && this.dialect.family === "mysql" ? " FOR UPDATE" : "";
    if (few || this.dialect.family === "sqlite") {
      yield await this.db.query(`${query} ORDER BY id${lock}`, given);
      return;
    }
    let size = FIRST_PAGE;
    let after = "";
    let parameters = given;
    for (;;) {
      const started = performance.now();
      const page = await this.db.query(`${query}${after} ORDER BY id LIMIT ${size}${lock}`, parameters);
      const quick = performance.now() - started < 1000;
      yield page;
      if (page.length < size) return;
      parameters = [...given];
      after = ` AND id > ${this.bind(parameters, [page.at(-1).id])}`;
      size = quick ? Math.min(size * 2, 65_536) : Math.ceil(size / 2);
    }
  }

  private narrowTo(row: string[]): Condition {
    return Object.fromEntries(this.names.flatMap((name, i) => (row[i] ? [[name, [row[i]]]] : [])));
  }

  private quote(column: string): string {
    const quoted = this.layout.columns.get(column)?.quoted;
    if (quoted === undefined) throw new PolypermError("argument", `the table has no column ${JSON.stringify(column)}`);
    return quoted;
  }

  private bind(parameters: unknown[], values: unknown[]): string {
    const mark = (position: number): string => (this.dialect.family === "postgres" ? `$${position}` : "?");
    return values.map((value) => mark(parameters.push(value))).join(", ");
  }
}

function text(value: unknown): string {
  return String(value ?? "");
}

function* parts<T>(items: T[]): Generator<T[]> {
  for (let i = 0; i < items.length; i += ROWS_PER_STATEMENT) yield items.slice(i, i + ROWS_PER_STATEMENT);
}

function refuse(row: string[], why: string): never {
  throw new PolypermError("storage", `the rule ${JSON.stringify(row).slice(0, 300)} does not fit the table: ${why}`);
}

function explainDuplicate(cause: unknown): never {
  const said = messageOf(cause);
  if (!/unique|duplicate/i.test(said)) throw cause;
  const why = said.includes("_pkey")
    ? "the next id is taken, and this account may not move the sequence past the imported rows"
    : "a unique index takes two rules for one (does it ignore case or spaces, or hold a deleted row?)";
  throw new PolypermError("storage", `${why}: ${said}`, { cause });
}
