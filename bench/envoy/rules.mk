.PHONY: bench-envoy

.tools/%-filter.wasm: bench/envoy/%/main.go $(GO_SOURCES) $(wildcard wasm/pack/*.go) | need-go
	cd bench && $(WASM_BUILD) -o $(CURDIR)/$@.new ./envoy/$*
	go run ./wasm/pack $@.new && mv $@.new $@

bench-envoy: envoy-ready workloads .tools/empty-filter.wasm .tools/calls-filter.wasm | need-wrk
	go -C bench build -o $(TOOLS)/extauthz ./envoy/extauthz
	go -C bench run ./envoy $(BENCH_ENVOY_FLAGS)
