/** The texts that the user edits. */
export const SOURCES = ["model", "policy", "options", "requests"] as const;
export type Source = (typeof SOURCES)[number];
export type Texts = Record<Source, string>;

/** Everything that the page shows follows from this. */
export interface State extends Texts {
  /** The line of the requests that the cursor is on, from 1. */
  line: number;
}

export interface Preset {
  name: string;
  title: string;
  texts: Texts;
}

/** The folders of examples/presets, which build.mjs puts here. */
declare const PRESETS: [Preset, ...Preset[]];
export const presets = PRESETS;

/** The preset that has exactly these texts. */
export function presetOf(texts: Texts): Preset | undefined {
  return presets.find((preset) => SOURCES.every((source) => preset.texts[source] === texts[source]));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
