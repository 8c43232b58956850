// The package's entry `polyperm/conditions`: it evaluates a condition's JSON form, with no WASM module.
import { inNetwork, parseAddress } from "./conditions/address.js";
import type { ConditionJSON, ConditionNode, Constant, Path } from "./conditions/form.js";
import { found } from "./conditions/regex.js";
import { attribute, equal, has, order, parseExactly, revive, typeOf } from "./conditions/values.js";

export type { ConditionJSON, ConditionNode } from "./conditions/form.js";

type Test = (values: unknown[]) => boolean;

/**
 * Compiles a condition, given as JSON text or as data. The result takes a value for each of the condition's
 * `fields`, and tells whether the condition holds. Unless the condition is `exact`, that only means "perhaps".
 */
export function compile(condition: ConditionJSON | string): (...values: unknown[]) => boolean {
  const form: ConditionJSON = typeof condition === "string" ? JSON.parse(condition) : condition;
  const { fields, json } = form;
  if (form.version !== 1) throw new TypeError("not a condition of version 1");
  const test = build(form.condition, fields);
  return (...values) => {
    if (values.length !== fields.length) throw new TypeError(`the condition takes one value for each of ${fields}`);
    for (let i = 0; json && i < values.length; i++) {
      const value = values[i];
      try {
        if (typeof value === "string" && /^[[{]/.test(value)) values[i] = parseExactly(value);
      } catch {
        return false;
      }
    }
    return test(values);
  };
}

/** A reader gives undefined for what is missing, or what the engine could not read. */
function reader([field, ...names]: Path, fields: string[]): (values: unknown[]) => unknown {
  const at = fields.indexOf(field);
  if (at < 0) throw new TypeError(`bad condition: ${field} is none of its fields`);
  return (values) => {
    let value: unknown = values[at] ?? null;
    for (const name of names) value = attribute(value, name);
    return value;
  };
}

function build(node: ConditionNode, fields: string[]): Test {
  if (typeof node === "boolean") return () => node;
  if ("args" in node) {
    const args = node.args.map((arg) => build(arg, fields));
    if (node.op === "and") return (values) => args.every((arg) => arg(values));
    if (node.op === "or") return (values) => args.some((arg) => arg(values));
    if (node.op === "not") return (values) => !args.every((arg) => arg(values));
    return unknownOp(node);
  }
  const read = reader(node.path, fields);
  if (node.op === "in") {
    const constants = node.values.map(revive);
    const set = new Set(constants);
    const others = constants.filter((constant) => typeof constant !== "string");
    return (values) => {
      const value = read(values);
      return typeof value === "string" ? set.has(value) : others.some((constant) => equal(value, constant));
    };
  }
  if (node.op === "is") {
    const passes = entry(types, node.type) ?? unknownOp(node);
    return (values) => passes(read(values));
  }
  const operand = node.value as Constant;
  const textTest = entry(textTests, node.op)?.(operand as string);
  if (textTest) {
    return (values) => {
      const value = read(values);
      return typeof value === "string" && textTest(value);
    };
  }
  const relation = entry(relations, node.op) ?? unknownOp(node);
  const constant = revive(operand);
  const readOther = node.other ? reader(node.other, fields) : () => constant;
  return (values) => relation(read(values), readOther(values));
}

function unknownOp(node: object): never {
  throw new TypeError(`bad condition: ${JSON.stringify(node)}`);
}

type Table<T> = Record<string, T>;

function entry<T>(table: Table<T>, key: string): T | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined;
}

const types: Table<(value: unknown) => boolean> = {
  present: (value) => typeOf(value) !== undefined,
  boolean: (value) => typeOf(value) === "boolean",
  number: (value) => typeOf(value) === "number",
  string: (value) => typeOf(value) === "string",
  time: (value) => typeOf(value) === "time",
  list: Array.isArray,
  collection: (value) => typeOf(value) === "object",
  address: (value) => typeof value === "string" && parseAddress(value) !== undefined,
};

const textTests: Table<(operand: string) => (text: string) => boolean> = {
  prefix: (start) => (text) => text.startsWith(start),
  suffix: (end) => (text) => text.endsWith(end),
  contains: (part) => (text) => text.includes(part),
  regex: found,
  network: inNetwork,
};

const relations: Table<(a: unknown, b: unknown) => boolean> = {
  eq: equal,
  has,
  lt: (a, b) => order(a, b) < 0,
  le: (a, b) => order(a, b) <= 0,
  gt: (a, b) => order(a, b) > 0,
  ge: (a, b) => order(a, b) >= 0,
};
