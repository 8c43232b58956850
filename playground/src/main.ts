// Wires the editors to the engine, and the engine's answers to the views.
import { Address } from "./address.js";
import { button, byId, show } from "./dom.js";
import { Editor } from "./editors/editor.js";
import type { Analysis } from "./engine/analysis.js";
import { Engine } from "./engine/client.js";
import { fromFragment } from "./link.js";
import { messageOf, presetOf, presets, SOURCES, type Source, type State } from "./state.js";
import { CodeView } from "./views/code.js";
import { policyMarks, showDecisions } from "./views/decisions.js";
import { showExplanation } from "./views/explanation.js";
import { showFindings } from "./views/findings.js";
import { showGraph } from "./views/graph.js";

const editors: Record<Source, Editor> = {
  model: new Editor("model", changed),
  policy: new Editor("policy", changed),
  options: new Editor("options", changed),
  requests: new Editor("requests", changed),
};
const code = new CodeView();
const address = new Address(currentState, notify);
const engine = new Engine((reply, state) => {
  if ("error" in reply) render(stopped(reply.error), state);
  else render(reply.analysis, state);
});
const main = document.querySelector("main") as HTMLElement;
const optionsCard = byId("options-card") as HTMLDetailsElement;

let latest: Analysis | undefined;
/** True while the page, and not the user, writes in the editors. */
let filling = false;

function currentState(): State {
  const { model, policy, options, requests } = editors;
  return {
    model: model.text,
    policy: policy.text,
    options: options.text,
    requests: requests.text,
    line: requests.line,
  };
}

function changed(): void {
  if (filling) return;
  notify("");
  address.saveSoon();
  analyse();
}

function analyse(): void {
  const state = currentState();
  const preset = presetOf(state);
  for (const each of presets) byId(`preset-${each.name}`).ariaPressed = String(each === preset);
  main.ariaBusy = "true";
  engine.ask(state);
}

function stopped(cause: string): Analysis {
  const graph = { nodes: [], edges: [], shown: 0, total: 0, chains: [] };
  return {
    findings: [],
    failure: `The engine stopped: ${cause}`,
    decisions: [],
    selected: undefined,
    trace: undefined,
    graph,
  };
}

function render(analysis: Analysis, state: State): void {
  latest = analysis;
  for (const source of ["model", "policy", "options"] as const) {
    const findings = analysis.findings.filter((finding) => finding.source === source);
    editors[source].annotate(findings, source === "policy" ? policyMarks(analysis.trace) : []);
  }
  showFindings(analysis, ({ source, line, column }) => {
    optionsCard.open ||= source === "options";
    editors[source].visit(line, column);
  });
  showDecisions(analysis, editors.requests);
  showExplanation(analysis, (line) => editors.policy.visit(line, 0));
  code.update(analysis.selected, state.options);
  showGraph(analysis.graph);
  main.ariaBusy = "false";
}

function notify(message: string): void {
  show("notice", message);
  byId("notice").hidden = message === "";
}

async function openLink(): Promise<void> {
  address.cancel();
  notify("");
  const state = await fromFragment(location.hash).catch((error) => {
    notify(`This link cannot be opened: ${messageOf(error)}. Here is a preset in its place.`);
    return fromFragment("");
  });
  filling = true;
  for (const source of SOURCES) editors[source].text = state[source];
  editors.requests.line = state.line;
  filling = false;
  optionsCard.open = state.options !== "";
  analyse();
}

/** A preset is a new entry in the browser's history, so that Back returns to the user's own texts. */
async function openPreset(name: string): Promise<void> {
  main.ariaBusy = "true";
  await address.save();
  history.pushState(null, "", `#preset=${name}`);
  await openLink();
}

function step(by: number): void {
  if (latest?.selected === undefined) return;
  const { decisions, selected } = latest;
  const next = decisions.at((decisions.indexOf(selected) + by) % decisions.length) ?? selected;
  latest.selected = next;
  editors.requests.line = next.line;
}

async function share(): Promise<void> {
  if (!(await address.save())) return;
  try {
    await navigator.clipboard.writeText(location.href);
    show("share", "Copied");
    setTimeout(() => show("share", "Copy link"), 1500);
  } catch {
    notify("The browser would not copy the link. It is in the address bar.");
  }
}

show("presets", ...presets.map(({ name, title }) => button({ id: `preset-${name}` }, () => openPreset(name), title)));
byId("previous").addEventListener("click", () => step(-1));
byId("next").addEventListener("click", () => step(1));
byId("share").addEventListener("click", share);
addEventListener("hashchange", openLink);
await openLink();
