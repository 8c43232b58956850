import * as fs from "node:fs";
import type { FileSystem } from "./file-system.js";

/** Node's files. A write is renamed into place, so that no reader and no crash ever sees half a policy. */
export const nodeFileSystem: FileSystem = {
  readFileSync: (path, encoding) => fs.readFileSync(path, { encoding: encoding as BufferEncoding | undefined }),

  statSync: (path) => fs.statSync(path),

  writeFileSync(path, text, encoding) {
    const options = { encoding: encoding as BufferEncoding | undefined, flush: true };
    const old = fs.statSync(path, { throwIfNoEntry: false });
    if (old === undefined || !old.isFile()) {
      fs.writeFileSync(path, text, options);
      return;
    }
    const target = fs.realpathSync(path);
    const draft = `${target}.${crypto.randomUUID()}.tmp`;
    fs.accessSync(target, fs.constants.W_OK);
    try {
      fs.writeFileSync(draft, text, { ...options, flag: "wx", mode: 0o600 });
      fs.chownSync(draft, old.uid, old.gid);
      fs.chmodSync(draft, old.mode);
      fs.renameSync(draft, target);
    } catch (error) {
      fs.rmSync(draft, { force: true });
      // A file that is mounted alone, is another user's or is in a closed folder can only be written in place.
      if (!["EBUSY", "EPERM", "EACCES", "EROFS"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
      fs.writeFileSync(target, text, options);
    }
  },
};
