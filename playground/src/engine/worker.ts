// The engine has a thread of its own, so that a large policy never holds up typing.
import { init } from "polyperm";
import { messageOf, type State } from "../state.js";
import { type Analysis, analyse } from "./analysis.js";

export type Reply = { analysis: Analysis } | { error: string };

addEventListener("message", async ({ data }: MessageEvent<State>) => {
  let reply: Reply;
  try {
    await init(new URL("polyperm-tools.wasm", import.meta.url));
    reply = { analysis: await analyse(data) };
  } catch (error) {
    reply = { error: messageOf(error) };
  }
  postMessage(reply);
});
