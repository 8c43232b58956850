// The engine has threads of its own, so that a large policy never holds up typing, nor a review the decisions.
import { init } from "polyperm";
import { messageOf } from "../state.js";
import { analyse } from "./analysis.js";
import { review } from "./review.js";

const jobs = { analyse, review };
export type Jobs = typeof jobs;
export type Reply<Answer> = { answer: Answer } | { error: string };

async function start(): Promise<void> {
  try {
    await init(new URL("polyperm-tools.wasm", import.meta.url));
  } catch (error) {
    // The error's own message has advice for programmers.
    throw new Error(`it could not be downloaded (${messageOf((error as Error).cause ?? error)})`);
  }
}

addEventListener("message", async ({ data }: MessageEvent<{ job: keyof Jobs; question: never }>) => {
  try {
    await start();
    postMessage({ answer: await jobs[data.job](data.question) });
  } catch (error) {
    postMessage({ error: messageOf(error) });
  }
});
