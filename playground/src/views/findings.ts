import type { Finding } from "polyperm";
import { button, count, html, show } from "../dom.js";
import type { Analysis } from "../engine/analysis.js";

const MAX_LISTED = 50;
const NOUNS = { error: "error", warning: "warning", info: "note" } as const;

export function showFindings({ findings, failure }: Analysis, visit: (finding: Finding) => void): void {
  const counts = Object.entries(NOUNS).flatMap(([severity, noun]) => {
    const n = findings.filter((finding) => finding.severity === severity).length;
    return n > 0 ? [count(n, noun)] : [];
  });
  show("findings-count", counts.join(", ") || (failure === "" ? "Nothing to report" : "Not loaded"));
  show(
    "findings",
    ...findings.slice(0, MAX_LISTED).map((finding) => item(finding, visit)),
    findings.length > MAX_LISTED &&
      html("li", { class: "muted" }, `And ${findings.length - MAX_LISTED} more, marked in place.`),
  );
}

function item(finding: Finding, visit: (finding: Finding) => void): HTMLElement {
  const { severity, source, line, code, message, fix } = finding;
  return html(
    "li",
    {},
    html("span", { class: `badge ${severity}` }, NOUNS[severity]),
    button({ class: "link" }, () => visit(finding), line > 0 ? `${source}, line ${line}` : source),
    html("code", { class: "muted" }, code),
    html("p", {}, message),
    fix !== "" && html("p", { class: "muted" }, fix),
  );
}
