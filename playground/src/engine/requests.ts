// Reads requests in the comma-separated form of `polyperm test`. Here the wanted answer may be left out.
import { messageOf } from "../state.js";

export type Value = string | number | bigint | boolean | null | Value[] | { [key: string]: Value };

export interface Request {
  line: number;
  values: Value[];
  wanted: string | undefined;
  /** Why the request has no answer, or "". */
  error: string;
}

/** `width` is the number of fields in the model's request. */
export function readRequests(text: string, width: number): Request[] {
  return text.split("\n").flatMap((row, i): Request[] => {
    if (/^\s*(#|$)/.test(row)) return [];
    try {
      const cells = split(row);
      const wanted = cells.length > width && /^(allow|deny|error)$/i.test(cells[0] ?? "") ? cells.shift() : undefined;
      return [{ line: i + 1, values: cells.map(readValue), wanted: wanted?.toLowerCase(), error: "" }];
    } catch (error) {
      return [{ line: i + 1, values: [], wanted: undefined, error: messageOf(error) }];
    }
  });
}

function split(row: string): string[] {
  const cells: string[] = [];
  for (let rest = `,${row}`; rest !== ""; ) {
    rest = rest.slice(1).trimStart();
    const length = cellLength(rest);
    const cell = rest.slice(0, length).trimEnd();
    cells.push(cell.startsWith('"') ? cell.slice(1, -1).replaceAll('""', '"') : cell);
    rest = rest.slice(length).trimStart();
    if (rest !== "" && !rest.startsWith(",")) throw new Error(`a comma is missing after value ${cells.length}`);
  }
  return cells;
}

/** A cell is quoted as in CSV, or is a JSON object, or runs to the next comma. */
function cellLength(text: string): number {
  if (text.startsWith('"')) {
    const quoted = /^"(?:[^"]|"")*"(?!")/.exec(text);
    if (quoted === null) throw new Error("a quote is not closed");
    return quoted[0].length;
  }
  if (!text.startsWith("{")) return text.search(/,|$/);
  let depth = 0;
  for (const token of text.matchAll(/"(?:[^"\\]|\\.)*"?|[{}]/g)) {
    if (token[0] === "{") depth++;
    if (token[0] === "}") depth--;
    if (depth === 0) return token.index + 1;
  }
  throw new Error("a { is not closed");
}

function readValue(cell: string, i: number): Value {
  try {
    return cell.startsWith("{") ? JSON.parse(cell, exactly) : cell;
  } catch (error) {
    throw new Error(`value ${i + 1} starts with { but cannot be read as JSON: ${messageOf(error)}`);
  }
}

/** Keeps a large integer exact, since rounding it could make two ids equal. */
function exactly(_key: string, value: Value, context?: { source?: string }): Value {
  if (typeof value !== "number" || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  if (context?.source === undefined || !Number.isFinite(value)) throw new Error("a number is too large");
  return /^-?\d+$/.test(context.source) ? BigInt(context.source) : value;
}
