// Finds, creates and describes the table of rules.
import { PolypermError } from "../errors.js";
import type { Dialect } from "./sql-dialects.js";
import type { DataSourceLike, Queryable } from "./sql-table.js";

/** @internal What statements must know of the table. */
export interface Layout {
  /** The quoted name. */
  table: string;
  /** ptype, v0 and so on, each with the most characters that it takes, or 0. */
  columns: Map<string, { quoted: string; most: number }>;
  /** What goes in the columns past a rule's last field. */
  unused: "" | null;
  /** The SQL that a row meets unless it is soft-deleted, and the literal that a new row needs in a column for that. */
  live: string;
  defaults: Map<string, string>;
  /** PostgreSQL's source of ids, if this account may move it. */
  sequence: string | undefined;
}

interface Column {
  name: string;
  type: string;
  most: unknown;
  nullable: unknown;
}

const NEW_COLUMNS = ["ptype", "v0", "v1", "v2", "v3", "v4", "v5"];

/** @internal Asks about the very table that a statement would reach by the same name. */
export class Catalog {
  /** The quoted name. */
  readonly table: string;
  private readonly schema: string | null;
  private readonly bare: string;

  constructor(
    private readonly source: DataSourceLike,
    private readonly dialect: Dialect,
    private readonly name: string,
    private readonly softDelete: string | undefined,
  ) {
    const parts = name.split(".");
    const { schema } = source.options as { schema?: string };
    if (parts.length === 1 && schema && dialect.family === "postgres") parts.unshift(schema);
    this.table = parts.map((part) => source.driver.escape(part)).join(".");
    this.schema = parts.at(-2) ?? null;
    this.bare = parts.at(-1) as string;
  }

  /** The quoted names of this table and of its journal, and the journal's without a schema. */
  get journalNames(): { rules: string; journal: string; bare: string } {
    const bare = this.escape(`${this.bare}_journal`);
    return { rules: this.table, journal: this.schema === null ? bare : `${this.escape(this.schema)}.${bare}`, bare };
  }

  /** Creates the table if there is none. It has no unique index, which would limit a rule's length. */
  async create(db: Queryable): Promise<void> {
    if ((await this.ask(db, this.dialect.columns)).length > 0) return;
    const { family, id, text } = this.dialect;
    const body = [`id ${id}`, ...NEW_COLUMNS.map((column) => `${column} ${text}`)];
    if (this.softDelete !== undefined) body.push(`${this.escape(this.softDelete)} boolean`);
    if (family === "mysql") body.push("KEY (v0)");
    try {
      await db.query(`CREATE TABLE ${this.table} (${body.join(", ")})`);
    } catch (error) {
      if ((await this.ask(db, this.dialect.columns)).length > 0) return; // Another process was quicker.
      throw error;
    }
    // PostgreSQL's B-tree refuses a long value.
    if (family === "postgres") await db.query(`CREATE INDEX ON ${this.table} USING spgist (v0)`);
    if (family === "sqlite") {
      const index = `${this.escape(this.schema ?? "main")}.${this.escape(`ix_${this.bare}_v0`)}`;
      await db.query(`CREATE INDEX IF NOT EXISTS ${index} ON ${this.escape(this.bare)} (v0)`);
    }
  }

  async describe(db: Queryable): Promise<Layout> {
    const all = await this.ask<Column>(db, this.dialect.columns);
    if (all.length === 0) throw new PolypermError("storage", `there is no table ${JSON.stringify(this.name)}`);
    const found = new Map(all.map((column) => [column.name.toLowerCase(), column]));
    if (!["id", "ptype", "v0"].every((name) => found.has(name))) {
      this.refuse(`expected the columns id, ptype, v0, v1 and so on, found ${[...found.keys()].join(", ")}`);
    }
    const own: Column[] = [];
    for (let column = found.get("ptype"); column; column = found.get(`v${own.length - 1}`)) own.push(column);
    const layout: Layout = {
      table: this.table,
      columns: new Map(own.map((c) => [c.name.toLowerCase(), { quoted: this.escape(c.name), most: Number(c.most) }])),
      unused: (await this.padsWithNull(db, own)) ? null : "",
      live: "1 = 1",
      defaults: new Map(),
      sequence: await this.sequence(db),
    };
    if (this.softDelete === undefined) return layout;
    const mark =
      found.get(this.softDelete.toLowerCase()) ??
      this.refuse(`there is no column ${JSON.stringify(this.softDelete)} to mark deleted rows`);
    const column = this.escape(mark.name);
    layout.live = `${column} IS NULL`;
    if (/bool|int|numeric|decimal/i.test(mark.type)) {
      const unset = /bool/i.test(mark.type) ? "FALSE" : "0";
      layout.live = `(${column} IS NULL OR ${column} = ${unset})`;
      layout.defaults.set(column, unset);
    }
    return layout;
  }

  /**
   * pycasbin takes an empty string for a field. But NULLs defeat a unique index, and a table whose first row is
   * padded with empty strings may have a reader that needs them.
   */
  private async padsWithNull(db: Queryable, columns: Column[]): Promise<boolean> {
    const spare = columns.slice(Math.min(3, columns.length - 1)); // Every link fills ptype, v0 and v1.
    if (!spare.every(({ nullable }) => Number(nullable))) return false;
    if ((await this.ask(db, this.dialect.uniques)).length > 0) return false;
    const last = this.escape((columns.at(-1) as Column).name);
    const [oldest] = await db.query(`SELECT ${last} AS padding FROM ${this.table} ORDER BY id LIMIT 1`);
    return oldest?.padding !== "";
  }

  private async sequence(db: Queryable): Promise<string | undefined> {
    if (this.dialect.family !== "postgres") return undefined;
    const query = `SELECT name FROM pg_get_serial_sequence($1, 'id') AS name
      WHERE has_sequence_privilege(name, 'UPDATE') AND has_sequence_privilege(name, 'SELECT, USAGE')`;
    return (await this.ask<{ name: string }>(db, query))[0]?.name;
  }

  private ask<T>(db: Queryable, query: string): Promise<T[]> {
    return db.query(query, this.dialect.names(this.schema, this.bare, this.table));
  }

  private escape(name: string): string {
    return this.source.driver.escape(name);
  }

  private refuse(why: string): never {
    throw new PolypermError("storage", `the table ${JSON.stringify(this.name)}: ${why}`);
  }
}
