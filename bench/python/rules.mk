.PHONY: bench-python

bench-python: python-ready python-tools workloads
	$(PYTHON) bench/python/bench.py $(TOOLS)/workloads $(TOOLS)/bench/python.json $(WORKLOADS)
	$(if $(WORKLOADS),,$(PYTHON) bench/python/stall.py $(TOOLS)/workloads)
