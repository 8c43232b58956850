// Recipes to copy: an audit log, a health check, Prometheus and OpenTelemetry.
import { Counter, Gauge } from "prom-client";

/** @typedef {import("polyperm").Enforcer} Enforcer */
/** @typedef {(decision: import("polyperm").DecisionEvent) => void} Hook */

/** @type {[name: string, counts: boolean, help: string, read: (status: import("polyperm").Status) => number][]} */
const READINGS = [
  ["revision", false, "The journal's revision held", (s) => s.revision],
  ["rules", false, "Rules and links held", (s) => s.rules],
  [
    "current_timestamp_seconds",
    false,
    "When the rules were last known to be current",
    (s) => Number(s.currentAt) / 1000,
  ],
  ["reloads", true, "Reloads of the policy", (s) => s.reloads],
  ["failures", true, "Failures to load or follow storage", (s) => s.failures],
];

/**
 * Gives a decision hook that writes one JSON object a line, which `polyperm test` replays.
 * @param {{ write(line: string): unknown }} out
 * @returns {Hook}
 */
export function auditLog(out) {
  return ({ request, matcher, allowed, rule, error, revision }) => {
    const entry = {
      time: new Date(),
      request: request.map(encodable),
      allowed,
      rule,
      error: error === null ? null : String(error),
      revision,
      matcher: matcher || undefined,
    };
    out.write(`${JSON.stringify(entry)}\n`);
  };
}

/**
 * Puts a type's name in the place of a value that has no JSON, so that its decision is still logged.
 * @param {unknown} value
 */
function encodable(value) {
  try {
    return JSON.parse(JSON.stringify(value));
  } catch {
    return `<${typeof value}>`;
  }
}

/**
 * Gives a response that is 503 unless the rules were known to be current lately.
 * @param {Enforcer} enforcer
 * @param {number} mostMilliseconds
 */
export function health(enforcer, mostMilliseconds) {
  const status = enforcer.status();
  const old = status.stale || Date.now() - Number(status.currentAt) >= mostMilliseconds;
  return Response.json(status, { status: old ? 503 : 200 });
}

/** @param {import("polyperm").DecisionEvent} decision */
function outcome({ allowed, error }) {
  if (error !== null) return "error";
  return allowed ? "allow" : "deny";
}

/**
 * Registers the status with prom-client, and gives a decision hook that counts.
 * @param {Enforcer} enforcer
 * @param {import("prom-client").Registry} registry
 * @returns {Hook}
 */
export function prometheus(enforcer, registry) {
  const registers = [registry];
  for (const [name, counts, help, read] of READINGS) {
    new (counts ? Counter : Gauge)({
      name: `polyperm_${name}${counts ? "_total" : ""}`,
      help,
      registers,
      collect() {
        this.reset();
        this.inc(read(enforcer.status()));
      },
    });
  }
  const decisions = new Counter({
    name: "polyperm_decisions_total",
    help: "Decisions",
    labelNames: ["outcome"],
    registers,
  });
  return (decision) => decisions.inc({ outcome: outcome(decision) });
}

/**
 * Has a meter observe the status, and gives a decision hook that counts.
 * @param {Enforcer} enforcer
 * @param {import("@opentelemetry/api").Meter} meter
 * @returns {Hook}
 */
export function openTelemetry(enforcer, meter) {
  for (const [name, counts, description, read] of READINGS) {
    const create = counts ? "createObservableCounter" : "createObservableGauge";
    meter[create](`polyperm.${name}`, { description }).addCallback((result) => result.observe(read(enforcer.status())));
  }
  const decisions = meter.createCounter("polyperm.decisions");
  return (decision) => decisions.add(1, { outcome: outcome(decision) });
}
