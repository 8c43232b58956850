/** Lets an enforcer's changes, reloads and saves take turns, so that a slow reload cannot bring back a revoked rule. */
export class Turns {
  private last: Promise<void> | undefined;

  /** `ended` is called after each turn, and must not throw. */
  constructor(private readonly ended?: () => void) {}

  /** With nobody ahead, the task starts before this returns. */
  async take<T>(task: () => T | Promise<T>): Promise<T> {
    const ahead = this.last;
    let end = (): void => {};
    const turn = new Promise<void>((resolve) => {
      end = resolve;
    });
    this.last = turn;
    try {
      if (ahead !== undefined) await ahead;
      const result = task();
      return result instanceof Promise ? await result : result;
    } finally {
      if (this.last === turn) this.last = undefined;
      end();
      this.ended?.();
    }
  }
}
