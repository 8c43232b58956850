package main

import (
	"context"
	"crypto/rand"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/experimental"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"

	"github.com/polyperm/polyperm/conformance/internal/boundary"
	"github.com/polyperm/polyperm/conformance/internal/suite"
)

// linearMemory is a module's memory. Like wazero's own, it is copied whenever it grows. But wazero leaves the old
// copies to the collector, and they can come to four times the memory, which is past the driver's cap.
type linearMemory struct{ bytes []byte }

func newLinearMemory(_, _ uint64) experimental.LinearMemory { return &linearMemory{} }

func (m *linearMemory) Reallocate(size uint64) []byte {
	debug.FreeOSMemory()
	grown := make([]byte, size)
	copy(grown, m.bytes)
	m.bytes = grown
	return grown
}

func (m *linearMemory) Free() { m.bytes = nil }

func instantiate(path string) (module boundary.Module, err error) {
	code, err := os.ReadFile(path)
	if err != nil {
		return module, err
	}
	// Compiling takes seconds, so the machine code is kept beside this program, by the module's hash.
	cache, err := wazero.NewCompilationCacheWithDir(filepath.Join(filepath.Dir(os.Args[0]), "cache"))
	if err != nil {
		return module, err
	}
	ctx := experimental.WithMemoryAllocator(context.Background(), experimental.MemoryAllocatorFunc(newLinearMemory))
	runtime := wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfig().WithCompilationCache(cache))
	wasi_snapshot_preview1.MustInstantiate(ctx, runtime)
	config := wazero.NewModuleConfig().WithStartFunctions().WithStderr(os.Stderr).
		WithSysWalltime().WithSysNanotime().WithRandSource(rand.Reader)
	instance, err := runtime.InstantiateWithConfig(ctx, code, config)
	if err != nil {
		return module, err
	}

	exports := map[string]api.Function{}
	for name := range instance.ExportedFunctionDefinitions() {
		exports[name] = instance.ExportedFunction(name)
	}
	return boundary.Module{
		Export: func(name string, args ...int32) int32 {
			params := make([]uint64, len(args))
			for i, arg := range args {
				params[i] = api.EncodeI32(arg)
			}
			results, err := exports[name].Call(ctx, params...)
			suite.Must(err)
			if len(results) == 0 {
				return 0
			}
			return api.DecodeI32(results[0])
		},
		Memory: func() []byte {
			memory, _ := instance.Memory().Read(0, instance.Memory().Size())
			return memory
		},
	}, nil
}
