"""The portable wheel's transport: the engine's WASM module, run by wasmtime."""
