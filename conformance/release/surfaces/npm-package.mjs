// Prints the files, entry points, exports and class members of the npm package in a folder.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const folder = process.argv[2];
const manifest = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
const shapes = {};

/** The file that a target gives when none of its inner conditions holds, if there is one. */
const fileOf = (target) => (typeof target === "object" ? fileOf(target.default) : target);

function addEntries(path, target) {
  if (fileOf(target)) shapes[path] = "entry";
  if (typeof target === "string") return;
  for (const [key, inner] of Object.entries(target)) addEntries(`${path} ${key}`, inner);
}

// A member that is private or internal has no such line, and is not promised.
const memberLine = /^\s+(?:(?:static|readonly|protected|abstract|get|set) )*(\w+)\??[(<:]/gm;
const declarations = readdirSync(folder, { recursive: true })
  .filter((file) => file.endsWith(".d.ts"))
  .map((file) => readFileSync(join(folder, file), "utf8"));
const publicMembers = new Set(Array.from(declarations.join("\n").matchAll(memberLine), ([, name]) => name));
const isPublic = (key) => typeof key === "symbol" || publicMembers.has(key);

function addMembers(path, object) {
  const ends = [null, Object.prototype, Function.prototype, Error, Error.prototype];
  for (let owner = object; !ends.includes(owner); owner = Object.getPrototypeOf(owner)) {
    for (const key of Reflect.ownKeys(owner)) {
      if (["constructor", "prototype", "length", "name", "__esModule", Symbol.toStringTag].includes(key)) continue;
      if (path.endsWith(".prototype") && !isPublic(key)) continue;
      const isMethod = typeof Object.getOwnPropertyDescriptor(owner, key).value === "function";
      shapes[`${path}.${typeof key === "symbol" ? "[symbol]" : key}`] ??= isMethod ? "method" : "property";
    }
  }
}

function addExports(entry, exported) {
  for (const [name, value] of Object.entries(exported)) {
    shapes[`${entry} ${name}`] = typeof value;
    if (entry !== "require" || Object(value) !== value) continue;
    addMembers(name, value);
    if (value.prototype) addMembers(`${name}.prototype`, value.prototype);
  }
}

function addDeclared(file) {
  const text = readFileSync(file, "utf8");
  const declared = /^export (?:declare )?(?:abstract )?(?:interface|type|class|function|const|enum|\* as) (\w+)/gm;
  for (const [, name] of text.matchAll(declared)) shapes[`types ${name}`] = "declared";
  for (const [, list] of text.matchAll(/^export (?:type )?\{([^}]*)\}/gm)) {
    for (const [name] of list.matchAll(/\w+(?=\s*(,|$))/g)) shapes[`types ${name}`] = "declared";
  }
  for (const [, path] of text.matchAll(/^export (?:type )?\* from "(.*)\.js"/gm)) {
    addDeclared(join(dirname(file), `${path}.d.ts`));
  }
}

// The declarations behind index.d.ts follow the sources' layout, and no import can name them.
for (const file of readdirSync(folder, { recursive: true })) {
  const isInner = file.includes("/types/") && !file.endsWith("/types/index.d.ts");
  if (!isInner) shapes[`file ${file}`] = "file";
}
addEntries("exports", manifest.exports);
const main = manifest.exports["."];
addExports("require", createRequire(import.meta.url)(join(folder, main.require.default)));
addExports("import", await import(pathToFileURL(join(folder, fileOf(main.import.node)))));
addExports("browser", await import(pathToFileURL(join(folder, main.import.default))));
addDeclared(join(folder, main.import.types));
console.log(JSON.stringify(shapes));
