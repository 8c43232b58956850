// What the edits do to access, and whether the invariants hold.
import type { Diff, Proof } from "polyperm";
import { messageOf, sameVersion, type Version } from "../state.js";
import { diff } from "./boundary.js";
import { Loader } from "./loader.js";

export interface ReviewQuestion {
  origin: Version;
  current: Version;
  invariants: string;
  anyRoles: boolean;
}

/** A string says why there is no answer. Where nothing was asked, the part is undefined. */
export interface Review {
  diff: Diff | string | undefined;
  proof: Proof | string | undefined;
}

const before = new Loader();
const after = new Loader();

export async function review(question: ReviewQuestion): Promise<Review> {
  return { diff: await changes(question).catch(messageOf), proof: await prove(question).catch(messageOf) };
}

async function changes({ origin, current }: ReviewQuestion): Promise<Review["diff"]> {
  if (sameVersion(origin, current)) return undefined;
  const [old, edited] = [await before.load(origin), await after.load(current)];
  if (old.enforcer === undefined) return "What was opened does not load, so there is nothing to compare with.";
  if (edited.enforcer === undefined) return "Nothing is compared until the texts load.";
  return diff(old.enforcer, edited.enforcer, origin.options.trim() !== current.options.trim());
}

async function prove({ current, invariants, anyRoles }: ReviewQuestion): Promise<Review["proof"]> {
  if (invariants.trim() === "") return undefined;
  const { enforcer } = await after.load(current);
  return enforcer?.prove(invariants, { anyRoles }) ?? "Nothing is proved until the texts load.";
}
