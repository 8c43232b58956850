import { messageOf, PolypermError } from "../errors.js";
import { type ModuleName, type ModuleSource, platform } from "../platform.js";
import { Instance } from "./instance.js";

type Supplied = ModuleSource | Promise<ModuleSource> | undefined;

/** Loads one of the package's modules, once. A load that fails can be tried again. */
class Loader {
  running: Instance | undefined;
  loading: Promise<Instance> | undefined;

  constructor(private readonly name: () => ModuleName) {}

  load(source: Supplied): Instance | Promise<Instance> {
    if (this.running !== undefined) return this.running;
    this.loading ??= this.start(source).finally(() => {
      this.loading = undefined;
    });
    return this.loading;
  }

  loadFromFile(): Instance {
    try {
      const bytes = platform.read?.(platform.locate(this.name())) as BufferSource;
      this.running = Instance.startSync(new WebAssembly.Module(bytes));
      return this.running;
    } catch (cause) {
      throw this.failure(cause, this.name());
    }
  }

  private async start(source: Supplied): Promise<Instance> {
    try {
      this.running = await Instance.start(await compile((await source) ?? platform.locate(this.name())));
      return this.running;
    } catch (cause) {
      // Whatever a program supplies stands for polyperm.wasm, in every host.
      throw this.failure(cause, source !== undefined && this === main ? "polyperm.wasm" : this.name());
    }
  }

  private failure(cause: unknown, name: ModuleName): PolypermError {
    if (cause instanceof PolypermError) return cause;
    const message = `cannot load ${name}: ${messageOf(cause)}. Pass its location or its bytes to init()`;
    return new PolypermError("internal", message, { cause });
  }
}

async function compile(source: ModuleSource): Promise<WebAssembly.Module> {
  if (source instanceof WebAssembly.Module) return source;
  if (typeof source === "string" || source instanceof URL)
    return compile(platform.read?.(source) ?? (await fetch(source)));
  if (!("arrayBuffer" in source)) return WebAssembly.compile(source as BufferSource);
  const response = source as Response;
  if (!response.ok) throw new Error(`${response.url} answered with status ${response.status}`);
  // Streaming is refused under any other content type.
  if (response.headers.get("content-type") === "application/wasm" && "compileStreaming" in WebAssembly) {
    return WebAssembly.compileStreaming(response);
  }
  return WebAssembly.compile(await response.arrayBuffer());
}

const main = new Loader(() => platform.engineName());
const tools = new Loader(() => "polyperm-tools.wasm");
let toolsSource: ModuleSource | undefined;

/**
 * Loads the engine, once for each thread. `newEnforcer` does so by itself: call this first to supply the module's
 * URL, response, bytes or compiled form, or to use a model or `Util` in a browser before any enforcer exists.
 * Node loads polyperm-tools.wasm, which has everything, and a browser the smaller polyperm.wasm. Beside that one,
 * `options.tools` supplies polyperm-tools.wasm, which is loaded at the first call that needs it, such as `explain`.
 */
export async function init(
  source?: ModuleSource | Promise<ModuleSource>,
  options: { tools?: ModuleSource } = {},
): Promise<void> {
  toolsSource = options.tools ?? toolsSource;
  await main.load(source);
}

/** @internal Whether `engine` can answer without waiting. */
export function isReady(): boolean {
  return main.running !== undefined || (platform.read !== undefined && main.loading === undefined);
}

/** @internal The running engine. In Node the first use loads it. */
export function engine(): Instance {
  if (!isReady()) throw new PolypermError("handle", "the polyperm engine is not loaded yet: await init() first");
  return main.running ?? main.loadFromFile();
}

/** @internal The engine, if it is running or on its way. */
export async function engineIfAny(): Promise<Instance | undefined> {
  return main.running ?? main.loading;
}

/** @internal */
export function loadTools(): Instance | Promise<Instance> {
  return tools.load(toolsSource);
}
