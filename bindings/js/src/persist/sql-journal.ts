// Runs the journal's statements, which the engine gives.
import { messageOf, PolypermError } from "../errors.js";
import type { Loose } from "../request.js";
import { init, isReady } from "../wasm/loader.js";
import { callEngine } from "../wasm/session.js";
import type { Dialect } from "./sql-dialects.js";
import type { DataSourceLike, Queryable } from "./sql-table.js";

/** @internal An entry's revision and token. */
export type Mark = [revision: number, token: string];
/** @internal */
export type EntryRow = [revision: number, token: string, notices: number, changes: string];

/** @internal What one step did to the table. */
export interface Made {
  kind: "add" | "remove" | "update" | "reload";
  ptype?: string;
  rules?: string[][];
  old?: string[][];
}

/** @internal What goes with one write to an adapter that keeps a journal, and what comes back. */
export interface Note {
  actor?: string | undefined;
  reason?: string | undefined;
  /** How many notices the writer will send if the table changes. */
  notices?: number;
  /** If this is a revision, the write fetches the `rows` since it. */
  since?: number | undefined;
  rows?: EntryRow[];
  /** The newest entry after the write. */
  head?: Mark | undefined;
  /** The changes of the write's own entry, if it has one. */
  written?: string | undefined;
}

type Statement = "create" | "head" | "since" | "lockedHead" | "lockedSince" | "insert" | "prune" | "notify" | "listen";
type Facts = Record<Statement | "overtaken", string> &
  Record<"mostBehind" | "keep" | "poll" | "rest" | "compare", number>;

/** @internal The newest entry in the snapshot from which each model was filled. */
export const snapshots = new WeakMap<object, Mark>();

/** @internal A journal's statements, and the defaults. */
export function journalFacts(family = "", table = "", channel = ""): Facts {
  if (!("JournalSQL" in callEngine<object>("Operations"))) {
    throw new PolypermError("argument", "the journal needs polyperm-tools.wasm, and the engine is polyperm.wasm");
  }
  return callEngine("JournalSQL", family, table, channel, family === "postgres" ? "$" : "?");
}

/** @internal */
export class Journal {
  private constructor(
    readonly sql: Facts,
    private readonly keep: number,
  ) {}

  /** Finds the journal beside a table of rules, and with `create` makes it if there is none. */
  static async open(
    db: Queryable,
    { family }: Dialect,
    names: { rules: string; journal: string; bare: string },
    keep: number | undefined,
    create: boolean,
  ): Promise<Journal> {
    if (!isReady()) await init();
    const query = "SELECT relnamespace::regnamespace::text AS name FROM pg_class WHERE oid = to_regclass($1)";
    const [schema] = family === "postgres" ? await db.query(query, [names.rules]) : [];
    const sql = journalFacts(family, schema ? `${schema.name}.${names.bare}` : names.journal, names.bare);
    const journal = new Journal(sql, keep ?? sql.keep);
    const exists = (): Promise<boolean> => journal.head(db).then(Boolean, () => false);
    if (create && !(await exists())) {
      await db.query(sql.create).catch(async (error: unknown) => {
        if (!(await exists())) throw error; // or another process was quicker
      });
    }
    return journal;
  }

  async head(db: Queryable, statement: Statement = "head"): Promise<Mark> {
    const [row] = await db.query(this.sql[statement]);
    return row === undefined ? [0, ""] : [Number(row.revision), row.token];
  }

  async since(db: Queryable, revision: number, statement: Statement = "since"): Promise<EntryRow[]> {
    const rows: Loose[] = await db.query(this.sql[statement], [revision, revision]);
    return rows.map((row) => [Number(row.revision), row.token, Number(row.notices), String(row.changes)]);
  }

  /** Writes the entry of a call, under the table's write lock. */
  async append(db: Queryable, made: Made[], note: Note, evenIfNone = false): Promise<void> {
    note.rows = note.since === undefined ? [] : await this.since(db, note.since, "lockedSince");
    const last = note.rows.length < this.sql.mostBehind ? note.rows.at(-1) : undefined;
    note.head = last ? [last[0], last[1]] : await this.head(db, "lockedHead");
    note.written = undefined;
    if (made.length === 0 && !evenIfNone) return;
    const own: Mark = [note.head[0] + 1, crypto.randomUUID().replaceAll("-", "")];
    const [text, prunes] = callEngine<[string, number]>("JournalEntry", made, own[0], this.keep);
    const values = [...own, note.notices ?? 0, text, Date.now(), note.actor || null, note.reason || null];
    await db.query(this.sql.insert, values).catch((cause: unknown) => {
      throw /unique|duplicate/i.test(messageOf(cause))
        ? new PolypermError("storage", this.sql.overtaken, { cause })
        : cause;
    });
    if (prunes > 0) await db.query(this.sql.prune, [prunes]);
    if (this.sql.notify) await db.query(this.sql.notify);
    note.head = own;
    note.written = text;
  }
}

/** How often a listener pings, and how long it waits for the answer. */
const PING_MILLISECONDS = 10_000;

/**
 * @internal Calls `wake` at each of PostgreSQL's notifications, until `stop` is aborted or the connection fails.
 * That connection is made as the pool's are, but is none of them, and does not keep the process alive.
 */
export async function listen(
  source: DataSourceLike,
  statement: string,
  wake: () => void,
  stop: AbortSignal,
): Promise<void> {
  const pool = (source.driver as Loose).master;
  const settings = { ...pool.options, password: pool.options.password, query_timeout: PING_MILLISECONDS };
  const client = new pool.Client({ ...settings, connectionTimeoutMillis: PING_MILLISECONDS });
  let end = (): void => {};
  let timer: Loose;
  try {
    await new Promise<void>((resolve, reject) => {
      end = resolve;
      stop.addEventListener("abort", end);
      client.on("notification", wake).on("error", reject).on("end", reject);
      // The statement does no harm a second time, and so serves as the ping.
      const subscribe = (): Promise<void> => client.query(statement).then(wake, reject);
      timer = setInterval(subscribe, PING_MILLISECONDS);
      timer.unref?.();
      client.connect().then(() => {
        client.unref?.();
        return subscribe();
      }, reject);
    });
  } finally {
    clearInterval(timer);
    stop.removeEventListener("abort", end);
    client.end().catch(() => {});
  }
}
