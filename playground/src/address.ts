// Keeps the address bar in step with the state.
import { toFragment } from "./link.js";
import { messageOf, type State } from "./state.js";

/** Browsers limit how often a page may change its address. */
const DELAY_MS = 350;

export class Address {
  private timer: number | undefined;
  private writes = 0;

  constructor(
    private readonly state: () => State,
    private readonly warn: (message: string) => void,
  ) {}

  saveSoon(): void {
    this.cancel();
    this.timer = setTimeout(() => this.save(), DELAY_MS);
  }

  /** Writes the state into the address, and tells whether it could. */
  async save(): Promise<boolean> {
    this.cancel();
    const write = this.writes;
    try {
      const fragment = await toFragment(this.state());
      if (write === this.writes) history.replaceState(null, "", fragment);
      return true;
    } catch (error) {
      this.warn(`The link does not hold your latest changes: ${messageOf(error)}.`);
      return false;
    }
  }

  /** Drops a write that is planned or under way. */
  cancel(): void {
    clearTimeout(this.timer);
    this.writes++;
  }
}
