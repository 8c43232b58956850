// The host "conditions": the engine plays the server, and polyperm/conditions decides from the JSON that it sends.
import { EnforceContext, Subject, UNKNOWN } from "polyperm";
import { compile } from "polyperm/conditions";

/** The JSON of a request's condition, or undefined if it has no exact one. */
async function exactly(enforcer, request) {
  const condition = await enforcer.whereSuperset(...request).catch(() => undefined);
  return condition?.exact ? JSON.stringify(condition) : undefined;
}

/** What a browser could hold of a request: the server keeps the context, the subject, and the engine's limits. */
function staysKnown(value, i) {
  const isText = typeof value === "string";
  return value instanceof EnforceContext || value instanceof Subject || (isText && (i === 0 || value.length > 1000));
}

async function decide(enforcer, request) {
  const form = await exactly(
    enforcer,
    request.map((value, i) => (staysKnown(value, i) ? value : UNKNOWN)),
  );
  if (form === undefined) return undefined;
  return compile(form)(...request.filter((value, i) => !staysKnown(value, i)));
}

export const calls = {
  async Enforce({ enforcer }, ...request) {
    const decision = await enforcer.enforce(...request).catch((error) => error);
    // A condition tells no error from a deny, and has no limits on size.
    const allowed = decision.code === "limit" ? undefined : await decide(enforcer, request);
    if (decision instanceof Error && !allowed) throw decision;
    return allowed ?? decision;
  },
  async WhereMatches({ enforcer }, request, ...rows) {
    const matches = compile(JSON.stringify(await enforcer.where(...request)));
    return rows.map((row) => matches(...row));
  },
};
