//go:build wasip1

// Calls is a filter that checks and decides nothing, but is called and calls Envoy as polyperm does for an allowed
// request. It reads the route's metadata and the headers, passes once over the user, the method and the path, and
// records a decision and one of as many rules as the workload has.
package main

import (
	"strconv"
	"unsafe"

	"github.com/polyperm/polyperm/internal/host/proxywasm"
)

var (
	proxy   proxywasm.Proxy
	allowed uint32
	headers []proxywasm.RawPair
	rules   [10_000]string
)

func main() {}

//go:wasmexport proxy_abi_version_0_2_1
func ABIVersion() {}

//go:wasmexport proxy_on_memory_allocate
func OnMemoryAllocate(size uint32) unsafe.Pointer { return proxy.Allocate(size) }

//go:wasmexport proxy_on_context_create
func OnContextCreate(_, _ uint32) {}

//go:wasmexport proxy_on_configure
func OnConfigure(_, _ uint32) (accepted bool) {
	for i := range rules {
		rules[i] = "p, role, /service" + strconv.Itoa(i) + "/resource/:id, (GET)|(POST)"
	}
	allowed, accepted = proxy.DefineCounter("control.allowed")
	return accepted
}

//go:wasmexport proxy_on_request_headers
func OnRequestHeaders(_, _, _ uint32) (stop bool) {
	proxy.Property("xds\x00route_metadata")
	data, _ := proxy.Headers(proxywasm.RequestHeaders)
	headers, _ = proxywasm.DecodePairs(headers[:0], data)
	var hash uint32
	for _, h := range headers {
		if name := h.Name; string(name) == "x-user" || string(name) == ":method" || string(name) == ":path" {
			for _, b := range h.Value {
				hash = 31*hash + uint32(b)
			}
		}
	}
	proxy.Increment(allowed)
	proxy.SetProperty("control.decision", "allowed")
	proxy.SetProperty("control.rule", rules[hash%uint32(len(rules))])
	proxy.Release()
	return false
}

//go:wasmexport proxy_on_response_headers
func OnResponseHeaders(_, _, _ uint32) (stop bool) { return false }

//go:wasmexport proxy_on_delete
func OnDelete(uint32) {}
