.PHONY: generate
generate: | need-go
	go run ./internal/generate
