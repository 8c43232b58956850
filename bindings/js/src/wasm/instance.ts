import { messageOf, PolypermError } from "../errors.js";
import { Decoder } from "../wire/decode.js";
import { PlainCall, UNUSUAL } from "../wire/plain.js";
import { Tag, UNDECIDED, VERSION } from "../wire/protocol.js";
import type { Writer } from "../wire/writer.js";
import { stackProbe } from "./stack.js";
import { Wasi } from "./wasi.js";

interface Exports {
  memory: WebAssembly.Memory;
  _initialize(): void;
  polyperm_version(): number;
  polyperm_input(size: number): number;
  polyperm_reply(): number;
  polyperm_call(handle: number, length: number): number;
  polyperm_enforce_joined(handle: number, length: number, count: number): number;
  polyperm_resume(ticket: number, length: number): number;
}

const INPUT_SIZE = 1 << 14;
const LARGEST_INPUT_KEPT = 1 << 20;

/** One running copy of the engine, which all enforcers of a thread share. */
export class Instance {
  private readonly exports: Exports;
  private readonly probe = stackProbe();
  private readonly replyAt: number;
  private bytes = new Uint8Array(0);
  private view = new DataView(this.bytes.buffer);
  private inputAt = 0;
  private inputSize = 0;
  /** Set while the module runs, and left set by an exception, even one whose handler has no stack to run on. */
  private broken = false;
  private cause: unknown;

  static startSync(module: WebAssembly.Module): Instance {
    const wasi = new Wasi(() => (instance.exports.memory as WebAssembly.Memory).buffer);
    const instance: WebAssembly.Instance = new WebAssembly.Instance(module, wasi.imports(module));
    return new Instance(instance, wasi);
  }

  static async start(module: WebAssembly.Module): Promise<Instance> {
    const wasi = new Wasi(() => (instance.exports.memory as WebAssembly.Memory).buffer);
    const instance: WebAssembly.Instance = await WebAssembly.instantiate(module, wasi.imports(module));
    return new Instance(instance, wasi);
  }

  private constructor(
    instance: WebAssembly.Instance,
    private readonly wasi: Wasi,
  ) {
    this.exports = instance.exports as unknown as Exports;
    if (typeof this.exports.polyperm_version !== "function") {
      throw new PolypermError("protocol", "the module is not polyperm.wasm");
    }
    this.exports._initialize();
    const version = this.exports.polyperm_version();
    if (version !== VERSION) {
      throw new PolypermError("protocol", `the module speaks protocol ${version}, and this package speaks ${VERSION}`);
    }
    this.replyAt = this.exports.polyperm_reply() >>> 0;
    this.resizeInput(INPUT_SIZE);
  }

  /** Decides a short request of ASCII strings, written straight into the module. Any other is UNDECIDED. */
  enforceStrings(handle: number, request: readonly unknown[]): number {
    for (let n = 0; n < request.length; n++) if (typeof request[n] !== "string") return UNDECIDED;
    if (this.bytes.length === 0) this.refresh();
    const bytes = this.bytes;
    const start = this.inputAt;
    const end = start + this.inputSize;
    let at = start;
    for (let n = 0; n < request.length; n++) {
      const text = request[n];
      if (typeof text !== "string" || at + text.length >= end) return UNDECIDED;
      for (let i = 0; i < text.length; i++) {
        const unit = text.charCodeAt(i);
        if (unit === 0 || unit > 0x7f) return UNDECIDED;
        bytes[at++] = unit;
      }
      bytes[at++] = 0;
    }
    if (at === start) return UNDECIDED;
    this.enter();
    try {
      const status = this.exports.polyperm_enforce_joined(handle, at - start - 1, request.length);
      this.broken = false;
      return status;
    } catch (cause) {
      throw this.died(cause);
    }
  }

  /** Decides a request of a little plain data, with the same statuses. Any other is UNDECIDED. */
  enforcePlain(handle: number, request: readonly unknown[]): number {
    const call = PlainCall.take();
    const length = call.write(request);
    call.release();
    if (length === UNUSUAL) return UNDECIDED;
    this.enter();
    try {
      this.refresh();
      this.bytes.set(call.start(length), this.inputAt);
      const status = this.exports.polyperm_call(handle, length);
      this.broken = false;
      if (status !== 0) return status;
    } catch (cause) {
      throw this.died(cause);
    }
    this.refresh();
    return this.bytes[this.view.getUint32(this.replyAt, true)] === Tag.True ? 1 : 0;
  }

  call(handle: number, input: Writer): number {
    return this.send(this.exports.polyperm_call, handle, input);
  }

  resume(ticket: number, input: Writer): number {
    return this.send(this.exports.polyperm_resume, ticket, input);
  }

  /** The reply to the last call, or its question. */
  reply(objects: readonly unknown[]): unknown {
    this.refresh();
    return new Decoder(this.bytes, this.view, this.view.getUint32(this.replyAt, true), objects).value();
  }

  /** The ticket of the last call, if it was suspended. */
  ticket(): number {
    this.refresh();
    return this.view.getInt32(this.replyAt + 8, true);
  }

  private send(entry: (target: number, length: number) => number, target: number, input: Writer): number {
    const { length } = input;
    this.enter();
    try {
      if (length > this.inputSize || this.inputSize > LARGEST_INPUT_KEPT) this.resizeInput(length);
      this.refresh();
      const { bytes, inputAt } = this;
      bytes.set(length <= input.head.length ? input.head : input.bytes.subarray(0, length), inputAt);
      const status = entry(target, length);
      this.broken = false;
      return status;
    } catch (cause) {
      throw this.died(cause);
    }
  }

  private resizeInput(size: number): void {
    this.inputSize = Math.max(size, INPUT_SIZE);
    this.inputAt = this.exports.polyperm_input(this.inputSize) >>> 0;
  }

  /** Growth of the memory empties every view of it. */
  private refresh(): void {
    if (this.bytes.length !== 0) return;
    const { buffer } = this.exports.memory;
    this.view = new DataView(buffer);
    this.bytes = new Uint8Array(buffer);
  }

  /** After a fatal error a Go module still answers simple calls, and may answer wrongly. So none reaches it. */
  private enter(): void {
    if (this.broken) throw this.died(undefined);
    this.probe();
    this.broken = true;
  }

  private died(cause: unknown): PolypermError {
    this.cause ??= cause;
    const why = this.wasi.output.split("\n", 1)[0] || messageOf(this.cause ?? "the stack overflowed");
    const message = `the polyperm engine has stopped (${why}), and refuses every call until this thread or page restarts`;
    return new PolypermError("internal", message, { cause: this.cause });
  }
}
