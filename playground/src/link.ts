// The state, as the fragment of a link. A browser never sends the fragment to a server.
import { presetOf, presets, SOURCES, type State } from "./state.js";

/** The most that a link may hold once it is unpacked, since a short one can unpack to gigabytes. */
const MAX_BYTES = 4 << 20;

/** Stands in the address while no link can hold the texts, so that nobody passes on an older one. */
export const NO_LINK = "#too-long";

export async function toFragment(state: State): Promise<string> {
  const rest = `&line=${state.line}${state.anyRoles ? "&roles=any" : ""}`;
  const preset = presetOf(state);
  if (preset !== undefined) return `#preset=${preset.name}${rest}`;
  const texts = SOURCES.map((source) => state[source]);
  // The invariants come last, and are left out if there are none.
  const json = new Blob([JSON.stringify(state.invariants === "" ? texts.slice(0, -1) : texts)]);
  if (json.size > MAX_BYTES) throw new Error("the texts come to more than 4 MiB");
  const packed = await new Response(json.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  return `#texts=${base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}${rest}`;
}

/** Reads a fragment. One that names nothing gives the RBAC preset. */
export async function fromFragment(fragment: string): Promise<State> {
  if (fragment === NO_LINK) throw new Error("its texts were too long for a link");
  const keys = new URLSearchParams(fragment.slice(1));
  const line = Math.trunc(Number(keys.get("line"))) || 1;
  const anyRoles = keys.get("roles") === "any";
  const packed = keys.get("texts");
  if (packed === null) {
    const name = keys.get("preset") ?? "rbac";
    const preset = presets.find((each) => each.name === name);
    if (preset === undefined) throw new Error(`there is no preset named ${JSON.stringify(name)}`);
    return { ...preset.texts, line, anyRoles };
  }
  const texts = await unpack(packed).catch((error) => {
    throw error instanceof RangeError ? error : new Error("it is damaged or cut short");
  });
  if (!Array.isArray(texts) || ![4, 5].includes(texts.length) || texts.some((text) => typeof text !== "string"))
    throw new Error("it does not hold a model, a policy, options and requests");
  const [model, policy, options, requests, invariants = ""] = texts;
  return { model, policy, options, requests, invariants, line, anyRoles };
}

async function unpack(packed: string): Promise<unknown> {
  const bytes = Uint8Array.from(atob(packed.replaceAll("-", "+").replaceAll("_", "/")), (c) => c.charCodeAt(0));
  const reader = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")).getReader();
  const chunks: BlobPart[] = [];
  for (let size = 0; size <= MAX_BYTES; ) {
    const { done, value } = await reader.read();
    if (done) return JSON.parse(await new Blob(chunks).text());
    chunks.push(value);
    size += value.length;
  }
  await reader.cancel();
  throw new RangeError("it holds more than 4 MiB");
}
