import type { Enforcer } from "./enforcer/enforcer.js";
import { formatDefinitions } from "./model/definitions.js";
import { rowsOf } from "./model/rows.js";

/**
 * The model and the whole policy, as the JSON that Casbin.js reads. As in node-casbin, `user` selects nothing, so
 * this reveals every rule to whoever gets it. `Enforcer.where` gives what concerns one user.
 */
export async function casbinJsGetPermissionForUser(enforcer: Enforcer, _user?: string): Promise<string> {
  const model = enforcer.getModel();
  return JSON.stringify({ m: formatDefinitions(model), p: rowsOf(model) });
}
