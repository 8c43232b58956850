//go:build wasip1

// Empty is a filter that lets every request pass: the least that a filter in Go costs.
package main

func main() {}

//go:wasmexport proxy_abi_version_0_2_1
func ABIVersion() {}

//go:wasmexport proxy_on_memory_allocate
func OnMemoryAllocate(uint32) uint32 { return 0 }

//go:wasmexport proxy_on_context_create
func OnContextCreate(_, _ uint32) {}

//go:wasmexport proxy_on_request_headers
func OnRequestHeaders(_, _, _ uint32) uint32 { return 0 }
