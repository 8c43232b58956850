// A request as a whole program in each language. The user's text only ever appears inside a literal.
import { hasSubject, hasUnknown, isSubject, UNKNOWN_MARK, type Value } from "./engine/requests.js";

/** How a language writes the values of JSON. */
interface Literals {
  null: string;
  true: string;
  false: string;
  big(digits: string): string;
  list(items: string): string;
  map(entries: string): string;
  key?(key: string): string;
  /** Without these two, an unknown and a subject are written as the data that stands for them. */
  unknown?: string;
  subject?(name: string, groups: string): string;
}

/** JSON's escapes mean the same in all three languages. Go refuses a byte-order mark in source. */
function quote(text: string): string {
  return JSON.stringify(text).replaceAll("\ufeff", "\\ufeff");
}

function literal(value: Value, as: Literals): string {
  if (as.unknown && value === UNKNOWN_MARK) return as.unknown;
  if (as.subject && isSubject(value)) return as.subject(quote(value.$subject), value.$groups.map(quote).join(", "));
  if (typeof value === "string") return quote(value);
  if (typeof value === "bigint") return as.big(String(value));
  if (typeof value === "number") return String(value);
  if (value === null) return as.null;
  if (typeof value === "boolean") return value ? as.true : as.false;
  if (Array.isArray(value)) return as.list(literals(value, { ...as, unknown: undefined, subject: undefined }));
  const key = as.key ?? quote;
  return as.map(
    Object.entries(value)
      .map(([name, each]) => `${key(name)}: ${literal(each, as)}`)
      .join(", "),
  );
}

function literals(values: Value[], as: Literals): string {
  return values.map((value) => literal(value, as)).join(", ");
}

const plain: Literals = {
  null: "null",
  true: "true",
  false: "false",
  big: (digits) => digits,
  list: (items) => `[${items}]`,
  map: (entries) => `{${entries}}`,
};
const go: Literals = {
  ...plain,
  null: "nil",
  unknown: "engine.Unknown",
  subject: (name, groups) => `engine.Subject{Name: ${name}, Groups: []string{${groups}}}`,
  list: (items) => `[]any{${items}}`,
  map: (entries) => `map[string]any{${entries}}`,
};
const python: Literals = {
  ...plain,
  null: "None",
  true: "True",
  false: "False",
  unknown: "polyperm.UNKNOWN",
  subject: (name, groups) => `polyperm.Subject(${name}, [${groups}])`,
};
const javascript: Literals = {
  ...plain,
  unknown: "UNKNOWN",
  subject: (name, groups) => `new Subject(${name}, [${groups}])`,
  big: (digits) => `${digits}n`,
  // Written plainly, this one key would set the object's prototype.
  key: (key) => (key === "__proto__" ? `[${quote(key)}]` : quote(key)),
};

/** Writes a value as JSON, for people. */
export function plainLiteral(value: Value): string {
  return literal(value, plain);
}

/** Writes a request's values as JSON, with its unknowns bare. */
export function plainRequest(values: Value[]): string {
  return literals(values, { ...plain, unknown: UNKNOWN_MARK });
}

function imports(values: Value[]): string {
  return `newEnforcer${hasSubject(values) ? ", Subject" : ""}${hasUnknown(values) ? ", UNKNOWN" : ""}`;
}

function call(values: Value[]): string {
  const request = literals(values, javascript);
  return hasUnknown(values) ? `String(await e.where(${request}))` : `await e.enforce(${request})`;
}

/** Each takes a request's values, and the options' JSON or "". */
export const snippets = {
  Go: (values: Value[], options: string): string => `package main

import (
	"fmt"
	"log"

	"github.com/polyperm/polyperm/engine"
)

func main() {
	e, err := engine.NewEnforcer("model.conf", "policy.csv")
${options && `	if err == nil {\n		err = e.Configure(${quote(options)})\n	}\n`}	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(e.${hasUnknown(values) ? "Where" : "Enforce"}(${literals(values, go)}))
}`,

  Python: (values: Value[], options: string): string => `import polyperm

e = polyperm.Enforcer("model.conf", "policy.csv"${options && `, options=${quote(options)}`})
print(e.${hasUnknown(values) ? "where" : "enforce"}(${literals(values, python)}))`,

  JavaScript: (values: Value[], options: string): string => `import { ${imports(values)} } from "polyperm";

const e = await newEnforcer("model.conf", "policy.csv");
${options && `e.configure(${quote(options)});\n`}console.log(${call(values)});`,
};

export type Language = keyof typeof snippets;
