// What a matcher sees of JavaScript's values.
import assert from "node:assert/strict";
import { test } from "node:test";
import { isDeepStrictEqual } from "node:util";
import { runInNewContext } from "node:vm";
import { EnforceContext as StockContext } from "casbin";
import fc from "fast-check";
import { newEnforceContext, newEnforcer, newModelFromString, PolypermError, Subject } from "polyperm";
import { build, DENY_OVERRIDE, inNewProcess, modelText, RBAC } from "./support/fixtures.mjs";

/** The outcome, which must not depend on whether plain objects are copied or read live. */
async function outcome(matcher, a, b = null) {
  const seen = [];
  for (const live of [false, true]) {
    const e = await build(matcher, undefined, { r: "a, b" });
    if (live) await e.addFunction("unused", () => true);
    seen.push(await e.enforce(a, b).catch((error) => (error instanceof PolypermError ? "error" : error)));
    e.close();
  }
  assert.equal(seen[0], seen[1], `copied and live differ on ${matcher}`);
  return seen[0];
}

class User {
  #age;
  constructor(age) {
    this.#age = age;
  }
  get age() {
    return this.#age;
  }
  owns(doc) {
    return doc.owner === this;
  }
  is(other) {
    return other === this.friend;
  }
}

test("getters, methods and nested objects are live", async () => {
  const user = new User(30);
  assert.equal(await outcome("r.a.age >= 18 && r.a.owns(r.b)", user, { owner: user }), true);
  assert.equal(await outcome("r.a.owns(r.b)", user, { owner: new User(30) }), false);
  assert.equal(await outcome("r.b.owner.age == 30 && r.b.owner == r.a", user, { owner: user }), true);
  user.friend = { id: 1 };
  assert.equal(await outcome("r.a.is(r.b)", user, user.friend), true);
  assert.equal(await outcome("r.a.is(r.b)", user, { id: 1 }), false);
  assert.equal(
    await outcome("r.a.role == 'role'", new Proxy({}, { get: (_, key) => (key === "role" ? key : undefined) })),
    true,
  );
});

test("a getter runs only if the matcher reads it, and its exception comes back as it is", async () => {
  const boom = new RangeError("boom");
  const value = {
    ok: true,
    get bad() {
      throw boom;
    },
  };
  assert.equal(await outcome("r.a.ok", value), true);
  assert.equal(await outcome("r.a.bad", value), boom);
});

test("dates, big integers and collections", async () => {
  for (const [matcher, a, b, want] of [
    ["r.a < r.b", new Date(-1500), new Date(-1499), true],
    ["r.a.at == r.b", { at: new Date(5) }, runInNewContext("new Date(5)"), true],
    ["r.a != r.b", new Date(Number.NaN), new Date(5), "error"],
    ["r.a == r.b", 9007199254740993n, 9007199254740992n, false],
    ["r.a == r.b", -(2n ** 40n), -(2 ** 40), true],
    ["r.a != r.b", 2n ** 64n, 0n, "error"],
    ["r.a == r.b", 7, "7", false],
    ["r.a in r.b", "x", new Set(["x"]), true],
    ["r.a in r.b", "y", new Set(["x"]), false],
    ["r.a in r.b", "x", new Map([["x", 1]]), true],
    ["r.a in r.b", "x", { x: 0 }, true],
    ["r.a in r.b", "x", { x: undefined }, false],
    ["r.a in r.b.tags", "x", { tags: ["w", "x"] }, true],
    ["r.a.id == r.b.id", { id: undefined }, {}, "error"],
    ["r.a.x == 1", runInNewContext("({ x: 1 })"), null, true],
    ["r.a == r.b", new User(1), new User(1), false],
  ]) {
    assert.equal(await outcome(matcher, a, b), want, matcher);
  }
});

test("plain data compares the same whether it is copied or live", async () => {
  const { data } = fc.letrec((tie) => ({
    data: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(null, 1, 1n, "1", true, Number.NaN, new Date(1)),
      fc.array(tie("data"), { maxLength: 1 }),
      fc.dictionary(fc.constantFrom("x", "constructor", "__proto__"), tie("data"), { maxKeys: 1 }),
    ),
  }));
  const seen = new Set();
  await fc.assert(
    fc.asyncProperty(data, data, fc.boolean(), async (a, b, same) => {
      seen.add(await outcome("r.a == r.b", { v: a }, { v: same ? structuredClone(a) : b }));
    }),
    { seed: 1, numRuns: 150 },
  );
  assert.deepEqual([...seen].sort(), [false, true]);
});

test("a rule cannot reach what every object inherits", async (t) => {
  Object.prototype.polluted = true;
  t.after(() => delete Object.prototype.polluted);
  const foreign = runInNewContext("new (class Foreign {})");
  for (const value of [{}, new User(1), foreign, new Map()]) {
    for (const path of [
      "constructor",
      "constructor.name",
      "__proto__",
      "polluted",
      "toString()",
      "constructor()",
      "__lookupGetter__('x')",
    ]) {
      assert.equal(await outcome(`r.a.${path} != 1`, value), "error", path);
    }
    assert.equal(await outcome("'constructor' in r.a || 'polluted' in r.a", value), false);
  }
  assert.equal(await outcome("r.a.owns.name == 'owns'", new User(1)), "error");
  assert.equal(await outcome("r.a.f.call()", { f: () => true }), "error");
  assert.equal(await outcome("r.a.constructor == 'data'", JSON.parse('{"constructor": "data"}')), true);
});

test("text that is not well-formed never matches another name", async () => {
  const e = await build("r.sub == p.sub || regexMatch(r.sub, p.obj)", "p, a\uFFFD, ^b\uFFFD+$, x");
  assert.equal(e.enforceSync("a\uFFFD", "", ""), true);
  for (const name of [
    "a\uD800",
    "b\uDC00",
    `${"b".repeat(100)}\uD800`,
    new Subject("a\uD800"),
    new Subject("z", ["\uD800"]),
  ]) {
    assert.throws(() => e.enforceSync(name, "", ""), /well-formed/);
  }
  await assert.rejects(e.addPolicy("\uD800", "o", "a"), /UTF-8/);
  assert.equal(await e.removePolicy("a\uD800", "^b\uFFFD+$", "x").catch(() => false), false);
  await assert.rejects(build(RBAC, "p, a, b, c\np, \uD800, b, c"), { code: "policy", line: 2 });
  const open = await build("r.sub == p.sub", "p, bad, deny", { r: "sub", p: "sub, eft", e: DENY_OVERRIDE });
  await assert.rejects(open.enforce("\uD800"), /well-formed/);
});

test("any well-formed text comes back as it went in, and matches only itself", async () => {
  const e = await build("r.sub == p.sub", undefined, { r: "sub" });
  const unit = fc.constantFrom("a", "\0", "\uFEFF", "é", "€", "😀", "\u0161", "x".repeat(70));
  await fc.assert(
    fc.asyncProperty(fc.string({ unit, minLength: 1 }), fc.string({ unit }), async (name, other) => {
      await e.addPolicy(name);
      assert.deepEqual(e.enforceExSync(name), [true, [name]]);
      assert.equal(e.enforceSync(other), other === name);
      assert.equal(await e.removePolicy(name), true);
    }),
    { seed: 2, numRuns: 300 },
  );
});

test("cyclic and huge values end in a decision or a named limit", async () => {
  const loop = { name: "x" };
  loop.self = loop;
  const other = { name: "x" };
  other.self = other;
  const list = [];
  list.push(list, list);
  assert.equal(await outcome("r.a.self.self.name == 'x'", loop), true);
  const e = await build("r.a == r.b", undefined, { r: "a, b" });
  await assert.rejects(e.enforce(loop, other), /limit of 100/);
  await assert.rejects(e.enforce(list, list), /limit of 100/);
  const shared = (depth, part = {}) => (depth === 0 ? part : shared(depth - 1, { x: part, y: part }));
  assert.equal(await e.enforce(shared(60), shared(60)), true);
  let wide = ["leaf"];
  for (let i = 0; i < 60; i++) wide = [wide, wide];
  for (const value of [wide, "x".repeat(17 << 20)])
    await assert.rejects(e.enforce(value, ""), { code: "limit", message: /16 MiB/ });
  assert.equal(await e.enforce("x".repeat(1 << 20), "x".repeat(1 << 20)), true);
  assert.equal(await e.enforce("a", "b"), false);
});

test("a subject's groups count for one request", async () => {
  const e = await build(RBAC, "p, ops, logs, read");
  assert.equal(await e.enforce(new Subject("ana", ["ops"]), "logs", "read"), true);
  assert.equal(await e.enforce(new Subject("ana", "ops"), "logs", "read"), true);
  assert.equal(await e.enforce(new Subject("ana", ["ops"], { prefix: "group:" }), "logs", "read"), false);
  assert.equal(await e.enforce(new Subject("ana", ["ps"], { prefix: "o" }), "logs", "read"), true);
  assert.throws(() => new Subject("ana", ["ops"], "group:"), /prefix/);
  assert.equal(await e.enforce("ana", "logs", "read"), false);
  await assert.rejects(e.enforce({ name: "ana", groups: ["ops"] }, "logs", "read"));
});

test("a context chooses the definitions, and request data cannot pose as one", async () => {
  const model = newModelFromString(modelText("r.sub == 'one'", { r: "sub" }));
  for (const [sec, value] of [
    ["r", "sub"],
    ["p", "sub"],
    ["e", "some(where (p.eft == allow))"],
    ["m", "r2.sub == 'two'"],
  ]) {
    model.addDef(sec, `${sec}2`, value);
  }
  const e = await newEnforcer(model);
  assert.equal(await e.enforce(newEnforceContext("2"), "two"), true);
  assert.equal(await e.enforce(new StockContext("r2", "p2", "e2", "m2"), "two"), true);
  assert.equal(await e.enforce("two"), false);
  await assert.rejects(e.enforce({ ...newEnforceContext("2") }, "two"), { code: "request" });
});

test("plain data means the same at any size, and a getter in it runs only if it is read", async () => {
  for (const length of [0, 100, 4000, 4050, 4070, 4090, 5000]) {
    const text = "x".repeat(length);
    assert.equal(await outcome("r.a.name == r.b && r.a.n == -7", { name: text, n: -7 }, text), true);
    assert.equal(await outcome("r.a.name == r.b", { name: `${text}\u0161` }, `${text}a`), false);
    assert.equal(await outcome("r.b in r.a", [text, 2 ** 40, 0.5, null], 2 ** 40), true);
  }
  const guarded = {
    open: true,
    get secret() {
      throw new Error("this getter ran");
    },
  };
  assert.equal(await outcome("r.a.open && r.b[0].open", guarded, [guarded]), true);
});

test("long and short texts in plain data each arrive whole, in their own places", async () => {
  const e = await build("r.a == r.b && r.a.first == r.c", undefined, { r: "a, b, c" });
  const unit = fc.constantFrom("a", "b", "\0", "x".repeat(9), "y".repeat(19), "z".repeat(300));
  const odd = fc.constantFrom("é", "\u0161", "€", "😀").map((letter) => letter.repeat(20));
  const text = fc.oneof({ arbitrary: fc.string({ unit, maxLength: 4 }), weight: 30 }, { arbitrary: odd, weight: 1 });
  const data = fc.record({ first: text, rest: fc.dictionary(text, fc.array(text, { maxLength: 3 }), { maxKeys: 3 }) });
  fc.assert(
    fc.property(data, data, text, fc.boolean(), (one, other, first, same) => {
      const [a, b] = JSON.parse(JSON.stringify([one, same ? one : other]));
      for (const c of [a.first, first]) {
        // enforceExSync encodes in the general way.
        assert.equal(e.enforceSync(a, b, c), e.enforceExSync(a, b, c)[0]);
        assert.equal(e.enforceSync(a, b, c), isDeepStrictEqual(a, b) && c === a.first);
      }
    }),
    { seed: 3, numRuns: 500 },
  );
  const [high, low] = [`${"a".repeat(30)}\uD83D`, `\uDE00${"a".repeat(30)}`];
  assert.throws(() => e.enforceSync({ first: high }, { first: high }, low), /well-formed/);
});

test("an array's getter may decide while its request is being encoded", async () => {
  const e = await build("r.a in r.b", undefined, { r: "a, b" });
  const [ana, ben] = ["ana", "ben"].map((name) => name.repeat(12));
  const list = Object.defineProperty([], 0, { get: () => (e.enforceSync(ben, [ben]) ? ben : ana) });
  assert.equal(e.enforceSync(ana, list), false);
  assert.equal(e.enforceSync(ben, list), true);
});

test("plain data of any kind reaches the matcher as the general encoding would bring it", async () => {
  const leaf = fc.oneof(
    fc.constantFrom(null, undefined, true, false),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true }),
    fc.date({ noInvalidDate: true }),
    fc.string({ unit: fc.constantFrom("a", "\0", "é", "\u0161", "€", "😀", "x".repeat(17), "€".repeat(400)) }),
  );
  const { data } = fc.letrec((tie) => ({
    data: fc.oneof(
      { maxDepth: 2 },
      leaf,
      fc.array(tie("data"), { maxLength: 3 }),
      fc.dictionary(fc.constantFrom("x", "größe", "k".repeat(25), "__proto__"), tie("data"), { maxKeys: 3 }),
    ),
  }));
  // The getter's value is an answer to a question, so it always takes the general encoding.
  const holder = (value) => ({
    get value() {
      return [value];
    },
  });
  const quick = await build("r.a == r.b", undefined, { r: "a, b" });
  const general = await build("r.a.value == r.b.value", undefined, { r: "a, b" });
  fc.assert(
    fc.property(data, data, fc.boolean(), (a, other, same) => {
      const b = same ? structuredClone(a) : other;
      assert.equal(quick.enforceSync([a], [b]), general.enforceSync(holder(a), holder(b)));
    }),
    { seed: 4, numRuns: 1000 },
  );
  const earlier = await build("r.a < r.b", undefined, { r: "a, b" });
  const date = fc.date({ noInvalidDate: true, min: new Date(-8e15), max: new Date(8e15) });
  fc.assert(
    fc.property(date, fc.integer({ min: -2000, max: 2000 }), (a, later) => {
      assert.equal(earlier.enforceSync(a, new Date(a.getTime() + later)), later > 0);
    }),
    { seed: 5 },
  );
  for (const [matcher, a] of [
    ["r.a.name == 'zoë' && r.a.n == 1", { name: "zoë", n: 1 }],
    [
      "r.a == ('€ and then a long text', 'ü', 'and another long text')",
      ["€ and then a long text", "ü", "and another long text"],
    ],
    ["!('gone' in r.a) && r.a.n == 1", Object.assign(Object.create(null), { gone: undefined, n: 1 })],
    ["r.a.hidden == 1", Object.defineProperty({}, "hidden", { value: 1 })],
  ]) {
    assert.equal(await outcome(matcher, a), true, matcher);
  }
  assert.equal(await outcome("r.a.name != 'x'", { name: "a\uD800" }), "error");
});

test("an object that only has a Date's prototype does no harm where it is not read", async () => {
  const cloned = Object.create(Date.prototype);
  assert.equal(await outcome("r.a.open && r.b.age == 30", { open: true, cloned }, new User(30)), true);
});

test("where proxies cannot be told apart, a matcher sees what a proxy answers and not what it wraps", async () => {
  const answers = await inNewProcess(async (_, { modelText }) => {
    const { readFileSync } = await import("node:fs");
    const { packageFolder } = await import("./support/browser.mjs");
    const { init, newEnforcer, newModelFromString } = await import(`${packageFolder}/browser.mjs`);
    await init(readFileSync(`${packageFolder}/polyperm.wasm`));
    const e = await newEnforcer(newModelFromString(modelText("r.a.admin", { r: "a" })));
    const masking = { get: (target, key) => (key === "admin" ? false : target[key]) };
    const users = [{}, { name: "zoë" }, { since: new Date(0) }, { gone: undefined }, Object.create(null)];
    for (const user of users) user.admin = true;
    return users.map((user) => [e.enforceSync(user), e.enforceSync(new Proxy(user, masking))]);
  });
  assert.deepEqual(answers, Array(5).fill([true, false]));
});

test("plain data is decided where TextEncoder has no encodeInto", async () => {
  const answers = await inNewProcess(
    async (_, { build }) => {
      const e = await build("r.a.name == r.b", undefined, { r: "a, b" });
      return ["x".repeat(36), "zoë"].map((name) => [
        e.enforceSync({ name }, name),
        e.enforceSync({ name }, `${name}!`),
      ]);
    },
    ["--import", "data:text/javascript,delete TextEncoder.prototype.encodeInto"],
  );
  assert.deepEqual(answers, Array(2).fill([true, false]));
});
