# Each part adds its own steps to these targets, in its rules.mk. It adds a group of tests to
# QUICK_TESTS or SLOW_TESTS: see docs/internals/testing.md.
.PHONY: build demo test test-slow test-all lint package bench fuzz clean native wasm
.DEFAULT_GOAL := build
SHELL := bash
.SHELLFLAGS := -eu -o pipefail -c

# Under scripts/run-groups, each recipe is timed and logged.
ifdef GROUP_RECORDS
SHELL = $(if $(capturing),bash,$(if $@,scripts/run-step $@,bash))
endif
# A variable that a recipe expands uses $(call output-of,COMMAND), since $(shell) would be logged as a step.
output-of = $(foreach capturing,yes,$(shell $(1)))

# With the same flags everywhere, builds and tests share their compiled packages. `make lint` runs vet
# on every module, so the tests need not wait for it.
SHARED_GOFLAGS := -trimpath -vet=off
export GOFLAGS := $(strip $(filter-out $(SHARED_GOFLAGS),$(shell go env GOFLAGS 2>/dev/null)) $(SHARED_GOFLAGS))

TOOLS := $(CURDIR)/.tools
GO_SOURCES := go.mod Makefile $(shell find engine rbac internal \( -name '*.go' -o -name '*.s' \) ! -name '*_test.go')
GO_BUILD := go build -trimpath -ldflags='-s -w'
# wasm/pack knows the code of one release of Go. Any other fetches that release, to build the modules with.
WASM_GO ?= $(if $(filter go1.26.%,$(shell go env GOVERSION 2>/dev/null)),$(shell go env GOTOOLCHAIN),go1.26.8)
# Inlining would widen the recursive frames of regexp/syntax beyond what bindings/js/src/wasm/stack.ts allows for.
WASM_BUILD := GOTOOLCHAIN=$(WASM_GO) GOOS=wasip1 GOARCH=wasm \
	go build -trimpath -buildvcs=false -ldflags='-s -w' -gcflags=regexp/syntax=-l -tags polyperm_lean -buildmode=c-shared
SYSTEM := $(shell uname -s)
ifeq ($(SYSTEM),Darwin)
# macOS follows a program's rpath only to a library that is named so.
LIBRARY_FLAGS := -ldflags='-s -w -extldflags=-Wl,-install_name,@rpath/libpolyperm.so'
endif
GOLANGCI := $(TOOLS)/golangci-lint-2.15.0

toolchain-go := Go 1.26 or later
toolchain-cc := a C compiler
toolchain-python3 := Python 3.10 or later
toolchain-node := Node.js 20 or later
toolchain-npm := npm

need-%:
	@command -v $* >/dev/null || { echo "polyperm needs $(or $(toolchain-$*),$*), and there is no '$*' on the PATH." >&2; exit 1; }

native: dist/libpolyperm.so dist/polyperm.h
wasm: dist/polyperm.wasm
build:: dist/polyperm native wasm

# Artefacts are renamed into place, since a running process may have the old one mapped.
dist/polyperm: $(GO_SOURCES) $(wildcard cmd/polyperm/*.go) | need-go
	CGO_ENABLED=0 $(GO_BUILD) -o $@.$$$$ ./cmd/polyperm && mv $@.$$$$ $@

dist/libpolyperm.so: $(GO_SOURCES) $(wildcard capi/*.go capi/*.c capi/*.h) | need-go need-cc
	$(GO_BUILD) $(LIBRARY_FLAGS) -buildmode=c-shared -o dist/.$$$$/libpolyperm.so ./capi && mv dist/.$$$$/libpolyperm.so $@ && rm -r dist/.$$$$

dist/polyperm.h: capi/polyperm.h
	mkdir -p dist && cp $< $@

dist/polyperm.wasm: $(GO_SOURCES) $(wildcard wasm/*.go wasm/pack/*.go) | need-go
	$(WASM_BUILD) -o $@.$$$$ ./wasm && go run ./wasm/pack $@.$$$$ && mv $@.$$$$ $@

$(GOLANGCI): | need-go
	GOBIN=$(TOOLS) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
	mv $(TOOLS)/golangci-lint $@

# Tests that need a server are skipped after this prefix, even in CI. A slow group must run them with the servers.
WITHOUT_SERVERS := CI= POLYPERM_POSTGRES_URL= POLYPERM_MYSQL_DSN= POLYPERM_REDIS_URL=
SERVER_VARIABLES := POLYPERM_(POSTGRES|MYSQL|REDIS)_

GO_PACKAGES = $(patsubst github.com/polyperm/polyperm%,.%,$(call output-of,CGO_ENABLED=0 go list -e ./...))
GO_SERVER_PACKAGES = $(sort $(patsubst %/,%,$(dir $(call output-of, \
	grep -lE '$(SERVER_VARIABLES)|servicetest\.' $(wildcard $(GO_PACKAGES:%=%/*_test.go))))))
# The packages that a part tests in a group of its own.
GO_TESTED_ELSEWHERE := ./conformance/release

.PHONY: test-go test-go-storage test-go-servers test-race lint-go
QUICK_TESTS := test-go test-go-storage
SLOW_TESTS := test-go-servers test-race

# The command is built without cgo. Tests built with it would compile SQLite a second time.
test-go: build
	CGO_ENABLED=0 go test $(filter-out $(GO_SERVER_PACKAGES) $(GO_TESTED_ELSEWHERE),$(GO_PACKAGES))

test-go-storage: build
	CGO_ENABLED=0 $(WITHOUT_SERVERS) go test $(GO_SERVER_PACKAGES)

test-go-servers: build
	CGO_ENABLED=0 scripts/with-services go test $(GO_SERVER_PACKAGES)

test-race: | need-go need-cc
	scripts/with-services go test -race ./engine/... ./internal/host/wire

lint:: lint-go
lint-go: $(GOLANGCI)
	$(GOLANGCI) run ./...
	GOOS=wasip1 GOARCH=wasm $(GOLANGCI) run --build-tags polyperm_lean --tests=false ./wasm/... ./internal/host/proxywasm

clean::
	rm -rf dist

include $(wildcard */rules.mk */*/rules.mk)

test:
	@scripts/run-groups $(QUICK_TESTS)

test-slow:
	@scripts/run-groups $(SLOW_TESTS)

test-all:
	@scripts/run-groups $(QUICK_TESTS) $(SLOW_TESTS)
