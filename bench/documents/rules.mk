.PHONY: bench-documents

bench-documents: python-ready python-tools
	PYTHONPATH=examples/documents $(PYTHON) bench/documents/pages.py $(TOOLS)/bench/documents.json
