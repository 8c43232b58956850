// A model's definitions, apart from its rules.
import { PolypermError } from "../errors.js";

export const sectionNameMap: Record<string, string> = {
  r: "request_definition",
  p: "policy_definition",
  g: "role_definition",
  e: "policy_effect",
  m: "matchers",
  c: "constraint_definition",
};

export const requiredSections = ["r", "p", "e", "m"];

/** One definition of a model, with its rules if it is a `p` or a `g`. */
export class Assertion {
  key = "";
  value = "";
  /** The fields of an `r` or a `p`, such as "p_sub". */
  tokens: string[] = [];
  policy: string[][] = [];
  fieldIndexMap = new Map<string, number>();
}

/** @internal What is read of a model here, so that node-casbin's Model will do too. */
export interface ModelShape {
  model: Map<string, Map<string, Assertion>>;
}

/** @internal What a Model asks of the enforcer that holds it. */
export interface ModelLink {
  /** Starts to note edits of a definition. */
  watch(sec: string, assertion: Assertion): void;
  /** Call before a definition changes. */
  redefine(): void;
  write(operation: string, ...args: unknown[]): boolean;
  clear(): void;
}

/** @internal */
export function formatDefinitions({ model }: ModelShape): string {
  let text = "";
  for (const [sec, definitions] of model) {
    if (!Object.hasOwn(sectionNameMap, sec)) throw new PolypermError("model", `unknown section ${JSON.stringify(sec)}`);
    text += `[${sectionNameMap[sec]}]\n`;
    // A line break inside a definition must not start another one.
    for (const [key, { value }] of definitions) text += `${`${key} = ${value}`.trim().replace(/[\r\n]+/g, " ")}\n`;
  }
  return text;
}
