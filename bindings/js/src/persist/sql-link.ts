// Transactions on the program's own data source, and giving up on a silent connection.
import { Turns } from "../enforcer/turns.js";
import { messageOf, PolypermError } from "../errors.js";
import type { Loose } from "../request.js";
import type { Dialect } from "./sql-dialects.js";
import type { DataSourceLike, Queryable } from "./sql-table.js";

/** The part of a TypeORM QueryRunner that is used. */
interface Runner extends Queryable {
  isTransactionActive?: boolean;
  connect(): Promise<Loose>;
  startTransaction(isolation?: string): Promise<void>;
  commitTransaction(): Promise<void>;
  rollbackTransaction(): Promise<void>;
  release(): Promise<void>;
}

/** @internal The answer to COMMIT was lost, so the change may or may not be stored. */
export class Unconfirmed extends PolypermError {
  constructor(cause: unknown) {
    const advice = "the commit was not confirmed, so call loadPolicy to see whether it took effect";
    super("storage", `${advice}: ${messageOf(cause)}`, { cause });
  }
}

/** @internal Recognises a deadlock or a failure to serialize, after which nothing is stored. */
export function isConflict(error: Loose): boolean {
  const cause = error?.driverError ?? error;
  return ["40001", "40P01"].includes(cause?.code) || [1213, 1020].includes(cause?.errno);
}

/** SQLite has one connection for each data source, on which transactions must not overlap. */
const sqliteTurns = new WeakMap<DataSourceLike, Turns>();

const PROBE_MILLISECONDS = 3000;
const APART_MILLISECONDS = 15_000;

class Shared extends PolypermError {
  constructor() {
    super("storage", "a transaction is open on SQLite's one connection: to change rules in it, use within");
  }
}

/** @internal */
export class Link {
  /** How often `abandon` was called. */
  abandoned = 0;
  /** For each call in flight, what makes it fail. */
  private readonly stops = new Set<() => void>();
  private sweep: Promise<unknown> | undefined;

  constructor(
    private readonly source: DataSourceLike,
    private readonly dialect: Dialect,
    private readonly beat: () => void,
  ) {}

  /** Like `transaction`, but waits for one of the program's own on SQLite's one connection, which it would join. */
  async transactionApart<T>(writes: boolean, task: (db: Queryable) => Promise<T>): Promise<T> {
    for (const deadline = performance.now() + APART_MILLISECONDS; ; ) {
      try {
        return await this.transaction(writes, task, true);
      } catch (error) {
        if (!(error instanceof Shared) || performance.now() > deadline) throw error;
      }
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
  }

  /** Runs statements in one transaction. One that only reads sees a single snapshot. */
  transaction<T>(writes: boolean, task: (db: Queryable) => Promise<T>, apart = false): Promise<T> {
    return this.connection(async (db, runner) => {
      if (apart && this.isShared(runner)) throw new Shared();
      if (runner.startTransaction === undefined) return this.source.transaction(task);
      const { isolation, limitIdling, allowIdling } = this.dialect;
      let committing = false;
      try {
        await runner.startTransaction(isolation && !writes ? "REPEATABLE READ" : isolation);
        if (writes && limitIdling) await db.query(limitIdling);
        const result = await task(db);
        committing = writes && this.dialect.family !== "sqlite";
        await runner.commitTransaction();
        return result;
      } catch (error) {
        await runner.rollbackTransaction().catch(ignore); // An unfinished transaction is void all the same.
        throw committing && !isConflict(error) ? new Unconfirmed(error) : error;
      } finally {
        if (writes && allowIdling) await db.query(allowIdling).catch(ignore);
      }
    });
  }

  /** Runs statements on one connection. */
  connection<T>(task: (db: Queryable, runner: Runner) => Promise<T>): Promise<T> {
    if (this.dialect.family !== "sqlite") return this.borrow(task);
    const turns = sqliteTurns.get(this.source) ?? new Turns();
    sqliteTurns.set(this.source, turns);
    return turns.take(() => this.borrow(task));
  }

  /** Whether the program has a transaction open on SQLite's one connection. Ask in a `connection`. */
  isShared(runner: Runner): boolean {
    return this.dialect.family === "sqlite" && runner.isTransactionActive === true;
  }

  /** Runs statements in a transaction of the program's own, whole or not at all. */
  join<T>(runner: Queryable, task: (db: Queryable) => Promise<T>): Promise<T> {
    const run = async (): Promise<T> => {
      await runner.query("SAVEPOINT polyperm");
      try {
        const result = await task(runner);
        await runner.query("RELEASE SAVEPOINT polyperm");
        return result;
      } catch (error) {
        // The whole transaction is void if these fail.
        await runner.query("ROLLBACK TO SAVEPOINT polyperm").catch(ignore);
        await runner.query("RELEASE SAVEPOINT polyperm").catch(ignore);
        throw error;
      }
    };
    return this.dialect.family === "sqlite" ? this.connection(run) : run();
  }

  /** Makes the calls in flight fail, and drops the pool's other silent connections before the next one. */
  abandon(): void {
    if (this.dialect.family === "sqlite") return;
    this.abandoned++;
    for (const stop of this.stops) stop();
    const { poolSize, extra } = this.source.options as Loose;
    const size: number = extra?.max ?? extra?.connectionLimit ?? poolSize ?? 10;
    const pool = this.source.driver as Loose;
    const idle: number = pool.master?.idleCount ?? pool.pool?._freeConnections?.length ?? size;
    // All are taken before any is given back, so each idle connection gets one probe.
    this.sweep = Promise.all(Array.from({ length: idle }, () => this.probe()));
  }

  private async borrow<T>(task: (db: Queryable, runner: Runner) => Promise<T>): Promise<T> {
    await this.sweep;
    const runner = this.runner();
    const query = async (sql: string, parameters?: Loose[]): Promise<Loose> => {
      const result = await (runner.query === undefined ? this.source : runner).query(sql, parameters);
      this.beat();
      return result;
    };
    let stop = ignore;
    try {
      const connection = await new Promise((resolve, reject) => {
        stop = () => reject(new PolypermError("storage", "the database connection went silent"));
        this.stops.add(stop);
        Promise.resolve(runner.connect?.()).then(resolve, reject);
      }).catch((error: unknown) => {
        runner.connect().then(() => giveBack(runner), ignore);
        throw error;
      });
      this.stops.delete(stop);
      stop = () => sever(connection);
      this.stops.add(stop);
      return await task({ query }, runner);
    } finally {
      this.stops.delete(stop);
      await runner.release();
    }
  }

  private async probe(): Promise<void> {
    const runner = this.runner();
    let connection: unknown;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const late = new Promise<void>((resolve) => {
      timer = setTimeout(() => {
        sever(connection);
        setTimeout(resolve); // by when the pool has heard of it
      }, PROBE_MILLISECONDS);
    });
    const answer = async (): Promise<void> => {
      try {
        connection = await runner.connect();
        await runner.query("SELECT 1");
      } finally {
        connection = undefined;
        await runner.release();
      }
    };
    await Promise.race([answer().catch(ignore), late]);
    clearTimeout(timer);
  }

  private runner(): Runner {
    return this.source.createQueryRunner() as unknown as Runner;
  }
}

function ignore(): void {}

/** Returns a connection that came after its runner was released, and that TypeORM would therefore keep. */
function giveBack(runner: Runner): Promise<void> {
  return Object.assign(runner, { isReleased: false }).release();
}

/** Breaks the socket of a connection of pg or mysql2. The driver then fails its statements, and the pool drops it. */
function sever(connection: Loose): void {
  const socket = connection?.connection?.stream ?? connection?.stream;
  socket?.destroy(new Error("the database connection went silent"));
}
