import { messageOf, PolypermError } from "../errors.js";
import { EnforceContext, Subject } from "../request.js";
import { Failure, isCopyable, isPlain, timeOf, tooDeep } from "./objects.js";
import { MAX_NESTING, MAX_REQUEST, Tag } from "./protocol.js";
import type { Writer } from "./writer.js";

/** An exception of the caller's. It fails a request if the matcher reads it, and is then thrown again. */
export class Thrown {
  constructor(readonly exception: unknown) {}
}

/** An argument that stands for the session's function of this number. */
export class FunctionRef {
  constructor(readonly number: number) {}
}

/** An argument that is one request, as a list or spread into the call. */
export class Request {
  constructor(
    readonly values: readonly unknown[],
    readonly spread: boolean,
  ) {}
}

/** Entries that are always sent as a map, never as a live object. */
export class Copied {
  constructor(readonly entries: Record<string, unknown>) {}
}

const illFormed = new Failure("request", "a string is not well-formed Unicode: it holds a lone surrogate");
const badSubject = new Failure("request", "a subject's name and groups must be well-formed strings");
const tooLarge = new Failure("evaluation", "an integer is outside the signed 64-bit range");
const badDate = new Failure("request", "a Date is invalid");

/** Writes the values of one call, and numbers the objects that stay with the host. */
export class Encoder {
  /** Number `n` is at `n - 1`. */
  readonly objects: unknown[] = [];
  private copying = false;

  /** With `keepIdentity`, objects are never copied: a function might be handed one, and expect the very same. */
  constructor(private readonly keepIdentity: boolean) {}

  call(out: Writer, operation: string, args: readonly unknown[]): void {
    const last = args[args.length - 1];
    out.byte(Tag.List);
    out.u32(args.length + (last instanceof Request && last.spread ? last.values.length : 1));
    this.argument(out, operation, 0);
    for (const arg of args) this.argument(out, arg, 0);
  }

  answer(out: Writer, value: unknown): void {
    out.allow(MAX_REQUEST);
    this.copying = false;
    this.value(out, value, undefined);
  }

  /** Writes data for an operation: rules, names, options or a file's bytes. */
  private argument(out: Writer, value: unknown, depth: number): void {
    if (typeof value === "string") {
      out.byte(Tag.String);
      out.text(value);
    } else if (typeof value !== "object" || value === null) {
      this.value(out, value, undefined);
    } else if (depth > MAX_NESTING) {
      throw new PolypermError("limit", `an argument is over the nesting limit of ${MAX_NESTING} levels`);
    } else if (Array.isArray(value)) {
      const count = value.length;
      out.byte(Tag.List);
      out.u32(count);
      for (let i = 0; i < count; i++) this.argument(out, value[i], depth + 1);
    } else if (value instanceof Request) {
      this.request(out, value);
    } else if (value instanceof FunctionRef) {
      out.byte(Tag.Function);
      out.u32(value.number);
    } else if (ArrayBuffer.isView(value)) {
      out.byte(Tag.String);
      out.raw(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    } else if (isPlain(value)) {
      this.map(out, value, (item) => this.argument(out, item, depth + 1));
    } else {
      this.value(out, value, undefined);
    }
  }

  private request(out: Writer, { values, spread }: Request): void {
    const count = values.length;
    out.allow(MAX_REQUEST);
    if (!spread) {
      out.byte(Tag.List);
      out.u32(count);
    }
    this.copying = !this.keepIdentity && isCopyable(values);
    for (let i = 0; i < count; i++) {
      const value = values[i];
      if (i === 0 && isContext(value)) {
        out.byte(Tag.Context);
        for (const type of [value.rType, value.pType, value.eType, value.mType]) out.text(String(type));
      } else {
        this.value(out, value, undefined);
      }
    }
    out.allow(Number.POSITIVE_INFINITY);
  }

  /** Writes what a matcher computes with. `lists` holds the arrays around the value. */
  private value(out: Writer, value: unknown, lists: unknown[] | undefined): void {
    switch (typeof value) {
      case "string": {
        const start = out.length;
        out.byte(Tag.String);
        if (!out.text(value)) this.fail(out, illFormed, start);
        return;
      }
      case "number":
        out.byte(Number.isSafeInteger(value) ? Tag.Integer : Tag.Float);
        if (Number.isSafeInteger(value)) out.integer(value);
        else out.float(value);
        return;
      case "bigint":
        if (BigInt.asIntN(64, value) !== value) {
          this.fail(out, tooLarge);
          return;
        }
        out.byte(Tag.Integer);
        out.bigint(value);
        return;
      case "boolean":
        out.byte(value ? Tag.True : Tag.False);
        return;
      case "function":
      case "symbol":
        this.fail(out, new Failure("evaluation", `a matcher cannot use a ${typeof value} as a value`));
        return;
      default:
        if (value == null) out.byte(Tag.Null);
        else this.object(out, value, lists);
    }
  }

  private object(out: Writer, value: object, lists: unknown[] | undefined): void {
    if (Array.isArray(value)) {
      this.list(out, value, lists ?? []);
    } else if (isPlain(value)) {
      if (this.copying) this.map(out, value, (item) => this.value(out, item, lists));
      else this.live(out, value);
    } else if (value instanceof Failure || value instanceof Thrown) {
      this.fail(out, value);
    } else if (value instanceof Copied) {
      this.map(out, value.entries, (item) => this.value(out, item, lists));
    } else if (value instanceof Subject) {
      this.subject(out, value);
    } else if (value instanceof String || value instanceof Number || value instanceof Boolean) {
      this.value(out, value.valueOf(), lists);
    } else {
      const time = timeOf(value);
      if (time === undefined) this.live(out, value);
      else this.time(out, time);
    }
  }

  private list(out: Writer, items: unknown[], lists: unknown[]): void {
    if (lists.length >= MAX_NESTING || lists.includes(items)) {
      this.fail(out, tooDeep);
      return;
    }
    const count = items.length;
    out.byte(Tag.List);
    out.u32(count);
    lists.push(items);
    for (let i = 0; i < count; i++) this.value(out, items[i], lists);
    lists.pop();
  }

  private map(out: Writer, object: Record<string, unknown>, write: (item: unknown) => void): void {
    out.byte(Tag.Map);
    const countAt = out.length;
    let count = 0;
    out.u32(0);
    for (const key of Object.getOwnPropertyNames(object)) {
      const item = object[key];
      if (item === undefined) continue;
      count++;
      out.text(key);
      write(item);
    }
    out.setU32(countAt, count);
  }

  private live(out: Writer, object: object): void {
    out.byte(Tag.Object);
    out.u32(this.objects.push(object));
  }

  private time(out: Writer, milliseconds: number): void {
    if (Number.isNaN(milliseconds)) {
      this.fail(out, badDate);
      return;
    }
    const seconds = Math.floor(milliseconds / 1000);
    out.byte(Tag.Time);
    out.integer(seconds);
    out.u32((milliseconds - seconds * 1000) * 1e6);
  }

  private subject(out: Writer, { name, groups }: Subject): void {
    const start = out.length;
    const write = (text: unknown): boolean => typeof text === "string" && out.text(text);
    out.byte(Tag.Subject);
    const named = write(name);
    out.u32(groups.length);
    if (!named || !groups.every(write)) this.fail(out, badSubject, start);
  }

  /** Writes an error value, over whatever was written from `start` on. */
  private fail(out: Writer, failure: Failure | Thrown, start = out.length): void {
    out.length = start;
    out.byte(Tag.Error);
    out.u32(this.objects.push(failure));
    out.text(failure instanceof Failure ? failure.message : messageOf(failure.exception).slice(0, 1000));
  }
}

/** node-casbin's class counts too. A plain object never does: request data must not choose the matcher. */
function isContext(value: unknown): value is EnforceContext {
  if (typeof value !== "object" || value === null || isPlain(value)) return false;
  return value instanceof EnforceContext || Object.getPrototypeOf(value).constructor?.name === "EnforceContext";
}
