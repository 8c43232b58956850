import type { Jobs, Reply } from "./worker.js";

type Question<Job extends keyof Jobs> = Parameters<Jobs[Job]>[0];
type Answer<Job extends keyof Jobs> = Awaited<ReturnType<Jobs[Job]>>;

/** A worker that does one job, for one question at a time. Only the answer to the latest is passed on. */
export class Engine<Job extends keyof Jobs> {
  private worker: Worker | undefined;
  private asked: Question<Job> | undefined;
  private waiting: Question<Job> | undefined;

  constructor(
    private readonly job: Job,
    private readonly answer: (reply: Reply<Answer<Job>>, question: Question<Job>) => void,
  ) {}

  get busy(): boolean {
    return this.asked !== undefined;
  }

  ask(question: Question<Job>): void {
    if (this.busy) {
      this.waiting = question;
      return;
    }
    this.asked = question;
    this.worker ??= this.start();
    this.worker.postMessage({ job: this.job, question });
  }

  /** Drops the question under way, if there is one. */
  cancel(): void {
    if (this.busy) this.stop();
    this.asked = this.waiting = undefined;
  }

  private start(): Worker {
    const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    const receive = (reply: Reply<Answer<Job>>) => worker === this.worker && this.receive(reply);
    worker.addEventListener("message", ({ data }) => receive(data));
    worker.addEventListener("error", ({ message }) => receive({ error: message ?? "worker.js did not load" }));
    return worker;
  }

  /** The next question gets a new worker. */
  private stop(): void {
    this.worker?.terminate();
    this.worker = undefined;
  }

  private receive(reply: Reply<Answer<Job>>): void {
    if ("error" in reply) this.stop();
    const { asked, waiting } = this;
    this.asked = this.waiting = undefined;
    if (waiting !== undefined) this.ask(waiting);
    else if (asked !== undefined) this.answer(reply, asked);
  }
}
