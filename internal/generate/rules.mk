.PHONY: generate
generate: | need-go
	go run ./internal/generate
	go run ./bindings/casbin/generate
