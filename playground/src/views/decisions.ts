// The decisions, as marks in the editors and as a tally.
import type { Trace } from "polyperm";
import { count, show } from "../dom.js";
import type { Editor } from "../editors/editor.js";
import type { LineMark } from "../editors/marks.js";
import type { Analysis, Decision } from "../engine/analysis.js";

const unwanted = ({ wanted, answer }: Decision): boolean => wanted !== "" && wanted !== answer;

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
  const errors = decisions.filter(({ answer, wanted }) => answer === "error" && wanted !== "error");
  editor.annotate(
    errors.map(({ line, error }) => ({ line, column: 0, severity: "error", message: error, fix: "" })),
    marks,
  );
  const answered = (kind: Decision["answer"]) => decisions.filter(({ answer }) => answer === kind).length;
  const tally: [number, string, string?][] = [
    [answered("allow"), "allowed"],
    [answered("deny"), "denied"],
    [answered("depends"), "condition", "conditions"],
    [answered("error") - errors.length, "expected error", "expected errors"],
    [errors.length, "failed"],
    [decisions.filter(unwanted).length, "not as wanted"],
  ];
  const parts = tally.filter(([n]) => n > 0).map(([n, one, many]) => count(n, one, many ?? one));
  show("tally", failure === "" ? parts.join(", ") : "Not decided");
}

/** Tints the deciding rule, and the links of its chain, in the policy. */
export function policyMarks(trace: Trace | undefined): LineMark[] {
  if (!trace?.deciding) return [];
  const links = trace.deciding.terms.flatMap(({ chain }) => chain?.links ?? []);
  return [trace.deciding, ...links].map(({ line }) => ({ line, tint: trace.allowed ? "allow" : "deny" }));
}
