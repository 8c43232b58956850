// The condition of a request with unknowns, and its SQL over columns that are named after them.
import type { Condition, SQL } from "polyperm";
import { messageOf } from "../state.js";

export type Dialect = Parameters<Condition["sql"]>[0];
type Part = ReturnType<Condition["toJSON"]>["condition"];

export interface Filter {
  text: string;
  /** A `NAME:TYPE` for each unknown that the condition tests. */
  columns: Record<string, string>;
  /** A string says why the dialect cannot express the condition. */
  sql: Record<Dialect, SQL | string>;
}

export function filterOf(condition: Condition): Filter {
  const columns = columnsOf(condition.toJSON().condition);
  const write = (dialect: Dialect) => {
    try {
      return condition.sql(dialect, columns);
    } catch (error) {
      return messageOf(error);
    }
  };
  const sql = { postgresql: write("postgresql"), mysql: write("mysql"), sqlite: write("sqlite") };
  return { text: String(condition), columns, sql };
}

function columnsOf(condition: Part): Record<string, string> {
  const types = new Map<string, string>();
  const note = (path: string[], type: string) => types.set(path.join("."), types.get(path.join(".")) || type);
  const visit = (part: Part): void => {
    if (typeof part === "boolean") return;
    if ("args" in part) {
      part.args.forEach(visit);
    } else if ("values" in part) {
      note(part.path, typeOf(part.values[0]));
    } else if ("type" in part) {
      note(part.path, TESTED_TYPES[part.type] ?? "");
    } else {
      note(part.path, typeOf(part.value));
      if (part.other) note(part.other, "");
    }
  };
  visit(condition);
  const nameOf = (path: string) => path.slice("r.".length).replace(/[^\p{L}\p{N}]/gu, "_");
  return Object.fromEntries([...types].map(([path, type]) => [path, `${nameOf(path)}:${type || "text"}`]));
}

const TESTED_TYPES: Record<string, string> = { boolean: "boolean", number: "real", time: "time" };

/** The type of column that would be compared with a constant, or "" if it does not tell. */
function typeOf(constant: unknown): string {
  if (typeof constant === "string") return "text";
  if (typeof constant === "boolean") return "boolean";
  if (typeof constant === "number") return Number.isInteger(constant) ? "integer" : "real";
  if (typeof constant !== "object" || constant === null) return "";
  return "time" in constant ? "time" : "integer";
}
