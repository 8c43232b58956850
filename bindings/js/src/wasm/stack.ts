// A stack overflow inside the module would leave Go's runtime broken for good. So before each call
// a probe claims the stack that the call may need, and overflows first.
//
// The probe is a tiny module, because a WebAssembly frame costs nothing until it is written to:
//
//   (func $probe (param $n i32)
//     (if (i32.lt_s (local.get $n) (i32.const 0)) ;; never true; the calls only widen the frame
//       (then (call_indirect (type $take) (call_indirect (type $give) (local.get $n)) (local.get $n))))
//     (if (local.get $n) (then (call $probe (i32.sub (local.get $n) (i32.const 1))))))
//
// The calls are indirect, or a newer V8 would inline them and leave the frame narrow.

/** How many 64-bit values $give returns and $take takes. V8 gives a frame room for them twice. */
const VALUES = 1000;
/** With the first, five frames of 16 KB. */
const FRAMES = 4;

// Spreading thousands of bytes would take a millisecond of every start.
const join = (...parts: number[][]): number[] => ([] as number[]).concat(...parts);
const leb = (n: number): number[] => (n < 0x80 ? [n] : join([(n & 0x7f) | 0x80], leb(n >> 7)));
const sized = (bytes: number[]): number[] => join(leb(bytes.length), bytes);
const section = (id: number, ...items: number[][]): number[] => join([id], sized(join([items.length], ...items)));

function assemble(): Uint8Array<ArrayBuffer> {
  const values = sized(new Array<number>(VALUES).fill(0x7e));
  const widen = [0x20, 0, 0x41, 0, 0x48, 0x04, 0x40, 0x20, 0, 0x11, 1, 0, 0x20, 0, 0x11, 2, 0, 0x0b];
  const descend = [0x20, 0, 0x04, 0x40, 0x20, 0, 0x41, 1, 0x6b, 0x10, 0, 0x0b];
  const module = join(
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    section(1, [0x60, 1, 0x7f, 0], join([0x60, 0], values), join([0x60], values, [0])), // $probe, $give and $take
    section(3, [0]), // the one function
    section(4, [0x70, 0, 1]), // a table with nothing in it
    section(7, [1, 0x70, 0, 0]), // $probe is exported as "p"
    section(10, sized(join([0], widen, descend, [0x0b]))),
  );
  return new Uint8Array(module);
}

/** Returns a function that throws a RangeError when little stack is left. */
export function stackProbe(): () => void {
  try {
    const probe = new WebAssembly.Instance(new WebAssembly.Module(assemble())).exports.p as (n: number) => void;
    return () => probe(FRAMES);
  } catch {
    // Some edge runtimes compile nothing at run time. There an overflow stops the engine, which fails closed.
    return () => {};
  }
}
