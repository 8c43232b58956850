import { PolypermError } from "./errors.js";

/**
 * A URL, a Response, bytes or a WebAssembly.Module. In Node a string is a path, and in a browser a URL.
 * The classes are not named, since not every program has their types.
 */
export type ModuleSource = string | object;

/** @internal */
export type ModuleName = "polyperm.wasm" | "polyperm-tools.wasm";

/** @internal A host callback that is running, or whose promise has not settled. */
export interface Frame {
  readonly depth: number;
  done: boolean;
}

/** @internal What differs between Node and a browser. Each entry point fills it in. */
export interface Platform {
  /** Where one of this package's modules is. */
  locate(name: ModuleName): string | URL;
  /** The module that enforcers run in, unless `init` is given one. */
  engineName(): ModuleName;
  /** Reads a module at once, if it is a local file. */
  read?(place: string | URL): Uint8Array<ArrayBuffer> | undefined;
  /** Calls back from a later task of the event loop. */
  later(callback: () => void): void;
  /** Fills bytes from the system's generator, and tells whether it could. */
  fillRandomly?(bytes: Uint8Array): boolean;
  isProxy?(value: object): boolean;
  /** Follows a callback across its awaits. */
  frames?: {
    run<T>(frame: Frame, callback: () => T): T;
    getStore(): Frame | undefined;
    disable(): void;
  };
  /** Makes a mark that follows one call across its awaits. */
  newMark?(): Mark;
}

/** @internal */
export interface Mark {
  run<T>(store: true, callback: () => T): T;
  getStore(): true | undefined;
  disable(): void;
}

/** @internal */
export const platform: Platform = {
  locate() {
    throw new PolypermError("internal", "polyperm was not imported through one of its entry points");
  },
  engineName: () => "polyperm.wasm",
  later: (callback) => setTimeout(callback),
};
