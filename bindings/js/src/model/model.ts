import { PolypermError } from "../errors.js";
import { logPrint } from "../log.js";
import { type FileSystem, mustGetDefaultFileSystem } from "../persist/file-system.js";
import { arrayEquals, arrayRemoveDuplicates } from "../util.js";
import { isReady } from "../wasm/loader.js";
import { callEngine, type ModelSource } from "../wasm/session.js";
import { Assertion, formatDefinitions, type ModelLink, type ModelShape } from "./definitions.js";
import { rowsOf, setReader, tablesOf } from "./rows.js";

export enum PolicyOp {
  PolicyAdd,
  PolicyRemove,
}

/**
 * A model's definitions and rules. While an enforcer holds it, it is a live view: it shows the enforcer's
 * rules, and edits through it take effect at once, in memory only.
 */
export class Model {
  /** @internal The tie to the enforcer that holds this model. */
  link: ModelLink | undefined;
  /** @internal */
  private sections = new Map<string, Map<string, Assertion>>();
  /** @internal Texts that wait for the engine, which a browser loads later. */
  private unread: ModelSource[] = [];
  /** @internal The text that was read, so that errors can point into it while the definitions are unchanged. */
  private origin: { source: ModelSource; formatted: string } | undefined;

  /** The definitions, by section and key. */
  get model(): Map<string, Map<string, Assertion>> {
    while (this.unread.length > 0) {
      const definitions = parse(this.unread[0] as ModelSource);
      const [source, ...rest] = this.unread.splice(0);
      this.define(source as ModelSource, definitions);
      this.unread = rest;
    }
    return this.sections;
  }

  addDef(sec: string, key: string, value: string): boolean {
    if (value === "") return false;
    this.link?.redefine();
    setReader(this, undefined);
    const section = this.model.get(sec) ?? new Map<string, Assertion>();
    const assertion = section.get(key) ?? new Assertion();
    assertion.key = key;
    assertion.value = value;
    assertion.tokens = sec === "r" || sec === "p" ? value.split(",").map((field) => `${key}_${field.trim()}`) : [];
    this.model.set(sec, section.set(key, assertion));
    this.link?.watch(sec, assertion);
    return true;
  }

  loadModel(path: string, fs?: FileSystem): void {
    this.loadModelFromFile(path, fs);
  }

  loadModelFromFile(path: string, fs?: FileSystem): void {
    this.read({ text: (fs ?? mustGetDefaultFileSystem()).readFileSync(path), name: String(path) });
  }

  loadModelFromText(text: string): void {
    this.read({ text, name: "model" });
  }

  printModel(): void {
    logPrint(`Model:\n${formatDefinitions(this)}`);
  }

  printPolicy(): void {
    logPrint("Policy:", rowsOf(this));
  }

  getPolicy(sec: string, ptype: string): string[][] {
    return this.rules(sec, ptype).map((rule) => [...rule]);
  }

  getFilteredPolicy(sec: string, ptype: string, fieldIndex: number, ...fieldValues: string[]): string[][] {
    return this.getPolicy(sec, ptype).filter(passes(fieldIndex, fieldValues));
  }

  hasPolicy(sec: string, ptype: string, rule: string[]): boolean {
    return this.rules(sec, ptype).some((held) => arrayEquals(held, rule));
  }

  getValuesForFieldInPolicy(sec: string, ptype: string, fieldIndex: number): string[] {
    return arrayRemoveDuplicates(this.rules(sec, ptype).flatMap((rule) => rule[fieldIndex] ?? []));
  }

  getValuesForFieldInPolicyAllTypes(sec: string, fieldIndex: number): string[] {
    const types = [...(this.model.get(sec)?.keys() ?? [])];
    return arrayRemoveDuplicates(types.flatMap((ptype) => this.getValuesForFieldInPolicy(sec, ptype, fieldIndex)));
  }

  /** The position of a rule's field, or -1. */
  getFieldIndex(ptype: string, field: string): number {
    const table = this.model.get("p")?.get(ptype);
    return table?.fieldIndexMap.get(field) ?? table?.tokens.indexOf(`${ptype}_${field}`) ?? -1;
  }

  clearPolicy(): void {
    if (this.link !== undefined) this.link.clear();
    else for (const [, table] of tablesOf(this)) table.policy = [];
  }

  addPolicy(sec: string, ptype: string, rule: string[]): boolean {
    return this.addPolicies(sec, ptype, [rule])[0];
  }

  addPolicies(sec: string, ptype: string, rules: string[][]): [boolean, string[][]] {
    const table = this.model.get(sec)?.get(ptype);
    if (table === undefined) return [false, []];
    if (this.link !== undefined)
      return this.link.write("SelfAddPolicies", sec, ptype, rules) ? [true, rules] : [false, []];
    if (rules.some((rule) => this.hasPolicy(sec, ptype, rule))) return [false, []];
    for (const rule of rules) table.policy.push([...rule]);
    return [true, rules];
  }

  updatePolicy(sec: string, ptype: string, oldRule: string[], newRule: string[]): boolean {
    if (!this.hasPolicy(sec, ptype, oldRule)) return false;
    if (this.link !== undefined) return this.link.write("SelfUpdatePolicy", sec, ptype, oldRule, newRule);
    const rules = this.rules(sec, ptype);
    rules[rules.findIndex((rule) => arrayEquals(rule, oldRule))] = [...newRule];
    return true;
  }

  removePolicy(sec: string, ptype: string, rule: string[]): boolean {
    return this.removePolicies(sec, ptype, [rule])[0];
  }

  removePolicies(sec: string, ptype: string, rules: string[][]): [boolean, string[][]] {
    const wanted = new Set(rules.map((rule) => JSON.stringify(rule)));
    return this.remove(sec, ptype, (rule) => wanted.has(JSON.stringify(rule)));
  }

  removeFilteredPolicy(
    sec: string,
    ptype: string,
    fieldIndex: number,
    ...fieldValues: string[]
  ): [boolean, string[][]] {
    return fieldValues.length === 0 ? [false, []] : this.remove(sec, ptype, passes(fieldIndex, fieldValues));
  }

  /** @internal */
  static sourceOf(model: ModelShape): ModelSource {
    if (!(model?.model instanceof Map)) throw new PolypermError("argument", "expected a Model or the path of one");
    const formatted = formatDefinitions(model);
    const origin = model instanceof Model ? model.origin : undefined;
    return origin?.formatted === formatted ? origin.source : { text: formatted, name: "model" };
  }

  /** @internal A model with the same definitions and no rules. */
  static blank(like: ModelShape): Model {
    const model = new Model();
    for (const [sec, section] of like.model) for (const [key, { value }] of section) model.addDef(sec, key, value);
    if (like instanceof Model) model.origin = like.origin;
    return model;
  }

  /** @internal */
  private read(source: ModelSource): void {
    if (isReady()) this.define(source, parse(source));
    else this.unread.push(source);
  }

  /** @internal */
  private define(source: ModelSource, definitions: Definition[]): void {
    const first = this.model.size === 0;
    for (const [sec, key, value] of definitions) this.addDef(sec, key, value);
    this.origin = first ? { source, formatted: formatDefinitions(this) } : undefined;
  }

  /** @internal */
  private rules(sec: string, ptype: string): string[][] {
    return this.model.get(sec)?.get(ptype)?.policy ?? [];
  }

  /** @internal */
  private remove(sec: string, ptype: string, goes: (rule: string[]) => boolean): [boolean, string[][]] {
    const table = this.model.get(sec)?.get(ptype);
    const removed = this.getPolicy(sec, ptype).filter(goes);
    if (table === undefined || removed.length === 0) return [false, []];
    if (this.link !== undefined) this.link.write("SelfRemovePolicies", sec, ptype, removed);
    else table.policy = table.policy.filter((rule) => !goes(rule));
    return [true, removed];
  }
}

type Definition = [sec: string, key: string, value: string];

function parse({ text, name }: ModelSource): Definition[] {
  return callEngine("ParseModel", text, name);
}

function passes(fieldIndex: number, fieldValues: string[]): (rule: string[]) => boolean {
  return (rule) => fieldValues.every((value, i) => value === "" || rule[fieldIndex + i] === value);
}

/** An empty model; with one argument, the model in that text; with two, the model in the file that the first names. */
export function newModel(...text: string[]): Model {
  if (text.length > 2)
    throw new PolypermError("argument", `newModel takes at most 2 arguments, and got ${text.length}`);
  return text.length === 1 ? newModelFromString(text[0] as string) : newModelFromFile(text[0] ?? "");
}

export function newModelFromFile(path: string, fs?: FileSystem): Model {
  const model = new Model();
  if (path) model.loadModelFromFile(path, fs);
  return model;
}

export function newModelFromString(text: string): Model {
  const model = new Model();
  model.loadModelFromText(text);
  return model;
}
