import { PolypermError } from "../errors.js";
import { getLogger } from "../log.js";
import { type Model, newModelFromFile } from "../model/model.js";
import { FileAdapter, StringAdapter } from "../persist/text-adapters.js";
import type { Adapter } from "../persist/types.js";
import type { Loose } from "../request.js";
import { pauseIfDue } from "../wasm/collector.js";
import { init, isReady } from "../wasm/loader.js";
import { FollowingApi } from "./following.js";

/** Decides requests by a model and its rules. `newEnforcer` makes one that is ready. */
export class Enforcer extends FollowingApi {
  async initWithFile(modelPath: string, policyPath: string, lazyLoad = false): Promise<void> {
    await this.initWithAdapter(modelPath, new FileAdapter(policyPath, this.fs), lazyLoad);
  }

  async initWithString(modelPath: string, policy: string, lazyLoad = false): Promise<void> {
    await this.initWithAdapter(modelPath, new StringAdapter(policy), lazyLoad);
  }

  async initWithAdapter(modelPath: string, adapter: Adapter, lazyLoad = false): Promise<void> {
    await this.initWithModelAndAdapter(newModelFromFile(modelPath, this.fs), adapter, lazyLoad);
    this.modelIsShared = false;
    this.modelPath = modelPath;
  }

  /** Sets the model and the adapter, and loads the policy unless `lazyLoad`. */
  async initWithModelAndAdapter(model: Model, adapter?: Adapter, lazyLoad = false): Promise<void> {
    if (adapter) this.setAdapter(adapter);
    if (!isReady()) await init();
    // A model with no definitions stands for one that setModel will bring.
    if (model?.model?.size !== 0) {
      const loads = this.adapter !== undefined && !lazyLoad;
      this.takeModel(model, !loads);
      if (loads) await this.loadPolicy();
    }
    await pauseIfDue();
  }
}

/** An Enforcer under node-casbin's name. It needs no cache, so it has none that could go stale. */
export class CachedEnforcer extends Enforcer {
  invalidateCache(): void {}

  setEnableCache(_enable: boolean): void {}
}

/** An Enforcer under node-casbin's name. In every enforcer, writers take turns and decisions see one version. */
export class SyncedEnforcer extends Enforcer {}

/** Like `newEnforcer`, for a subclass. */
export async function newEnforcerWithClass<T extends Enforcer>(type: new () => T, ...params: Loose[]): Promise<T> {
  const flag = typeof params.at(-1) === "boolean" ? (params.pop() as boolean) : undefined;
  const [model = "", policy] = params;
  const named = (value: unknown): boolean => typeof value === "string" || value instanceof URL;
  if (params.length > 2 || (params.length === 2 && !named(policy) && typeof policy?.loadPolicy !== "function")) {
    throw new PolypermError(
      "argument",
      "newEnforcer takes a model or its path, and then an adapter or a policy's path",
    );
  }
  if (flag !== undefined) getLogger().enableLog(flag);

  const enforcer = new type();
  if (!named(model)) {
    await enforcer.initWithModelAndAdapter(
      model,
      named(policy) ? new FileAdapter(policy, enforcer.getFileSystem()) : policy,
    );
  } else if (policy === undefined || named(policy)) {
    await enforcer.initWithFile(model, policy ?? "");
  } else {
    // In this one form, node-casbin's flag also puts off the load.
    await enforcer.initWithAdapter(model, policy, flag);
  }
  return enforcer;
}

/**
 * Makes an enforcer from a model or its path, and optionally an adapter or a policy's path.
 *
 * ```js
 * const enforcer = await newEnforcer("model.conf", "policy.csv");
 * ```
 */
export function newEnforcer(...params: Loose[]): Promise<Enforcer> {
  return newEnforcerWithClass(Enforcer, ...params);
}

export function newCachedEnforcer(...params: Loose[]): Promise<CachedEnforcer> {
  return newEnforcerWithClass(CachedEnforcer, ...params);
}

export function newSyncedEnforcer(...params: Loose[]): Promise<SyncedEnforcer> {
  return newEnforcerWithClass(SyncedEnforcer, ...params);
}
