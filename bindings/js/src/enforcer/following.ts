import { PolypermError } from "../errors.js";
import { LONGEST_TIMER, later, patiently } from "../persist/patience.js";
import type { SQLAdapter } from "../persist/sql-adapter.js";
import { journalFacts, type Note } from "../persist/sql-journal.js";
import type { Change } from "../persist/types.js";
import type { Loose } from "../request.js";
import { type NumberedChange, numberedChange } from "./change.js";
import type { ReloadRule } from "./loading.js";
import { keepsJournal } from "./place.js";
import { RbacApi } from "./rbac.js";
import { addsWhatIsNew, copy } from "./storage.js";
import { Turns } from "./turns.js";

/** A running `follow`. */
interface Follower {
  poll: number;
  compare: number;
  /** The pause after each reading. */
  rest: number;
  stop: AbortController;
  notices: number;
  /** Whether to read again once the reading under way has ended. */
  woken: boolean;
  busy: boolean;
  failures: number;
  timer?: ReturnType<typeof setTimeout>;
}

/** Two calls at once in one transaction would mix their savepoints. */
const transactionTurns = new WeakMap<object, Turns>();

/** The journal, and the program's own transactions. */
export abstract class FollowingApi extends RbacApi {
  /** @internal */
  private follower: Follower | undefined;

  /**
   * Applies other processes' changes from the adapter's journal. It reads every `poll` milliseconds (1,000) if nothing
   * wakes it. Every `compare` milliseconds (300,000; 0 for never) it loads the table, for the sake of writers that
   * bypass the journal. It does not keep a Node process alive. A second call replaces the first.
   */
  follow(options: { poll?: number; compare?: number } = {}): void {
    const adapter = this.needJournal();
    const defaults = journalFacts();
    const { poll = defaults.poll, compare = defaults.compare } = options;
    if (!isDuration(poll) || poll === 0 || !isDuration(compare)) {
      throw new PolypermError("argument", "poll is more than 0 milliseconds, and compare is 0 or more");
    }
    this.stopFollowing();
    const follower = {
      poll,
      compare,
      rest: Math.min(poll, defaults.rest),
      stop: new AbortController(),
      notices: 0,
      woken: false,
      busy: false,
      failures: 0,
    };
    this.follower = follower;
    void listen(adapter, () => void this.wake(follower), follower.stop.signal);
    void this.wake(follower);
  }

  /** Ends what `follow` began. A reading under way finishes. */
  stopFollowing(): void {
    this.follower?.stop.abort();
    clearTimeout(this.follower?.timer);
    this.follower = undefined;
  }

  /**
   * Resolves once the enforcer has every change up to a revision, or rejects after `timeout` milliseconds (10,000).
   * It reads the journal itself, so it needs no `follow`.
   */
  async waitFor(revision: number, { timeout = 10_000 }: { timeout?: number } = {}): Promise<void> {
    if (!Number.isSafeInteger(revision) || !isDuration(timeout)) {
      throw new PolypermError("argument", "waitFor takes a revision, and a timeout in milliseconds");
    }
    this.needJournal();
    const held = (): number => this.place?.revision ?? 0;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let cause: unknown;
    let ended = false;
    const read = async (): Promise<void> => {
      for (let pause = 5; !ended && held() < revision; pause = Math.min(pause + 5, 100)) {
        await this.advance(0, 0).catch((error: unknown) => {
          cause = error;
        });
        if (held() < revision) await new Promise((resolve) => setTimeout(resolve, pause));
      }
    };
    const late = new Promise((resolve) => {
      timer = setTimeout(resolve, timeout);
    });
    await Promise.race([read(), late]);
    ended = true;
    clearTimeout(timer);
    if (held() < revision) {
      throw new PolypermError("storage", `timed out waiting for revision ${revision}, at ${held()}`, { cause });
    }
  }

  /**
   * Gives the methods that change rules, writing in a TypeORM transaction of your own: pass its EntityManager or its
   * QueryRunner. No enforcer has the changes until they are committed and it has read them, by `follow` or `waitFor`.
   */
  within(transaction: object, by: { actor?: string; reason?: string } = {}): NumberedChange {
    const adapter = this.needJournal();
    const author = authorOf(by.actor, by.reason);
    const runner: Loose = (transaction as Loose)?.queryRunner ?? transaction;
    const checkOpen = (): void => {
      if (runner?.isTransactionActive === true) return;
      throw new PolypermError("argument", "within takes the EntityManager or the QueryRunner of an open transaction");
    };
    checkOpen();
    const turns = transactionTurns.get(runner) ?? new Turns();
    transactionTurns.set(runner, turns);
    const entries: string[] = [];
    // This takes no turn of the enforcer's: whoever has that may be waiting for this transaction's lock.
    return numberedChange((operation, args) => {
      const own = args.map(copy);
      return turns.take(async () => {
        checkOpen();
        type Planned = [steps: Change[], counted: number[], otherwise: boolean];
        const [steps, counted, otherwise] = await this.session.call<Planned>(
          "PlanWithin",
          [entries, operation, ...own],
          true,
        );
        if (steps.length === 0) return [otherwise && !addsWhatIsNew(operation), undefined];
        const note: Note = { ...author };
        const counts = await adapter.applyWithin(runner, steps, note);
        if (counts === null) return [false, undefined];
        entries.push(note.written as string);
        const deciding = addsWhatIsNew(operation) ? counts : counted.map((i) => counts[i] as number);
        return [deciding.length > 0 ? deciding.some((count) => count > 0) : otherwise, note.head?.[0]];
      });
    });
  }

  /** Gives the methods that change rules. They work as the enforcer's do, and give each entry an actor and a reason. */
  by(actor: string, reason?: string): NumberedChange {
    this.needJournal();
    const author = authorOf(actor, reason);
    return numberedChange(async (operation, args) => {
      const note: Note = { ...author };
      return [await this.changeWith(note, operation, args), note.head?.[0]];
    });
  }

  override close(): void {
    this.stopFollowing();
    super.close();
  }

  /** @internal */
  protected override async hearNotice(): Promise<boolean> {
    if (this.follower === undefined) return super.hearNotice();
    this.follower.notices++;
    void this.wake(this.follower);
    return true;
  }

  /** @internal */
  private needJournal(): SQLAdapter {
    if (keepsJournal(this.adapter)) return this.adapter as SQLAdapter;
    throw new PolypermError("argument", "the enforcer's adapter keeps no journal: give SQLAdapter { journal: true }");
  }

  /** @internal Reads now, or again after the reading under way. It never rejects. */
  private async wake(follower: Follower): Promise<void> {
    follower.woken = true;
    if (follower.busy) return;
    follower.busy = true;
    clearTimeout(follower.timer);
    let wait = follower.poll;
    while (follower.woken && this.follower === follower) {
      const { notices } = follower;
      follower.woken = false;
      follower.notices = 0;
      try {
        await this.advance(notices, follower.compare);
        follower.failures = 0;
      } catch (error) {
        if (this.follower === follower) wait = Math.min(wait, this.reportFollowing(++follower.failures, error));
      }
      await new Promise<void>((resolve) => later(resolve, follower.rest));
    }
    follower.busy = false;
    if (this.follower !== follower) return;
    follower.timer = later(() => void this.wake(follower), Math.max(wait - follower.rest, 0));
  }

  /** @internal Logs a failure if that is due, and gives how long to wait. */
  private reportFollowing(failures: number, error: unknown): number {
    try {
      const { log, pause } = this.session.read<ReloadRule>("ReloadRule", failures, 0, false);
      if (log) console.error("polyperm: following the journal failed, and is tried again:", error);
      return pause;
    } catch {
      this.stopFollowing(); // The engine has stopped.
      return 0;
    }
  }

  /** @internal Applies the journal's new entries, and then reloads if that is due. */
  private async advance(notices: number, compare: number): Promise<void> {
    let due = false;
    const reading = this.turns.take(async () => {
      try {
        await this.readJournal();
      } catch (error) {
        this.noteFailure(error);
        throw error;
      } finally {
        due = this.tellFollower("due", notices, Math.ceil(compare)).due;
      }
    });
    await reading.catch(() => {});
    if (!due || !(await this.reloadByRule(false))) await reading;
  }

  /** @internal */
  private async readJournal(): Promise<void> {
    const [adapter, since, began] = [this.needJournal(), this.readsSince, Date.now()];
    if (since === undefined) return;
    const rows = await patiently(adapter, adapter.readJournal(since), this.reloadRule().patience);
    if (rows === undefined) return;
    const trouble = await this.applyRows(rows, since);
    if (trouble !== undefined) throw trouble;
    if (this.place?.current) this.noteCurrent(began);
  }
}

/** Logs nothing: while it fails, polls bring the changes, and report an outage. */
async function listen(adapter: SQLAdapter, wake: () => void, stop: AbortSignal): Promise<void> {
  while (!stop.aborted) {
    try {
      return await adapter.listen(wake, stop);
    } catch {
      await new Promise<void>((resolve) => later(resolve, 1000));
    }
  }
}

function isDuration(milliseconds: unknown): boolean {
  return typeof milliseconds === "number" && milliseconds >= 0 && milliseconds <= LONGEST_TIMER;
}

function authorOf(actor: unknown, reason: unknown): Note {
  if ([actor, reason].every((text) => text == null || typeof text === "string")) return { actor, reason } as Note;
  throw new PolypermError("argument", "an actor and a reason are strings");
}
