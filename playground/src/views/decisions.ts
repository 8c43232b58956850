// The decisions, as marks in the editors and as a tally.
import type { Trace } from "polyperm";
import { show } from "../dom.js";
import type { Editor } from "../editors/editor.js";
import type { LineMark } from "../editors/marks.js";
import type { Analysis, Decision } from "../engine/analysis.js";

const unwanted = ({ wanted, answer }: Decision): boolean => wanted !== undefined && wanted !== answer;

export function showDecisions({ decisions, selected, failure }: Analysis, editor: Editor): void {
  const marks = decisions.map((decision): LineMark => {
    const { line, answer } = decision;
    const surprise = unwanted(decision) ? [{ text: "not as wanted", kind: "warning" }] : [];
    return {
      line,
      tint: line === selected?.line ? "selected" : "",
      badges: [...surprise, { text: answer, kind: answer }],
    };
  });
  const errors = decisions.filter(({ error }) => error !== "");
  editor.annotate(
    errors.map(({ line, error }) => ({ line, column: 0, severity: "error", message: error, fix: "" })),
    marks,
  );
  const tally = {
    allowed: decisions.filter(({ answer }) => answer === "allow"),
    denied: decisions.filter(({ answer }) => answer === "deny"),
    failed: errors,
    "not as wanted": decisions.filter(unwanted),
  };
  const parts = Object.entries(tally).flatMap(([word, some]) => (some.length > 0 ? [`${some.length} ${word}`] : []));
  show("tally", failure === "" ? parts.join(", ") : "Not decided");
}

/** Tints the deciding rule, and the links of its chain, in the policy. */
export function policyMarks(trace: Trace | undefined): LineMark[] {
  if (!trace?.deciding) return [];
  const links = trace.deciding.terms.flatMap(({ chain }) => chain?.links ?? []);
  return [trace.deciding, ...links].map(({ line }) => ({ line, tint: trace.allowed ? "allow" : "deny" }));
}
