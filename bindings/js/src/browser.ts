// The entry point for browsers, workers and edge runtimes.
import { besideThisScript } from "./beside.js";
import { platform } from "./platform.js";

export * from "./index.js";

platform.locate = besideThisScript;
