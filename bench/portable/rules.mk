.PHONY: bench-portable

BENCH_PORTABLE := $(TOOLS)/bench-portable

bench-portable: dist/polyperm-tools.wasm python-tools workloads
	rm -rf $(BENCH_PORTABLE)
	cd bindings/python && POLYPERM_LIBRARY=$(CURDIR)/$< $(PYTHON) -m hatchling build -t wheel -d $(BENCH_PORTABLE)
	$(PYTHON_PIP) install --no-deps --no-index --target $(BENCH_PORTABLE) $(BENCH_PORTABLE)/*.whl
	PYTHONPATH=$(BENCH_PORTABLE) POLYPERM_CACHE_DIR=$(BENCH_PORTABLE)/cache \
		$(PYTHON) -m bench.portable.bench $(TOOLS)/workloads $(TOOLS)/bench/portable.json $(WORKLOADS)
