.PHONY: bench-js

.tools/bench/%.wasm: bench/js/%/main.go $(wildcard wasm/pack/*.go) | need-go
	cd bench && $(WASM_BUILD) -o $(CURDIR)/$@.new ./js/$*
	go run ./wasm/pack $@.new && mv $@.new $@

bench-js: package-js workloads .tools/bench/empty.wasm .tools/bench/regex.wasm
	cd bench/js && rm -rf node_modules && npm install $(NPM_FLAGS) --no-save $(CURDIR)/$(JS_TARBALL) @casl/ability@7
	node bench/js/run.mjs $(WORKLOADS)
	$(if $(WORKLOADS),,node bench/js/loads.mjs)
	$(if $(WORKLOADS),,node bench/js/conditions.mjs)

clean::
	rm -rf bench/js/node_modules
