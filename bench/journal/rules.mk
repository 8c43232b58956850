.PHONY: bench-journal

# It drives the storage suite's hosts.
bench-journal: $(TOOLS)/storage/gohost $(TOOLS)/storage/node_modules/libsql/package.json python-ready python-tools js-ready
	POLYPERM_MYSQL_DSN= POLYPERM_REDIS_URL= scripts/with-services \
		$(PYTHON) -m bench.journal.bench $(TOOLS)/bench/journal.json $(BENCH_JOURNAL_FLAGS)
