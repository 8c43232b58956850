// Who has gained and lost access by the edits.
import type { Diff, DiffChange, DiffEdit } from "polyperm";
import { button, byId, type Child, count, html, show } from "../dom.js";
import type { Value } from "../engine/requests.js";
import type { Review } from "../engine/review.js";
import { plainLiteral } from "../snippets.js";
import { word, words } from "./words.js";

type Visit = (line: number) => void;

/** Of each kind, so that gains cannot crowd out losses and unknowns. */
const MAX_LISTED = 20;
const MAX_CAUSES = 3;
const TONES = { gain: "allow", loss: "deny", unknown: "unknown" } as const;

export function showChanges(diff: Review["diff"], visit: Visit): void {
  byId("rebase").hidden = diff === undefined;
  if (typeof diff !== "object") {
    show("changes-count", diff === undefined ? "No edits yet" : "Not compared");
    show("changes", diff !== undefined && html("li", { class: "problem" }, diff));
    return;
  }
  const listed = Object.keys(TONES).flatMap((kind) =>
    diff.changes.filter((change) => change.kind === kind).slice(0, MAX_LISTED),
  );
  const more = diff.changes.length - listed.length;
  show("changes-count", summary(diff));
  show(
    "changes",
    ...listed.map((change) => item(change, visit)),
    more > 0 && html("li", { class: "muted" }, `And ${more.toLocaleString("en")} more.`),
    diff.idle.length > 0 && html("li", { class: "muted" }, "These change nothing:", ...edits(diff.idle, visit)),
    ...diff.notes.map((note) => html("li", { class: "muted" }, note)),
  );
}

function summary({ changes, gains, losses, unknowns }: Diff): string {
  if (changes.length === 0) return "No decision changes";
  const known = `${count(gains, "gain")}, ${count(losses, "loss", "losses")}`;
  return unknowns > 0 ? `${known}, ${unknowns.toLocaleString("en")} unknown` : known;
}

function item({ kind, text, causes, example, before, after, term, reason }: DiffChange, visit: Visit): HTMLElement {
  const request = (example as Value[]).map((value) => (typeof value === "string" ? word(value) : plainLiteral(value)));
  const outcome = kind === "unknown" ? "" : ` (was ${before}, now ${after})`;
  return html(
    "li",
    { class: "result" },
    html("span", { class: `badge ${TONES[kind]}` }, kind),
    html("pre", {}, text),
    kind === "unknown" && html("p", {}, term === "" ? reason : `It depends on ${term}: ${reason}`),
    ...edits(causes, visit),
    html("p", { class: "muted" }, "For example ", html("code", {}, request.join(", ")), outcome),
  );
}

function edits(list: DiffEdit[], visit: Visit): Child[] {
  const shown = list.slice(0, MAX_CAUSES).map(({ kind, rule, line }) => {
    if (rule.length === 0) return html("p", { class: "muted" }, `The ${kind} changed`);
    // The line of a removed rule is one of the text that was opened.
    const place = kind !== "removed" && line > 0 && button({ class: "link" }, () => visit(line), `line ${line}`);
    return html("p", { class: "muted" }, html("code", {}, words(rule)), ` ${kind} `, place);
  });
  const more = list.length - shown.length;
  return [...shown, more > 0 && html("p", { class: "muted" }, `and ${count(more, "more edit")}`)];
}
