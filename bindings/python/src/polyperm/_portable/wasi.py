"""The little of WASI that Go's runtime needs. The engine gets no files, arguments or environment."""

from __future__ import annotations

import os

import wasmtime

from .compiler import Compiled, compiled_text

_WASI = "wasi_snapshot_preview1"
_SUCCESS, _BAD_DESCRIPTOR, _NOT_SUPPORTED = 0, 8, 52

# wasmtime's own functions serve these. A runtime that dies says why through fd_write.
_BUILT_IN = {
    "args_get",
    "args_sizes_get",
    "environ_get",
    "environ_sizes_get",
    "clock_time_get",
    "fd_write",
    "proc_exit",
}
# The rest only return a status. wasmtime's would start threads, which a forked child would wait for in vain, and
# Python's could meet Ctrl-C in the middle of Go's scheduler. Go takes an error from poll_oneoff as fatal.
_STATUS = {"poll_oneoff": _SUCCESS, "sched_yield": _SUCCESS, "fd_prestat_get": _BAD_DESCRIPTOR}


def instantiate(store: wasmtime.Store, compiled: Compiled) -> wasmtime.Instance:
    config = wasmtime.WasiConfig()
    config.inherit_stderr()
    store.set_wasi(config)
    linker = wasmtime.Linker(compiled.engine)
    linker.define_wasi()
    linker.allow_shadowing = True
    stubs = wasmtime.Module.deserialize(compiled.engine, compiled_text(_stubs(compiled.module)))
    linker.define_instance(store, _WASI, wasmtime.Instance(store, stubs, []))
    i32 = wasmtime.ValType.i32
    linker.define_func(_WASI, "random_get", wasmtime.FuncType([i32(), i32()], [i32()]), _random, access_caller=True)
    return linker.instantiate(store, compiled.module)


def _stubs(module: wasmtime.Module) -> str:
    functions = {}
    for wanted in module.imports:
        name, kind = str(wanted.name), wanted.type
        if isinstance(kind, wasmtime.FuncType) and name not in _BUILT_IN:
            parameters = " ".join(map(str, kind.params))
            status = _STATUS.get(name, _NOT_SUPPORTED)
            functions[name] = f'(func (export "{name}") (param {parameters}) (result i32) i32.const {status})'
    return f"(module {' '.join(functions.values())})"


def _random(caller: wasmtime.Caller, address: int, length: int) -> int:
    """Asks the system each time, so that forked children do not share a generator's state."""
    memory = caller["memory"]
    if not isinstance(memory, wasmtime.Memory):
        return _NOT_SUPPORTED
    memory.write(caller, os.urandom(length), address & 0xFFFFFFFF)
    return _SUCCESS
