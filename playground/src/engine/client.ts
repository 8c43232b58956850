import type { State } from "../state.js";
import type { Reply } from "./worker.js";

/** Asks the worker about one state at a time. Only the answer for the latest is passed on. */
export class Engine {
  private worker: Worker | undefined;
  private asked: State | undefined;
  private waiting: State | undefined;

  constructor(private readonly answer: (reply: Reply, state: State) => void) {}

  ask(state: State): void {
    if (this.asked !== undefined) {
      this.waiting = state;
      return;
    }
    this.asked = state;
    this.worker ??= this.start();
    this.worker.postMessage(state);
  }

  private start(): Worker {
    const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    worker.addEventListener("message", ({ data }) => this.receive(data));
    worker.addEventListener("error", ({ message }) => this.receive({ error: message ?? "worker.js did not load" }));
    return worker;
  }

  private receive(reply: Reply): void {
    if ("error" in reply) {
      // The next edit gets a new engine.
      this.worker?.terminate();
      this.worker = undefined;
    }
    const { asked, waiting } = this;
    this.asked = this.waiting = undefined;
    if (waiting !== undefined) this.ask(waiting);
    else if (asked !== undefined) this.answer(reply, asked);
  }
}
