import { PolypermError } from "../errors.js";

const FIRST_SIZE = 4096;
const HEAD_SIZE = 256;
const LARGEST_KEPT = 1 << 16;
const LARGEST = 2 ** 31 - 1;
/** From this length on, the platform's encoder is quicker than a loop. */
const LONG_TEXT = 64;

const utf8 = new TextEncoder();
export const loneSurrogate = /\p{Surrogate}/u;
let spare: Writer | undefined;

/** A growing buffer of little-endian numbers and texts. */
export class Writer {
  bytes = new Uint8Array(FIRST_SIZE);
  /** The first bytes. Copying them all is quicker than making a view of fewer. */
  head = this.bytes.subarray(0, HEAD_SIZE);
  length = 0;
  private view = new DataView(this.bytes.buffer);
  private limit = LARGEST;

  /** Lends an empty writer. Encoding can run a caller's code, which may need one too. */
  static take(): Writer {
    const writer = spare ?? new Writer();
    spare = undefined;
    writer.length = 0;
    writer.limit = LARGEST;
    return writer;
  }

  release(): void {
    if (this.bytes.length <= LARGEST_KEPT) spare = this;
  }

  byte(n: number): void {
    const at = this.advance(1);
    this.bytes[at] = n;
  }

  u32(n: number): void {
    const at = this.advance(4);
    this.view.setUint32(at, n, true);
  }

  /** Replaces a number that was written earlier. */
  setU32(at: number, n: number): void {
    this.view.setUint32(at, n, true);
  }

  /** Writes a safe integer as 64 bits. */
  integer(n: number): void {
    const at = this.advance(8);
    this.view.setUint32(at, n >>> 0, true);
    this.view.setInt32(at + 4, Math.floor(n / 2 ** 32), true);
  }

  bigint(n: bigint): void {
    const at = this.advance(8);
    this.view.setBigInt64(at, n, true);
  }

  float(n: number): void {
    const at = this.advance(8);
    this.view.setFloat64(at, n, true);
  }

  raw(data: Uint8Array): void {
    this.u32(data.length);
    const at = this.advance(data.length);
    this.bytes.set(data, at);
  }

  /**
   * Writes a text, and tells whether it is well-formed Unicode. A lone surrogate becomes three bytes that
   * are not UTF-8. TextEncoder would make it U+FFFD, and so make different names equal.
   */
  text(text: string): boolean {
    if (text.length >= LONG_TEXT && text.length <= this.limit && !loneSurrogate.test(text)) {
      this.raw(utf8.encode(text));
      return true;
    }
    this.check(text.length);
    this.grow(4 + 3 * text.length);
    const bytes = this.bytes;
    const start = this.length + 4;
    let at = start;
    let wellFormed = true;
    for (let i = 0; i < text.length; i++) {
      const point = text.codePointAt(i) as number;
      if (point < 0x80) {
        bytes[at++] = point;
        continue;
      }
      if (point < 0x800) {
        bytes[at++] = 0xc0 | (point >> 6);
      } else if (point < 0x10000) {
        if (point >= 0xd800 && point <= 0xdfff) wellFormed = false;
        bytes[at++] = 0xe0 | (point >> 12);
        bytes[at++] = 0x80 | ((point >> 6) & 0x3f);
      } else {
        i++;
        bytes[at++] = 0xf0 | (point >> 18);
        bytes[at++] = 0x80 | ((point >> 12) & 0x3f);
        bytes[at++] = 0x80 | ((point >> 6) & 0x3f);
      }
      bytes[at++] = 0x80 | (point & 0x3f);
    }
    this.view.setUint32(start - 4, at - start, true);
    this.check(at - this.length);
    this.length = at;
    return wellFormed;
  }

  /** Bounds what is written from here on, in bytes. */
  allow(size: number): void {
    this.limit = Math.min(this.length + size, LARGEST);
  }

  private advance(size: number): number {
    this.check(size);
    this.grow(size);
    this.length += size;
    return this.length - size;
  }

  private check(size: number): void {
    if (this.length + size <= this.limit) return;
    const what =
      this.limit === LARGEST ? "a call is over the size limit of 2 GiB" : "a request is over the size limit of 16 MiB";
    throw new PolypermError("limit", what);
  }

  private grow(size: number): void {
    if (this.length + size <= this.bytes.length) return;
    const bytes = new Uint8Array(Math.max(2 * this.bytes.length, this.length + size));
    bytes.set(this.bytes);
    this.bytes = bytes;
    this.head = bytes.subarray(0, HEAD_SIZE);
    this.view = new DataView(bytes.buffer);
  }
}
