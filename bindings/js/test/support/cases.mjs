// Runs one conformance case through the package's public methods, in Node or in a browser.

const functions = {
  hasPrefix: (a, b) => a.startsWith(b),
  isYes: (a) => a === "yes",
  length: (a) => a.length,
  fail: () => {
    throw new Error("the function failed");
  },
};

function revive(polyperm, value) {
  if (Array.isArray(value)) return value.map((item) => revive(polyperm, item));
  if (typeof value !== "object" || value === null) return value;
  if ("$context" in value) return new polyperm.EnforceContext(...value.$context);
  if ("$subject" in value) return new polyperm.Subject(value.$subject, value.$groups);
  if ("$time" in value) return new Date(value.$time);
  if ("$int" in value) return BigInt(value.$int);
  if ("$unknown" in value) return polyperm.UNKNOWN;
  if ("$function" in value) return functions[value.$function];
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, revive(polyperm, item)]));
}

function content(testCase, key) {
  const base64 = testCase[`${key}_base64`];
  return base64 === undefined ? (testCase[key] ?? "") : Uint8Array.from(atob(base64), (c) => c.charCodeAt(0));
}

/** The calls that are not methods, or whose results node-casbin's signatures give in another form than Go's. */
const adapted = {
  async LoadText({ enforcer, files }, text) {
    files.set("policy.csv", text);
    await enforcer.loadPolicy();
  },
  async SaveAndLoad({ enforcer }) {
    await enforcer.savePolicy();
    await enforcer.loadPolicy();
  },
  async AddNamedMatchingFunc({ enforcer }, ptype, fn) {
    if (enforcer.getNamedRoleManager(ptype) === undefined) return false;
    await enforcer.addNamedMatchingFunc(ptype, fn);
    return true;
  },
  async AddNamedDomainMatchingFunc({ enforcer }, ptype, fn) {
    await enforcer.addNamedDomainMatchingFunc(ptype, fn);
    return enforcer.getNamedRoleManager(ptype) !== undefined;
  },
  async SetNamedDomainHierarchy({ enforcer }, ptype, hasLink, match) {
    const manager = enforcer.getNamedRoleManager(ptype);
    if (match !== null) await enforcer.addNamedDomainMatchingFunc(ptype, match);
    await manager?.addDomainHierarchy({ syncedHasLink: hasLink });
    return manager !== undefined;
  },
  GetNamedPolicy({ enforcer }, ptype) {
    if (!enforcer.getModel().model.get("p").has(ptype)) throw new Error(`the model has no ${ptype}`);
    return enforcer.getNamedPolicy(ptype);
  },
  async WhereText({ enforcer }, ...request) {
    return String(await enforcer.where(...request));
  },
  async WhereSQL({ enforcer }, request, dialect, columns) {
    return (await enforcer.where(...request)).sql(dialect, columns);
  },
  async WhereMatches({ enforcer }, request, ...rows) {
    const condition = await enforcer.where(...request);
    return rows.map((row) => condition.matches(...row));
  },
  GetFieldIndex({ enforcer }, ptype, field) {
    const index = enforcer.getFieldIndex(ptype, field);
    if (index === -1) throw new Error(`${ptype} has no field ${field}`);
    return index;
  },
};

/** `replaced` has calls to make in another way. */
export async function runCase(polyperm, line, replaced = {}) {
  const testCase = JSON.parse(line);
  const files = new Map([
    ["model.conf", content(testCase, "model")],
    ["policy.csv", content(testCase, "policy")],
  ]);
  const enforcer = new polyperm.Enforcer();
  enforcer.setFileSystem({ readFileSync: (path) => files.get(path), writeFileSync: files.set.bind(files) });
  try {
    await enforcer.initWithFile("model.conf", "policy.csv", true);
    if (testCase.options != null) enforcer.configure(testCase.options);
    await enforcer.loadPolicy();
  } catch (error) {
    return JSON.stringify({ load_error: error.message });
  }

  const results = [];
  for (const { call, args } of testCase.steps ?? []) {
    // A missing method ends the run: as an error it would pass a step that wants one.
    const method =
      (replaced[call] ?? adapted[call])?.bind(null, { enforcer, files }) ??
      enforcer[call[0].toLowerCase() + call.slice(1)].bind(enforcer);
    try {
      results.push({ value: (await method(...revive(polyperm, args ?? []))) ?? null });
    } catch (error) {
      results.push({ error: error.message });
    }
  }
  enforcer.close();
  return JSON.stringify({ results });
}
