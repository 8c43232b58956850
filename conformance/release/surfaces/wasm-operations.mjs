// Prints the operations that each WASM module lists, since a build tag can drop one from a module alone.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { WASI } from "node:wasi";

const call = Buffer.from("\x07\x01\0\0\0\x05\x0a\0\0\0Operations", "latin1");
const shapes = {};

for (const path of process.argv.slice(2)) {
  const wasi = new WASI({ version: "preview1" });
  const { instance } = await WebAssembly.instantiate(readFileSync(path), wasi.getImportObject());
  wasi.initialize(instance);
  const engine = instance.exports;
  const input = engine.polyperm_input(call.length);
  call.copy(Buffer.from(engine.memory.buffer), input);
  if (engine.polyperm_call(0, call.length) !== 0) throw new Error(`${path} refuses the call Operations`);

  const reply = engine.polyperm_reply();
  const memory = Buffer.from(engine.memory.buffer);
  let at = memory.readUInt32LE(reply) + 1;
  const number = () => {
    at += 4;
    return memory.readUInt32LE(at - 4);
  };
  const text = () => {
    const length = number();
    at += length;
    return memory.toString("utf8", at - length, at);
  };
  for (let left = number(); left > 0; left--) {
    const name = text();
    at++; // The string's tag.
    shapes[`${basename(path)} ${name}`] = text();
  }
}
console.log(JSON.stringify(shapes));
