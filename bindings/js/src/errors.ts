/** What kind of thing went wrong. The names are the same in every host, and never change. */
export type ErrorCode =
  | "model"
  | "policy"
  | "request"
  | "evaluation"
  | "constraint"
  | "limit"
  | "argument"
  | "callback"
  | "storage"
  | "handle"
  | "protocol"
  | "internal"
  | "stale";

/** A failure of the engine or this package. An exception from your own function or adapter is rethrown as it is. */
export class PolypermError extends Error {
  override readonly name = "PolypermError";
  readonly code: ErrorCode;
  /** The file at fault, or "". The message includes the place too. */
  readonly file: string;
  /** Counted from 1, and 0 when unknown. */
  readonly line: number;
  readonly column: number;

  constructor(
    code: ErrorCode,
    message: string,
    details: { file?: string; line?: number; column?: number; cause?: unknown } = {},
  ) {
    super(message, "cause" in details ? { cause: details.cause } : undefined);
    this.code = code;
    this.file = details.file ?? "";
    this.line = details.line ?? 0;
    this.column = details.column ?? 0;
  }
}

/** @internal The text of anything that was thrown, even of a value that refuses to be printed. */
export function messageOf(thrown: unknown): string {
  try {
    return String((thrown as Error | undefined)?.message ?? thrown);
  } catch {
    return "an exception that cannot be printed";
  }
}
