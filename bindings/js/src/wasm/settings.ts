/** For each setting, how many of its first arguments say what it sets. A later call for the same thing replaces it. */
const SETTINGS: Record<string, number> = {
  EnableEnforce: 0,
  EnableAcceptJsonRequest: 0,
  SetEffector: 0,
  SetMaxStaleness: 0,
  SetFieldIndex: 2,
  AddFunction: 1,
  AddNamedMatchingFunc: 1,
  AddNamedDomainMatchingFunc: 1,
  SetNamedDomainHierarchy: 1,
  SetNamedRoleManager: 1,
  SetNamedDefaultLinkConditionFunc: 1,
  AddNamedLinkConditionFunc: 3,
  AddNamedDomainLinkConditionFunc: 4,
  SetNamedLinkConditionFuncParams: 3,
  SetNamedDomainLinkConditionFuncParams: 4,
};

type Setting = [operation: string, args: readonly unknown[]];

/** The calls that gave an enforcer its settings, in an order that gives a copy the same. */
export class Settings {
  private readonly calls = new Map<string, Setting>();

  /** Notes a call, if it is a setting. */
  note(operation: string, args: readonly unknown[]): void {
    const naming = SETTINGS[operation];
    if (naming !== undefined) this.keep([operation, ...args.slice(0, naming)], [operation, args]);
    if (operation !== "Configure") return;
    // One call for each option: after a change of model, some may no longer apply.
    const options = typeof args[0] === "string" ? JSON.parse(args[0].trim() || "null") : args[0];
    for (const [path, value] of leaves(options ?? {}, [])) {
      this.keep([operation, ...path], [operation, [path.reduceRight((inner, key) => ({ [key]: inner }), value)]]);
    }
  }

  all(): Iterable<Setting> {
    return this.calls.values();
  }

  private keep(subject: unknown[], setting: Setting): void {
    const key = JSON.stringify(subject);
    this.calls.delete(key);
    this.calls.set(key, setting);
  }
}

function leaves(value: unknown, path: string[]): [path: string[], value: unknown][] {
  if (typeof value !== "object" || value === null) return value === undefined ? [] : [[path, value]];
  return Object.entries(value).flatMap(([key, inner]) => leaves(inner, [...path, key]));
}
