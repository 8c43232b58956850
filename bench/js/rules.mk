.PHONY: bench-js

bench-js: package-js workloads
	cd bench/js && rm -rf node_modules && npm install $(NPM_FLAGS) --no-save $(CURDIR)/$(JS_TARBALL) @casl/ability@7
	node bench/js/run.mjs $(WORKLOADS)
	$(if $(WORKLOADS),,node bench/js/loads.mjs)
	$(if $(WORKLOADS),,node bench/js/conditions.mjs)

clean::
	rm -rf bench/js/node_modules
