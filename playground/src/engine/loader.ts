import { type Enforcer, newEnforcer, newModelFromString, StringAdapter } from "polyperm";
import { messageOf, sameVersion, type Version } from "../state.js";

/** An enforcer, or why the model, the policy or the options do not load. */
export type Loaded = { enforcer: Enforcer; failure: "" } | { enforcer: undefined; failure: string };

/** Holds the enforcer of the version that it was last asked for. */
export class Loader {
  private last: { version: Version; loaded: Loaded } | undefined;

  async load(version: Version): Promise<Loaded> {
    if (this.last === undefined || !sameVersion(this.last.version, version)) {
      this.last?.loaded.enforcer?.close();
      this.last = { version, loaded: await open(version) };
    }
    return this.last.loaded;
  }
}

async function open({ model, policy, options }: Version): Promise<Loaded> {
  let enforcer: Enforcer | undefined;
  try {
    // The options come before the rules, whose order they can change.
    enforcer = await newEnforcer(newModelFromString(model));
    if (options.trim() !== "") enforcer.configure(options);
    if (policy !== "") {
      enforcer.setAdapter(new StringAdapter(policy));
      await enforcer.loadPolicy();
    }
    return { enforcer, failure: "" };
  } catch (error) {
    enforcer?.close();
    return { enforcer: undefined, failure: messageOf(error) };
  }
}
