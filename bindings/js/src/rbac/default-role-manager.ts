import { functionArgument } from "../builtins.js";
import { PolypermError } from "../errors.js";
import { logPrint } from "../log.js";
import type { MatchingFunction } from "../request.js";
import { Session } from "../wasm/session.js";
import type { MatchingFunc, RoleManager } from "./role-manager.js";

/** @internal One role definition of an enforcer. */
export interface Graph {
  readonly gtype: string;
  session(): Session;
  /** Whether another manager stands in for the graph. It may wrap this one, and pass the enforcer's changes back. */
  isReplaced(): boolean;
  setting(operation: string, ...args: unknown[]): void;
}

/** The enforcer behind a manager that stands alone. A link with no domain is in the domain "". */
const OWN_MODEL = `[request_definition]
r = sub
[policy_definition]
p = sub
[role_definition]
g = _, _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.sub == p.sub`;

/** Makes a function's result count by its truth, and a promise by that of its value. */
function byTruth(fn: (first: string, second: string) => unknown): MatchingFunction {
  return (first: string, second: string) => {
    const result = fn(first, second);
    return result instanceof Promise ? result.then(Boolean) : Boolean(result);
  };
}

/** The engine's role graph. It stands alone until `setRoleManager` makes it a view of that enforcer's links. */
export class DefaultRoleManager implements RoleManager {
  /** @internal */
  private graph: Graph | undefined;
  /** @internal */
  private alone = true;
  /** @internal */
  private readonly depth: number;
  /** @internal */
  private nameMatch: MatchingFunc | undefined;
  /** @internal */
  private domainMatch: MatchingFunc | undefined;
  /** @internal */
  private hierarchy: RoleManager | undefined;

  /** `maxHierarchyLevel` is how many links a chain may have. */
  constructor(maxHierarchyLevel = 10) {
    this.depth = maxHierarchyLevel;
  }

  /** Makes the names in links patterns. */
  addMatchingFunc(name: string, fn: MatchingFunc): Promise<void>;
  addMatchingFunc(fn: MatchingFunc): Promise<void>;
  async addMatchingFunc(first: string | MatchingFunc, second?: MatchingFunc): Promise<void> {
    const fn = typeof first === "function" ? first : second;
    if (fn === undefined) throw new PolypermError("argument", "addMatchingFunc needs a function");
    this.nameMatch = fn;
    this.sendFunctions();
  }

  /** Makes the domains of links patterns. */
  async addDomainMatchingFunc(fn: MatchingFunc): Promise<void> {
    this.domainMatch = fn;
    this.sendFunctions();
  }

  /** Lets a link also hold in each domain that its own domain has a link to in `hierarchy`. */
  async addDomainHierarchy(hierarchy: RoleManager): Promise<void> {
    if (!hierarchy?.syncedHasLink) throw new PolypermError("argument", "a domain hierarchy needs syncedHasLink");
    this.hierarchy = hierarchy;
    this.sendFunctions();
  }

  /** On an enforcer's graph this does nothing, since the links there are the enforcer's rules. */
  async clear(): Promise<void> {
    if (this.alone) this.graph?.session().write("ClearPolicy");
  }

  async addLink(name1: string, name2: string, ...domain: string[]): Promise<void> {
    this.change("AddLink", name1, name2, ...this.within(domain));
  }

  async deleteLink(name1: string, name2: string, ...domain: string[]): Promise<void> {
    this.change("DeleteLink", name1, name2, ...this.within(domain));
  }

  syncedHasLink(name1: string, name2: string, ...domain: string[]): boolean {
    const { gtype, session } = this.open();
    return session().read("RoleManager", gtype, "HasLink", name1, name2, ...this.within(domain));
  }

  async hasLink(name1: string, name2: string, ...domain: string[]): Promise<boolean> {
    return this.syncedHasLink(name1, name2, ...domain);
  }

  async getRoles(name: string, ...domain: string[]): Promise<string[]> {
    return this.list("GetRoles", name, ...this.within(domain));
  }

  async getUsers(name: string, ...domain: string[]): Promise<string[]> {
    return this.list("GetUsers", name, ...this.within(domain));
  }

  async getDomains(name: string): Promise<string[]> {
    return this.named(this.list("GetDomains", name));
  }

  async getAllDomains(): Promise<string[]> {
    return this.named(this.list("GetAllDomains"));
  }

  async printRoles(): Promise<void> {
    const { gtype, session } = this.open();
    logPrint("Roles:", session().read("GetNamedGroupingPolicy", gtype));
  }

  /** @internal A view of a graph, which keeps its settings. */
  static of(graph: Graph): DefaultRoleManager {
    const manager = new DefaultRoleManager();
    manager.graph = graph;
    manager.alone = false;
    return manager;
  }

  /** @internal Whether `manager` is new and overrides nothing, so that an enforcer's indexed graph can stand in. */
  static canJoin(manager: RoleManager): manager is DefaultRoleManager {
    const { prototype } = DefaultRoleManager;
    if (Object.getPrototypeOf(manager) !== prototype || !(manager as DefaultRoleManager).alone) return false;
    return Object.keys(manager).every((key) => !Object.hasOwn(prototype, key));
  }

  /** @internal Becomes a view of a graph, and gives it this manager's settings. */
  join(graph: Graph): void {
    const depth = this.depth > 2 ** 30 ? "unlimited" : this.depth;
    graph.setting("Configure", { roles: { [graph.gtype]: { depth } } });
    this.graph = graph;
    this.alone = false;
    this.sendFunctions();
  }

  /** @internal */
  private open(): Graph {
    if (this.graph === undefined) {
      const session = new Session({ text: OWN_MODEL, name: "role manager" });
      this.join({ gtype: "g", session: () => session, isReplaced: () => false, setting: session.write.bind(session) });
      this.alone = true;
    }
    return this.graph as Graph;
  }

  /** @internal */
  private sendFunctions(): void {
    const { graph, nameMatch, domainMatch, hierarchy } = this;
    if (graph === undefined) return;
    const { gtype } = graph;
    const argument = (slot: string, fn: MatchingFunction): unknown => functionArgument([slot, gtype], fn);
    if (nameMatch !== undefined) graph.setting("AddNamedMatchingFunc", gtype, argument("names", nameMatch));
    if (hierarchy !== undefined) {
      const hasLink = byTruth((upper, lower) => hierarchy.syncedHasLink?.(upper, lower));
      const match = domainMatch === undefined ? null : argument("domains", byTruth(domainMatch));
      graph.setting("SetNamedDomainHierarchy", gtype, argument("hierarchy", hasLink), match);
    } else if (domainMatch !== undefined) {
      graph.setting("AddNamedDomainMatchingFunc", gtype, argument("domains", domainMatch));
    }
  }

  /** @internal */
  private within(domain: string[]): string[] {
    return this.alone && domain.length === 0 ? [""] : domain;
  }

  /** @internal */
  private named(domains: string[]): string[] {
    return this.alone ? domains.filter((domain) => domain !== "") : domains;
  }

  /** @internal */
  private list(...call: string[]): string[] {
    const { gtype, session } = this.open();
    return session().read("RoleManager", gtype, ...call);
  }

  /** @internal */
  private change(...call: string[]): void {
    const { gtype, session, isReplaced } = this.open();
    if (!isReplaced()) session().write("RoleManager", gtype, ...call);
  }
}
