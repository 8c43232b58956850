import { PolypermError } from "../errors.js";
import { Link } from "../model/link.js";
import { Model, newModelFromFile } from "../model/model.js";
import { addRows, type Row, rowsOf, withScratch } from "../model/rows.js";
import type { FileSystem } from "../persist/file-system.js";
import { Session } from "../wasm/session.js";

/** An enforcer's life: its model, and its place in the engine. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the merged method is installed at the end of the file
export abstract class EnforcerBase {
  protected modelPath = "";
  protected fs: FileSystem | undefined;
  /** @internal */
  private opened: Session | undefined;
  /** @internal */
  private link: Link | undefined;
  /** @internal Settings that were made before there was a model. */
  private readonly early: [string, ...unknown[]][] = [];
  /** @internal */
  private closed = false;
  /** @internal Whether the caller has the model, and may use it after this enforcer lets go of it. */
  protected modelIsShared = false;

  /** @internal */
  protected get session(): Session {
    return this.opened ?? this.unusable();
  }

  /** @internal Whether there is a session. */
  protected get isOpen(): boolean {
    return this.opened !== undefined;
  }

  /** @internal The live model, for this package's own use. */
  protected get definitions(): Model {
    return this.link?.model ?? this.unusable();
  }

  protected get model(): Model {
    return this.getModel();
  }

  /** The live model: it shows this enforcer's rules, and edits through it take effect, in memory only. */
  getModel(): Model {
    this.modelIsShared = true;
    return this.definitions;
  }

  /** Replaces the model, and the rules with those that it holds. Functions and settings stay. */
  setModel(model: Model): void {
    this.takeModel(model, true);
  }

  /** @internal */
  protected takeModel(model: Model, withRules: boolean): void {
    if (this.closed) this.unusable();
    if (model === this.link?.model) return;
    const source = Model.sourceOf(model);
    const rows = withRules ? rowsOf(model) : [];
    if (this.opened === undefined) {
      const session = new Session(source);
      for (const setting of this.early) session.write(...setting);
      if (rows.length > 0) session.write("LoadRules", rows);
      this.opened = session;
    } else {
      if (rows.length > 0) withScratch(model, (scratch) => scratch.write("LoadRules", rows));
      this.link?.release();
      try {
        this.opened.setModel(source);
      } catch (error) {
        this.hold(this.definitions);
        throw error;
      }
      if (rows.length > 0) this.opened.write("LoadRules", rows);
    }
    // A model is a view of one enforcer only, and another library's is none.
    this.hold(model instanceof Model && model.link === undefined ? model : Model.blank(model));
    this.modelIsShared = true;
  }

  /** Reads the model's file again. The rules are dropped until `loadPolicy`. */
  loadModel(): void {
    this.setModel(newModelFromFile(this.modelPath, this.fs));
  }

  setFileSystem(fs: FileSystem): void {
    this.fs = fs;
  }

  getFileSystem(): FileSystem | undefined {
    return this.fs;
  }

  /** Drops all rules from memory. */
  clearPolicy(): void {
    this.definitions.clearPolicy();
  }

  /** Frees the enforcer now, and not when it is collected. Later calls fail. Its adapter and watcher stay open. */
  close(): void {
    const { opened, link } = this;
    this.closed = true;
    this.opened = undefined;
    this.link = undefined;
    try {
      if (this.modelIsShared) link?.release();
    } catch (error) {
      // An engine that has stopped has no rules to leave in the model, and the model goes on saying so.
      if (!(error instanceof PolypermError && error.code === "internal")) throw error;
    } finally {
      opened?.close();
    }
  }

  /** @internal */
  protected setting(operation: string, ...args: unknown[]): void {
    if (this.opened === undefined && !this.closed) this.early.push([operation, ...args]);
    else this.session.write(operation, ...args);
  }

  /** @internal */
  protected dropModelEdits(): void {
    this.link?.dropEdits();
  }

  /** @internal A copy of the model and its rules, which later changes do not touch. */
  protected snapshot(): Model {
    const model = Model.blank(this.definitions);
    addRows(model, this.session.read<Row[]>("GetRules"));
    return model;
  }

  /** @internal */
  private hold(model: Model): void {
    this.link = new Link(model, this.session);
  }

  /** @internal */
  private unusable(): never {
    if (this.closed) throw new PolypermError("handle", "the enforcer is closed");
    throw new PolypermError("model", "the enforcer has no model yet");
  }
}

/** `using enforcer = await newEnforcer(…)`, where the runtime has it. The types mention it only where they can. */
type Disposal = SymbolConstructor extends { readonly dispose: infer Key extends symbol }
  ? { [_ in Key]: () => void }
  : object;
export interface EnforcerBase extends Disposal {}

if (Symbol.dispose !== undefined) {
  EnforcerBase.prototype[Symbol.dispose] = function (this: EnforcerBase): void {
    this.close();
  };
}
