// The little of WASI that Go's runtime needs. The engine gets no files, arguments or environment.
import { platform } from "../platform.js";

const SUCCESS = 0;
const BAD_DESCRIPTOR = 8;
const NOT_SUPPORTED = 52;
const MOST_RANDOM_BYTES = 65536;
const MOST_OUTPUT = 500;

type Import = (...args: never[]) => number;

export class Wasi {
  /** The start of what the module printed: a Go runtime says why it dies. */
  output = "";

  constructor(private readonly memory: () => ArrayBuffer) {}

  imports(module: WebAssembly.Module): WebAssembly.Imports {
    const known = this.functions();
    const wanted = WebAssembly.Module.imports(module).map(({ name }) => [name, known[name] ?? (() => NOT_SUPPORTED)]);
    return { wasi_snapshot_preview1: Object.fromEntries(wanted) };
  }

  // Addresses over 2 GiB arrive negative, hence each `>>> 0`.
  private functions(): Record<string, Import> {
    const view = (): DataView => new DataView(this.memory());
    const store = (address: number, n: number): number => {
      view().setUint32(address >>> 0, n, true);
      return SUCCESS;
    };
    const none = (count: number, size: number): number => store(count, 0) | store(size, 0);
    return {
      args_sizes_get: none,
      environ_sizes_get: none,
      args_get: () => SUCCESS,
      environ_get: () => SUCCESS,
      sched_yield: () => SUCCESS,
      fd_prestat_get: () => BAD_DESCRIPTOR,
      // Go takes an error here as fatal, and polls even when it has no timer.
      poll_oneoff: (_in: number, _out: number, _count: number, events: number) => store(events, 0),
      clock_time_get: (clock: number, _precision: bigint, address: number) => {
        // Go also takes a monotonic time of zero as fatal.
        const nanoseconds = clock === 0 ? BigInt(Date.now()) * 1_000_000n : BigInt(Math.floor(now() * 1e6) + 1);
        view().setBigUint64(address >>> 0, nanoseconds, true);
        return SUCCESS;
      },
      random_get: (address: number, length: number) => {
        const bytes = new Uint8Array(this.memory(), address >>> 0, length >>> 0);
        for (let at = 0; at < bytes.length; at += MOST_RANDOM_BYTES) {
          fillRandomly(bytes.subarray(at, at + MOST_RANDOM_BYTES));
        }
        return SUCCESS;
      },
      fd_write: (_descriptor: number, vectors: number, count: number, written: number) => {
        let total = 0;
        for (let at = vectors >>> 0; at < (vectors >>> 0) + 8 * count; at += 8) {
          const bytes = new Uint8Array(this.memory(), view().getUint32(at, true), view().getUint32(at + 4, true));
          if (this.output.length < MOST_OUTPUT) this.output += new TextDecoder().decode(bytes.subarray(0, MOST_OUTPUT));
          total += bytes.length;
        }
        return store(written, total);
      },
      proc_exit: (status: number) => {
        throw new Error(`exit status ${status}`);
      },
    };
  }
}

function fillRandomly(bytes: Uint8Array<ArrayBuffer>): void {
  if (platform.fillRandomly?.(bytes)) return;
  try {
    crypto.getRandomValues(bytes);
  } catch {
    // workerd refuses that outside a request. The bytes only seed hash tables: the engine makes no secrets.
    for (let at = 0; at < bytes.length; at++) bytes[at] = Math.random() * 256;
  }
}

// Bound now, so that a test's fake timers cannot turn the monotonic clock back.
const now = performance.now.bind(performance);
