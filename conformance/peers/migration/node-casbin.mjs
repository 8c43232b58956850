// Reads trials as JSON, and writes what node-casbin answers to each request: allow, deny or error.
import { json } from "node:stream/consumers";
import { newEnforcer } from "casbin";

console.log = () => {}; // its ipMatch prints bad ranges

async function answers({ ModelPath, PolicyPath, Requests }) {
  const enforcer = await newEnforcer(ModelPath, PolicyPath).catch(() => undefined);
  return Requests.map((request) => {
    try {
      return enforcer.enforceSync(...request) ? "allow" : "deny";
    } catch {
      return "error";
    }
  });
}

const results = [];
for (const trial of await json(process.stdin)) results.push(await answers(trial));
process.stdout.write(JSON.stringify(results));
