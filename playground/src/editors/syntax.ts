// Colours for the editors. They only decorate: the engine is what reads the texts.
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";
import type { Source } from "../state.js";

/** A pattern, its token, and whether it counts only at the start of a line. */
type Token = [pattern: RegExp, name: string | null, first?: boolean];

const word: Token = [/^[\w-]+/, null];
const json: Token[] = [
  [/^"(?:[^"\\]|\\.)*"(?=\s*:)/, "propertyName"],
  [/^"(?:[^"\\]|\\.)*"/, "string"],
  [/^(?:-?\d[\d.]*|true|false|null)\b/, "number"],
];
const csv: Token[] = [
  [/^\s*#.*/, "comment", true],
  [/^allow\b(?=\s*(?:,|$))/, "inserted"],
  [/^deny\b(?=\s*(?:,|$))/, "deleted"],
  [/^,/, "punctuation"],
];

const expression: Token[] = [
  [/^(?:"[^"]*"|'[^']*')/, "string"],
  [/^[rp]\d*\.\w+/, "propertyName"],
  [/^\w+(?=\()/, "typeName"],
  [/^(?:\d[\d.]*|true|false)\b/, "number"],
  [/^[,&|=!<>]/, "punctuation"],
  word,
];

const tokens: Record<Source, Token[]> = {
  model: [[/^[#;].*/, "comment"], [/^\[\w+\]/, "keyword", true], ...expression],
  invariants: [[/^\s*#.*/, "comment", true], [/^\s*(?:never|always)\b/, "keyword", true], ...expression],
  policy: [[/^p\d*\b/, "keyword", true], [/^g\d*\b/, "typeName", true], ...csv, word],
  requests: [...csv, word],
  options: [...json, word],
};

const colours = HighlightStyle.define([
  { tag: tags.comment, color: "var(--muted)" },
  { tag: tags.punctuation, color: "var(--muted)" },
  { tag: tags.keyword, color: "var(--keyword)" },
  { tag: tags.typeName, color: "var(--function)" },
  { tag: tags.propertyName, color: "var(--accent)" },
  { tag: [tags.string, tags.inserted], color: "var(--allow)" },
  { tag: tags.deleted, color: "var(--deny)" },
  { tag: tags.number, color: "var(--near)" },
]);

export function syntax(source: Source): Extension {
  const language = StreamLanguage.define({
    token(stream) {
      const found = tokens[source].find(([pattern, , first]) => (!first || stream.sol()) && stream.match(pattern));
      if (found === undefined) stream.next();
      return found?.[1] ?? null;
    },
    languageData: source === "options" ? {} : { commentTokens: { line: "#" } },
  });
  return [language, syntaxHighlighting(colours)];
}
