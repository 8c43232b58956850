// Everything that the page asks of the engine, for one state.
import {
  checkText,
  type Enforcer,
  type Finding,
  newEnforcer,
  newModelFromString,
  StringAdapter,
  type Trace,
} from "polyperm";
import { messageOf, type State, type Texts } from "../state.js";
import { type Request, readRequests } from "./requests.js";
import { type RoleGraph, type RoleLink, roleGraph } from "./roles.js";

export interface Decision extends Request {
  answer: "allow" | "deny" | "error";
}

export interface Analysis {
  findings: Finding[];
  /** Why the model, the policy or the options do not load, or "". Then there are no decisions. */
  failure: string;
  decisions: Decision[];
  /** The request on the state's line, or else the nearest below it, or else the last. */
  selected: Decision | undefined;
  trace: Trace | undefined;
  graph: RoleGraph;
}

interface Loaded {
  texts: Texts;
  findings: Finding[];
  failure: string;
  enforcer: Enforcer | undefined;
  links: RoleLink[];
}

let loaded: Loaded | undefined;

export async function analyse(state: State): Promise<Analysis> {
  const { findings, failure, enforcer, links } = await load(state);
  const decisions = enforcer === undefined ? [] : decideAll(enforcer, state.requests);
  const selected = decisions.find(({ line }) => line >= state.line) ?? decisions.at(-1);
  const trace = selected && selected.answer !== "error" ? await enforcer?.trace(...selected.values) : undefined;
  return { findings, failure, decisions, selected, trace, graph: roleGraph(links, trace) };
}

/** Checks and loads the texts, unless only the requests have changed. */
async function load(texts: Texts): Promise<Loaded> {
  const { model, policy, options } = texts;
  if (loaded?.texts.model === model && loaded.texts.policy === policy && loaded.texts.options === options)
    return loaded;
  loaded?.enforcer?.close();
  loaded = undefined;
  const given = options.trim() === "" ? undefined : options;
  const findings = await checkText(model, policy, { options: given });
  let enforcer: Enforcer | undefined;
  try {
    // The options come before the rules, whose order they can change.
    enforcer = await newEnforcer(newModelFromString(model));
    if (given !== undefined) enforcer.configure(given);
    if (policy !== "") {
      enforcer.setAdapter(new StringAdapter(policy));
      await enforcer.loadPolicy();
    }
    loaded = { texts, findings, failure: "", enforcer, links: await linksOf(enforcer) };
  } catch (error) {
    enforcer?.close();
    loaded = { texts, findings, failure: messageOf(error), enforcer: undefined, links: [] };
  }
  return loaded;
}

async function linksOf(enforcer: Enforcer): Promise<RoleLink[]> {
  const links: RoleLink[] = [];
  for (const [ptype, definition] of enforcer.getModel().model.get("g") ?? []) {
    // A condition's parameters follow the places, in brackets: _, _, (_, _).
    const hasDomain = definition.value.replace(/\(.*/, "").split("_").length > 3;
    for (const [from = "", to = "", domain = ""] of await enforcer.getNamedGroupingPolicy(ptype))
      links.push({ ptype, from, to, domain: hasDomain ? domain : "" });
  }
  return links;
}

function decideAll(enforcer: Enforcer, requests: string): Decision[] {
  const width = enforcer.getModel().model.get("r")?.get("r")?.tokens.length ?? 0;
  return readRequests(requests, width).map((request) => decide(enforcer, request));
}

function decide(enforcer: Enforcer, request: Request): Decision {
  if (request.error !== "") return { ...request, answer: "error" };
  try {
    return { ...request, answer: enforcer.enforceSync(...request.values) ? "allow" : "deny" };
  } catch (error) {
    return { ...request, answer: "error", error: messageOf(error) };
  }
}
