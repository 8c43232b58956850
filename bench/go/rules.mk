.PHONY: bench-go

bench-go: workloads | need-go
	go -C bench/go run . -workloads '$(WORKLOADS)' -measures '$(MEASURES)' $(BENCH_GO_FLAGS)
