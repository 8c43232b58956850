//go:build wasip1

// Calls is a filter that checks and refuses nothing, but is called and calls Envoy as polyperm does for an allowed
// request. It reads the route's metadata and the headers, and records a decision and a rule. With any option set,
// it finds that rule as code written for the rest workload would, by two map lookups.
package main

import (
	"bytes"
	"strconv"
	"unsafe"

	"github.com/polyperm/polyperm/internal/host/proxywasm"
)

type grant struct{ role, rule string }

var (
	proxy   proxywasm.Proxy
	allowed uint32
	headers []proxywasm.RawPair
	// Both filters share one VM. lookingRoot is the one with a configuration, and latestRoot that of the request in hand.
	lookingRoot, latestRoot uint32
	// roles has each user's, and grants has one for the first four segments of each route.
	roles  map[string]string
	grants map[string]grant
)

func main() {}

//go:wasmexport proxy_abi_version_0_2_1
func ABIVersion() {}

//go:wasmexport proxy_on_memory_allocate
func OnMemoryAllocate(size uint32) unsafe.Pointer { return proxy.Allocate(size) }

//go:wasmexport proxy_on_context_create
func OnContextCreate(_, root uint32) { latestRoot = root }

//go:wasmexport proxy_on_configure
func OnConfigure(root, size uint32) (accepted bool) {
	if int(size) > len("{}") {
		lookingRoot = root
		fillMaps()
	}
	allowed, accepted = proxy.DefineCounter("control.allowed")
	return accepted
}

func fillMaps() {
	const users, services, teams = 1000, 5000, 5
	roles, grants = map[string]string{}, map[string]grant{}
	for i := range users {
		roles["user"+strconv.Itoa(i)] = "team" + strconv.Itoa(i%teams)
	}
	for i := range services {
		for _, kind := range []string{"/items/", "/files/"} {
			role, route := "team"+strconv.Itoa(i%teams), "/api/v1/svc"+strconv.Itoa(i)+kind
			grants[route] = grant{role, "p, " + role + ", " + route + ":id, ^(GET|PUT)$"}
		}
	}
}

//go:wasmexport proxy_on_request_headers
func OnRequestHeaders(_, _, _ uint32) (stop bool) {
	proxy.Property("xds\x00route_metadata")
	data, _ := proxy.Headers(proxywasm.RequestHeaders)
	headers, _ = proxywasm.DecodePairs(headers[:0], data)
	rule := "p, team0, /api/v1/svc0/items/:id, ^(GET|PUT)$"
	if latestRoot == lookingRoot {
		rule = findRule()
	}
	proxy.Increment(allowed)
	proxy.SetProperty("control.decision", "allowed")
	proxy.SetProperty("control.rule", rule)
	proxy.Release()
	return false
}

func findRule() string {
	path, end := header(":path"), 0
	for range 5 {
		end += bytes.IndexByte(path[end:], '/') + 1
	}
	if found := grants[string(path[:end])]; found.role == roles[string(header("x-user"))] {
		return found.rule
	}
	return ""
}

func header(name string) []byte {
	for _, h := range headers {
		if string(h.Name) == name {
			return h.Value
		}
	}
	return nil
}

//go:wasmexport proxy_on_response_headers
func OnResponseHeaders(_, _, _ uint32) (stop bool) { return false }

//go:wasmexport proxy_on_delete
func OnDelete(uint32) {}
