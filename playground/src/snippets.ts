// A request as a whole program in each language. The user's text only ever appears inside a literal.
import type { Value } from "./engine/requests.js";

/** How a language writes the values of JSON. */
interface Literals {
  null: string;
  true: string;
  false: string;
  big(digits: string): string;
  list(items: string): string;
  map(entries: string): string;
  key?(key: string): string;
}

/** JSON's escapes mean the same in all three languages. Go refuses a byte-order mark in source. */
function quote(text: string): string {
  return JSON.stringify(text).replaceAll("\ufeff", "\\ufeff");
}

function literal(value: Value, as: Literals): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "bigint") return as.big(String(value));
  if (typeof value === "number") return String(value);
  if (value === null) return as.null;
  if (typeof value === "boolean") return value ? as.true : as.false;
  if (Array.isArray(value)) return as.list(literals(value, as));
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
  list: (items) => `[]any{${items}}`,
  map: (entries) => `map[string]any{${entries}}`,
};
const python: Literals = { ...plain, null: "None", true: "True", false: "False" };
const javascript: Literals = {
  ...plain,
  big: (digits) => `${digits}n`,
  // Written plainly, this one key would set the object's prototype.
  key: (key) => (key === "__proto__" ? `[${quote(key)}]` : quote(key)),
};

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
	fmt.Println(e.Enforce(${literals(values, go)}))
}`,

  Python: (values: Value[], options: string): string => `import polyperm

e = polyperm.Enforcer("model.conf", "policy.csv"${options && `, options=${quote(options)}`})
print(e.enforce(${literals(values, python)}))`,

  JavaScript: (values: Value[], options: string): string => `import { newEnforcer } from "polyperm";

const e = await newEnforcer("model.conf", "policy.csv");
${options && `e.configure(${quote(options)});\n`}console.log(await e.enforce(${literals(values, javascript)}));`,
};

export type Language = keyof typeof snippets;
