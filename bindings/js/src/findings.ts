import type { Options } from "./options.js";
import { Call } from "./wasm/call.js";
import { toolsInstance } from "./wasm/tools.js";

/** One thing that a check found. */
export interface Finding {
  /** Stable, such as "role-cycle". */
  code: string;
  severity: "error" | "warning" | "info";
  source: "model" | "options" | "policy";
  /** Empty for a rule from a database or a call. */
  file: string;
  /** Counted from 1, and 0 when unknown. */
  line: number;
  column: number;
  message: string;
  fix: string;
  /** The rule's type and fields, if the finding is about one. */
  rule: string[];
  /** On a difference from a port: "wider" if it can turn a deny or an error into an allow. */
  access?: "wider" | "narrower";
  /** On a finding that stands for many with one cause: how many, and their lines. */
  count?: number;
  lines?: number[];
}

interface TextSettings {
  modelName?: string;
  policyName?: string;
  options?: Options | string;
  /** Also reports what changes on a move from this port of Casbin. */
  from?: "casbin" | "pycasbin" | "node-casbin";
}

/** Checks the texts of a model and a policy. What would stop them loading is a finding, and not an error. */
export async function checkText(
  model: string | Uint8Array,
  policy?: string | Uint8Array,
  { modelName, policyName, options, from }: TextSettings = {},
): Promise<Finding[]> {
  const args = [model, modelName, policy, policyName, options, from];
  return new Call(await toolsInstance(), [], false).start(0, "CheckText", args) as Finding[];
}
