import { PolypermError } from "../errors.js";

/** Where models and policies that are named by a path come from. */
export interface FileSystem {
  readFileSync(path: string, encoding?: string): Uint8Array | string;
  writeFileSync(path: string, text: string, encoding?: string): void;
  /** @internal */
  statSync?(path: string): { size: number; mtimeMs: number };
}

let current: FileSystem | undefined;

export function setDefaultFileSystem(fs?: FileSystem): void {
  current = fs;
}

export function getDefaultFileSystem(): FileSystem | undefined {
  return current;
}

export function mustGetDefaultFileSystem(): FileSystem {
  if (current !== undefined) return current;
  throw new PolypermError(
    "storage",
    "there is no file system here: use newModelFromString and a StringAdapter, or call setDefaultFileSystem",
  );
}

/** @internal */
export function readText(content: Uint8Array | string): string {
  return typeof content === "string" ? content : new TextDecoder().decode(content);
}
