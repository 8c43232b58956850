// The quick way to encode an Enforce whose request is a little plain data, as most are. `Encoder` takes any other.
import { platform } from "../platform.js";
import { COPY_BUDGET } from "./objects.js";
import { Tag } from "./protocol.js";
import { loneSurrogate } from "./writer.js";

/** Each method that writes returns the place after what it has written, or this if it cannot. */
export const UNUSUAL = -1;
const ROOM = 4096;
/** The most bytes of a value, not counting its text or its parts. */
const HEAD = 13;
/** The sizes of the views that can be copied. Making a view of just the right size would take longer. */
const VIEW_STEP = 128;
/** From this length on, texts are put off and then encoded all at once, which is quicker than a loop over each. */
const LONG_TEXT = 20;

const utf8 = new TextEncoder();
/** Some polyfills of TextEncoder have only `encode`. */
const hasEncodeInto = typeof utf8.encodeInto === "function";
let spare: PlainCall | undefined;

/** NaN for an invalid Date, and for an object that only has a Date's prototype. */
function millisecondsOf(date: object): number {
  try {
    return Date.prototype.getTime.call(date);
  } catch {
    return Number.NaN;
  }
}

/** An encoded call. Writing one runs no getter of an object's attribute. */
export class PlainCall {
  /** The call, and after it the long texts on their way to their places. */
  private readonly bytes = new Uint8Array(2 * ROOM);
  private readonly tail = this.bytes.subarray(ROOM);
  private readonly view = new DataView(this.bytes.buffer);
  private readonly starts: Uint8Array[] = [];
  private readonly requestAt: number;
  private budget = 0;
  private putsOffLongTexts = true;
  /** The long texts joined, and the place and the length of each. */
  private longTexts = "";
  private longCount = 0;
  private readonly longPlaces = new Int32Array(ROOM / LONG_TEXT);
  private readonly longLengths = new Int32Array(ROOM / LONG_TEXT);

  private constructor() {
    this.bytes[0] = Tag.List;
    this.requestAt = this.value(5, "Enforce");
  }

  /** Lends one. Where proxies cannot be told apart, their traps may run, and may need one too. */
  static take(): PlainCall {
    const call = spare ?? new PlainCall();
    spare = undefined;
    return call;
  }

  release(): void {
    spare = this;
  }

  /** Writes a request, and returns the call's length or UNUSUAL. */
  write(request: readonly unknown[]): number {
    const end = this.request(request, hasEncodeInto);
    if (end === UNUSUAL || this.longCount === 0 || this.placeLongTexts()) return end;
    // A long text was not ASCII, and so had too little room.
    return this.request(request, false);
  }

  /** At least so many of the first bytes. */
  start(length: number): Uint8Array {
    const steps = Math.ceil(length / VIEW_STEP);
    this.starts[steps] ??= this.bytes.subarray(0, steps * VIEW_STEP);
    return this.starts[steps];
  }

  private request(request: readonly unknown[], putsOffLongTexts: boolean): number {
    this.putsOffLongTexts = putsOffLongTexts;
    this.budget = COPY_BUDGET;
    this.longTexts = "";
    this.longCount = 0;
    this.view.setUint32(1, request.length + 1, true);
    return this.items(this.requestAt, request, request.length);
  }

  private items(from: number, items: readonly unknown[], count: number): number {
    let at = from;
    this.budget -= count;
    if (this.budget < 0) return UNUSUAL;
    for (let i = 0; i < count && at !== UNUSUAL; i++) at = this.value(at, items[i]);
    return at;
  }

  private value(at: number, value: unknown): number {
    if (at + HEAD > ROOM) return UNUSUAL;
    if (typeof value === "string") {
      this.bytes[at] = Tag.String;
      return this.text(at + 1, value);
    }
    if (typeof value === "number") return this.number(at, value);
    if (typeof value === "boolean") {
      this.bytes[at] = value ? Tag.True : Tag.False;
      return at + 1;
    }
    if (value === null || value === undefined) {
      this.bytes[at] = Tag.Null;
      return at + 1;
    }
    if (typeof value !== "object" || platform.isProxy?.(value)) return UNUSUAL;
    if (Array.isArray(value)) return this.list(at, value);
    const prototype = Object.getPrototypeOf(value);
    if (prototype === Object.prototype || prototype === null) return this.map(at, value);
    return prototype === Date.prototype ? this.time(at, millisecondsOf(value)) : UNUSUAL;
  }

  private number(at: number, n: number): number {
    if (Number.isSafeInteger(n)) {
      this.bytes[at] = Tag.Integer;
      this.integer(at + 1, n);
    } else {
      this.bytes[at] = Tag.Float;
      this.view.setFloat64(at + 1, n, true);
    }
    return at + 9;
  }

  private integer(at: number, n: number): void {
    this.view.setUint32(at, n >>> 0, true);
    this.view.setInt32(at + 4, Math.floor(n / 2 ** 32), true);
  }

  private time(at: number, milliseconds: number): number {
    if (Number.isNaN(milliseconds)) return UNUSUAL;
    const seconds = Math.floor(milliseconds / 1000);
    this.bytes[at] = Tag.Time;
    this.integer(at + 1, seconds);
    this.view.setUint32(at + 9, (milliseconds - seconds * 1000) * 1e6, true);
    return at + 13;
  }

  private list(at: number, items: readonly unknown[]): number {
    const count = items.length;
    this.bytes[at] = Tag.List;
    this.view.setUint32(at + 1, count, true);
    return this.items(at + 5, items, count);
  }

  private map(from: number, object: object): number {
    const keys = Object.getOwnPropertyNames(object);
    this.budget -= keys.length;
    if (this.budget < 0) return UNUSUAL;
    let at = from + 5;
    let count = 0;
    for (let i = 0; i < keys.length && at !== UNUSUAL; i++) {
      const key = keys[i] as string;
      const property = Object.getOwnPropertyDescriptor(object, key);
      if (property === undefined || property.get !== undefined) return UNUSUAL;
      // Where proxies cannot be told apart, one may answer otherwise than it describes itself.
      if (platform.isProxy === undefined && Reflect.get(object, key) !== property.value) return UNUSUAL;
      if (property.value === undefined) continue;
      count++;
      at = this.text(at, key);
      if (at !== UNUSUAL) at = this.value(at, property.value);
    }
    this.bytes[from] = Tag.Map;
    this.view.setUint32(from + 1, count, true);
    return at;
  }

  private text(from: number, text: string): number {
    const { length } = text;
    const at = from + 4;
    if (at + length > ROOM) return UNUSUAL;
    this.view.setUint32(from, length, true);
    if (length >= LONG_TEXT && this.putsOffLongTexts) {
      this.longTexts += text;
      this.longPlaces[this.longCount] = at;
      this.longLengths[this.longCount] = length;
      this.longCount++;
      return at + length;
    }
    return this.ascii(at, text) ? at + length : this.unicode(from, text);
  }

  /** Writes a byte for each character, and tells whether they were all ASCII. */
  private ascii(at: number, text: string): boolean {
    const { bytes, view } = this;
    let all = 0;
    let i = 0;
    for (; i + 4 <= text.length; i += 4) {
      const a = text.charCodeAt(i);
      const b = text.charCodeAt(i + 1);
      const c = text.charCodeAt(i + 2);
      const d = text.charCodeAt(i + 3);
      all |= a | b | c | d;
      view.setInt32(at + i, a | (b << 8) | (c << 16) | (d << 24), true);
    }
    for (; i < text.length; i++) {
      const unit = text.charCodeAt(i);
      all |= unit;
      bytes[at + i] = unit;
    }
    return all < 0x80;
  }

  private unicode(from: number, text: string): number {
    // TextEncoder would make a lone surrogate U+FFFD, and so make different names equal.
    if (!hasEncodeInto || loneSurrogate.test(text)) return UNUSUAL;
    const { read, written } = utf8.encodeInto(text, this.tail);
    const end = from + 4 + written;
    if (read !== text.length || end > ROOM) return UNUSUAL;
    this.view.setUint32(from, written, true);
    this.bytes.copyWithin(from + 4, ROOM, ROOM + written);
    return end;
  }

  /** Writes the texts that were put off, and tells whether they were all ASCII. */
  private placeLongTexts(): boolean {
    const { length } = this.longTexts;
    const { read, written } = utf8.encodeInto(this.longTexts, this.tail);
    if (read !== length || written !== length) return false;
    let from = ROOM;
    for (let i = 0; i < this.longCount; i++) {
      const size = this.longLengths[i] as number;
      this.copy(this.longPlaces[i] as number, from, size);
      from += size;
    }
    return true;
  }

  /** Copies four bytes or more. At the size of a name this is quicker than copyWithin. */
  private copy(to: number, from: number, size: number): void {
    const { view } = this;
    const last = size - 4;
    for (let i = 0; i < last; i += 4) view.setInt32(to + i, view.getInt32(from + i, true), true);
    view.setInt32(to + last, view.getInt32(from + last, true), true);
  }
}
