import { PolypermError } from "../errors.js";
import type { Model } from "../model/model.js";
import type { Loose } from "../request.js";
import { Request } from "../wire/encode.js";
import { StatusApi } from "./status.js";

/** One request and its answer. */
export interface DecisionEvent {
  /** The values as they were given, so an EnforceContext may be the first. */
  request: Loose[];
  /** The matcher that came with the request, or "". */
  matcher: string;
  allowed: boolean;
  /** The deciding rule, which is empty if there is none. */
  rule: string[];
  /** What the call throws, or null. */
  error: Loose;
  revision: number;
}

/** One step by which the rules in memory changed. */
export interface ChangeEvent {
  /** A "load" replaced the rules, and has no `ptype` or `rules`. */
  kind: "add" | "remove" | "update" | "load";
  ptype: string;
  /** The rules that came or went. An update put each in the place of one of `old`. */
  rules: string[][];
  old: string[][];
  revision: number;
}

/** @internal */
export type Explained = [allowed: boolean, rule: string[]];
type Answers = [revision: number, answers: Explained[]];
type Hook<Event> = (event: Event) => unknown;

/** The program's hooks. They are not waited for, and what they throw is logged and changes nothing. */
export abstract class HookApi extends StatusApi {
  /** @internal */
  protected decisionHook: Hook<DecisionEvent> | undefined;
  /** @internal */
  private changeHook: Hook<ChangeEvent> | undefined;
  /** @internal The events that the change hook is yet to finish with. */
  private readonly untold: ChangeEvent[] = [];

  /** Has `hook` called for each request of the enforce methods and their batches. Null removes it. */
  setDecisionHook(hook: ((event: DecisionEvent) => unknown) | null): void {
    this.decisionHook = checked(hook);
  }

  /** Has `hook` called, in order, after each change to the rules in memory, whoever made it. Null removes it. */
  setChangeHook(hook: ((event: ChangeEvent) => unknown) | null): void {
    this.changeHook = checked(hook);
    this.setting("TakeEvents", this.changeHook !== undefined);
  }

  override setModel(model: Model): void {
    super.setModel(model);
    this.tellChanges();
  }

  override clearPolicy(): void {
    super.clearPolicy();
    this.tellChanges();
  }

  /** @internal */
  protected tellChanges(): void {
    if (this.changeHook === undefined || !this.isOpen) return;
    const nested = this.untold.length > 0;
    for (const event of this.session.note<ChangeEvent[]>("TakeEvents", true)) this.untold.push(event);
    if (nested) return;
    // The loop also meets the events of changes that the hook itself makes.
    for (const event of this.untold) call(this.changeHook, event);
    this.untold.length = 0;
  }

  /** @internal */
  protected allowsAndTells(matcher: string, request: unknown[], mayWait: boolean): boolean | Promise<boolean> {
    const answer = this.decideAndTell(matcher, request, mayWait);
    return answer instanceof Promise ? answer.then(([allowed]) => allowed) : answer[0];
  }

  /** @internal */
  protected decideAndTell(matcher: string, request: unknown[], mayWait: boolean): Explained | Promise<Explained> {
    const succeed = ([revision, answers]: Answers): Explained => {
      const answer = answers[0] as Explained;
      this.tellDecision(matcher, request, answer, revision);
      return answer;
    };
    const fail = (error: unknown): never => {
      this.tellDecision(matcher, request, [false, []], this.isOpen ? this.status().revision : 0, error);
      throw error;
    };
    let reply: Answers | Promise<Answers>;
    try {
      reply = this.session.call<Answers>("DecideEach", [matcher, [new Request(request, false)]], mayWait);
    } catch (error) {
      return fail(error);
    }
    return reply instanceof Promise ? reply.then(succeed, fail) : succeed(reply);
  }

  /** @internal */
  protected async decideEachAndTell(matcher: string, requests: Request[]): Promise<boolean[]> {
    let reply: Answers;
    try {
      reply = await this.session.call<Answers>("DecideEach", [matcher, requests], true);
    } catch (error) {
      // One at a time, so that the hook learns which request fails.
      for (const { values } of requests) await this.decideAndTell(matcher, [...values], true);
      throw error;
    }
    const [revision, answers] = reply;
    return answers.map((answer, i) => {
      this.tellDecision(matcher, (requests[i] as Request).values, answer, revision);
      return answer[0];
    });
  }

  /** @internal */
  private tellDecision(
    matcher: string,
    request: readonly unknown[],
    [allowed, rule]: Explained,
    revision: number,
    error: unknown = null,
  ): void {
    call(this.decisionHook, { request: [...request], matcher, allowed, rule: [...rule], error, revision });
  }
}

function checked<Event>(hook: Hook<Event> | null): Hook<Event> | undefined {
  if (hook === null || hook === undefined || typeof hook === "function") return hook ?? undefined;
  throw new PolypermError("argument", `a hook is a function or null, not ${typeof hook}`);
}

function call<Event>(hook: Hook<Event> | undefined, event: Event): void {
  const log = (error: unknown): void => console.error("polyperm: a hook failed:", error);
  try {
    const result = hook?.(event);
    if (result instanceof Promise) result.catch(log);
  } catch (error) {
    log(error);
  }
}
