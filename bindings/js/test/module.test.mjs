// The life of the WebAssembly module: loading, memory, and what may kill it. Each test has a process of its own.
import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { packageFolder } from "./support/browser.mjs";
import { folderWith, inNewProcess, modelText, RBAC } from "./support/fixtures.mjs";

test("Node runs one module, whichever call comes first", async () => {
  const [started, text] = await inNewProcess(async ({ checkText }, { build, RBAC }) => {
    const { imports } = WebAssembly.Module;
    let started = 0;
    WebAssembly.Module.imports = (module) => {
      started++;
      return imports(module);
    };
    await checkText("[matchers]");
    const e = await build(RBAC, "p, ops, logs, read\ng, ana, ops");
    const text = await e.explain("ana", "logs", "read");
    return [started, text];
  });
  assert.equal(started, 1);
  assert.match(text, /ana → ops/);
});

test("the hash seeds come from the system's generator, or from crypto if that cannot be read", async () => {
  for (const readable of [true, false]) {
    const [allowed, devices, fromCrypto] = await inNewProcess(`async (_, { build, RBAC }) => {
      const fs = (await import("node:fs")).default;
      const { openSync } = fs;
      let [devices, fromCrypto] = [0, 0];
      fs.openSync = (path, ...rest) => {
        if (path !== "/dev/urandom") return openSync(path, ...rest);
        if (!${readable}) throw new Error("EACCES");
        devices++;
        return openSync(path, ...rest);
      };
      const getRandomValues = crypto.getRandomValues.bind(crypto);
      crypto.getRandomValues = (bytes) => {
        fromCrypto++;
        return getRandomValues(bytes);
      };
      const e = await build(RBAC, "p, ana, logs, read");
      return [e.enforceSync("ana", "logs", "read"), devices, fromCrypto];
    }`);
    const usesDevice = readable && ["linux", "darwin"].includes(process.platform);
    assert.deepEqual([allowed, devices > 0, fromCrypto > 0], [true, usesDevice, !usesDevice]);
  }
});

test("a bundle with only polyperm.wasm beside it decides, and names the module that explain lacks", async (t) => {
  const folder = folderWith(t);
  for (const name of ["node.cjs", "polyperm.wasm"]) copyFileSync(join(packageFolder, name), join(folder, name));
  const { newEnforcer, newModelFromString, StringAdapter } = createRequire(import.meta.url)(join(folder, "node.cjs"));
  const e = await newEnforcer(newModelFromString(modelText(RBAC)), new StringAdapter("p, ana, logs, read"));
  assert.deepEqual([e.enforceSync("ana", "logs", "read"), e.enforceSync("ben", "logs", "read")], [true, false]);
  await assert.rejects(e.explain("ana", "logs", "read"), /cannot load polyperm-tools.wasm/);
});

test("init takes a path, a URL, bytes, a response or a compiled module, and can be tried again", async () => {
  const sources = {
    path: "file.pathname",
    url: "file",
    bytes: "bytes",
    response: "Promise.resolve(new Response(bytes, { headers: { 'content-type': 'application/wasm' } }))",
    module: "new WebAssembly.Module(bytes)",
  };
  for (const [name, source] of Object.entries(sources)) {
    const result = await inNewProcess(`async ({ init, Util }) => {
      const file = new URL(import.meta.resolve("polyperm/polyperm.wasm"));
      const bytes = (await import("node:fs")).readFileSync(file);
      const failure = await init(new Uint8Array(9)).catch((error) => error.message);
      await init(${source});
      return [failure, Util.keyMatchFunc("/a/b", "/a/*")];
    }`);
    assert.match(result[0], /cannot load polyperm.wasm/, name);
    assert.equal(result[1], true, name);
  }
});

test("once the module has died, every call fails closed, suspended ones too", async () => {
  const messages = await inNewProcess(
    async (_, { build, gate }) => {
      const hold = gate();
      const e = await build("r.sub == 'ana' || wait()", undefined, { r: "sub" });
      await e.addFunction("wait", () => hold.then(() => true));
      const waiting = e.enforce("ben");
      const tooMuch = e.addPolicies(Array.from({ length: 200 }, (_, i) => [`${i}`.padEnd(500_000)]));
      const calls = [tooMuch, waiting, e.enforce("ana"), e.getPolicy(), (async () => build("true"))()];
      hold.open();
      e.close();
      return (await Promise.allSettled(calls)).map(({ reason }) => `${reason?.code}: ${reason?.message}`);
    },
    ["--wasm-max-mem-pages=1024"],
  );
  assert.equal(messages.length, 5);
  for (const message of messages) assert.match(message, /^internal: the polyperm engine has stopped \(.*out of memory/);
});

test("a caller that overflows the stack gets a RangeError, and the engine lives", async () => {
  const result = await inNewProcess(async (_, { build, RBAC }) => {
    const e = await build(`${RBAC} && regexMatch(r.act, p.act)`, "p, ops, logs, read\ng, ana, ops");
    const outcomes = new Set();
    const dive = (sub) => {
      outcomes.add(e.enforceSync(sub, "logs", "read"));
      dive(sub);
    };
    for (let i = 0; i < 20; i++) {
      try {
        dive(i % 2 ? "ana" : new String("ana"));
      } catch (error) {
        outcomes.add(error.name);
      }
    }
    return [[...outcomes], e.enforceSync("ana", "logs", "read"), e.enforceSync("ben", "logs", "read")];
  });
  assert.deepEqual(result, [[true, "RangeError"], true, false]);
});

test("a deeply nested regex fits in the stack that the probe claims", async () => {
  const result = await inNewProcess(async (_, { build }) => {
    const e = await build("regexMatch(p.sub, r.sub)", "p, x", { r: "sub" });
    // Each differs, and so is compiled in its own call.
    const patterns = Array.from({ length: 50 }, (_, i) => `${"(".repeat(150)}x|${i}${")+".repeat(150)}`);
    const outcomes = new Set();
    const decideOnTheWayBack = () => {
      try {
        decideOnTheWayBack();
      } catch {
        // The stack has ended, here or at the probe.
      }
      if (patterns.length === 0) return;
      outcomes.add(e.enforceSync(patterns.at(-1)));
      patterns.pop();
    };
    decideOnTheWayBack();
    return [[...outcomes], e.enforceSync("x"), e.enforceSync("y")];
  });
  assert.deepEqual(result, [[true], true, false]);
});

test("long matchers and role chains do not need a deep stack", async () => {
  const result = await inNewProcess(async (_, { build }) => {
    const terms = Array.from({ length: 20_000 }, (_, i) => `r.sub == 'n${i}'`);
    const links = Array.from({ length: 20_000 }, (_, i) => `g, u${i}, u${i + 1}`);
    const e = await build(`${terms.join(" || ")} || g(r.sub, p.sub)`, `p, u20000\n${links.join("\n")}`, { r: "sub" });
    e.configure({ roles: { g: { depth: "unlimited" } } });
    return ["n19999", "u0", "x"].map((sub) => e.enforceSync(sub));
  });
  assert.deepEqual(result, [true, true, false]);
});

test("memory may grow inside a callback, and addresses may pass 2 GiB", async () => {
  const result = await inNewProcess(async ({ init }, { build }) => {
    // Untouched pages cost nothing, so a huge first input buffer is a cheap way to fill the low addresses.
    const { instantiate } = WebAssembly;
    let highest = 0;
    WebAssembly.instantiate = async (...args) => {
      const { exports } = await instantiate(...args);
      const input = (size) => {
        if (highest === 0) exports.polyperm_input(2 ** 31 - 2 ** 16);
        const address = exports.polyperm_input(size);
        highest = Math.max(highest, address >>> 0);
        return address;
      };
      return { exports: { ...exports, polyperm_input: input } };
    };
    await init();
    const e = await build("r.sub == p.sub && grow()", "p, ana", { r: "sub" });
    await e.addFunction("grow", () =>
      e.addPolicies(Array.from({ length: 20 }, (_, i) => [`${i}`.padEnd(900_000, "x")])),
    );
    return [await e.enforceEx("ana"), e.enforceSync("ben"), highest > 2 ** 31];
  });
  assert.deepEqual(result, [[true, ["ana"]], false, true]);
});

test("memory grows in a few large steps, since each one costs a collection", async () => {
  const [steps, size] = await inNewProcess(async ({ init }, { build }) => {
    const { instantiate } = WebAssembly;
    let memory;
    WebAssembly.instantiate = async (...args) => {
      const instance = await instantiate(...args);
      memory = instance.exports.memory;
      return instance;
    };
    await init();
    const e = await build("r.sub == p.sub", undefined, { r: "sub" });
    const sizes = new Set();
    for (let i = 0; i < 500; i++) {
      await e.addPolicy(`${i}`.padEnd(200_000, "x"));
      sizes.add(memory.buffer.byteLength);
    }
    return [sizes.size, memory.buffer.byteLength];
  });
  assert.ok(size > 100e6 && steps < 25, `${steps} steps to ${size} bytes`);
});

test("the long lists of earlier requests do not stay in memory, wherever they lay", async () => {
  const size = await inNewProcess(async ({ init }, { build }) => {
    const { instantiate } = WebAssembly;
    let memory;
    WebAssembly.instantiate = async (...args) => {
      const instance = await instantiate(...args);
      memory = instance.exports.memory;
      return instance;
    };
    await init();
    const e = await build("r.a == 1", undefined, { r: "a, b" });
    const long = Array(50_000).fill(null);
    // Each request puts it in a short list that no later request uses again.
    for (let length = 16; length > 1; length--) {
      const short = Array(length).fill(0);
      for (let before = 7; before >= 0; before--) {
        e.enforceSync(1, [...Array(before).fill(short), short.with(0, long), ...Array(16).fill(0)]);
        for (let i = 0; i < 200; i++) e.enforceSync(1, 1);
      }
    }
    return memory.buffer.byteLength;
  });
  assert.ok(size < 150e6, `${size} bytes`);
});

test("memory stays flat over five million decisions", async () => {
  const [early, late, allowed] = await inNewProcess(async (_, { build, RBAC }) => {
    const rules = Array.from({ length: 20_000 }, (_, i) => `p, role${i}, doc${i}, read\ng, user${i}, role${i}`);
    const e = await build(RBAC, rules.join("\n"));
    let allowed = 0;
    const decide = (from, to) => {
      for (let i = from; i < to; i++) {
        const request = [`user${i % 20_000}`, i % 2 ? `doc${i % 20_000}` : `never-again-${i}`, "read"];
        allowed += i % 25 ? e.enforceSync(...request) : e.enforceExSync(...request)[0];
      }
      return process.memoryUsage.rss();
    };
    return [decide(0, 1_000_000), decide(1_000_000, 5_000_000), allowed];
  });
  assert.equal(allowed, 2_500_000);
  assert.ok(late - early < 32 << 20, `grew from ${early} to ${late} bytes`);
});

test("enforcers that are never closed are freed, even by a loop that only awaits", async () => {
  const [early, late] = await inNewProcess(async (_, { build, RBAC }) => {
    const policy = Array.from({ length: 50 }, (_, i) => `p, role${i}, ${"d".repeat(1000)}${i}, read`).join("\n");
    const serve = async (count) => {
      for (let i = 0; i < count; i++) {
        const e = await build(`${RBAC} || mine()`, policy);
        await e.addFunction("mine", () => e !== undefined);
        if (!(await e.enforce("ana", "doc", "read"))) throw new Error("denied");
      }
      return process.memoryUsage.rss();
    };
    return [await serve(1500), await serve(3500)];
  });
  // Kept, the later enforcers would take over 175 MB.
  assert.ok(late - early < 80 << 20, `grew from ${early} to ${late} bytes`);
});

test("Symbol.dispose closes an enforcer", async () => {
  const message = await inNewProcess(async (_, { build }) => {
    const e = await build("true", undefined, { r: "sub" });
    e[Symbol.dispose]();
    e.close();
    return e.enforce("ana").catch((error) => error.message);
  });
  assert.equal(message, "the enforcer is closed");
});
