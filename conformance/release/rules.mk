.PHONY: guard guard-go test-guard lint-guard

GUARD := conformance/release

test:: guard test-guard
guard: guard-go

guard-go: | need-go
	go -C $(GUARD) run ./goapi

test-guard: | need-go
	go -C $(GUARD) test ./...

lint:: lint-guard
lint-guard: $(GOLANGCI)
	cd $(GUARD) && $(GOLANGCI) run ./...
