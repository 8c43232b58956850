# The npm package. Tests use its tarball, installed in bindings/js/test.
.PHONY: js-build js-ready package-js test-js lint-js

JS_TARBALL := dist/polyperm-$(shell sed -n 's/^  "version": "\(.*\)",/\1/p' package.json).tgz
JS_SOURCES := $(shell find bindings/js/src -name '*.ts') bindings/js/build.mjs bindings/js/tsconfig.json package.json
JS_TOOLS := node_modules/.package-lock.json
JS_INSTALLED := bindings/js/test/node_modules/.package-lock.json
JS_ADDONS := .tools/js-addons/node_modules/.package-lock.json
JS_RUNTIMES := bindings/js/test/runtimes/node_modules/.package-lock.json
# No dependency needs its install script, and one of them would write git hooks.
NPM_FLAGS := --ignore-scripts --no-audit --no-fund --loglevel=error

$(JS_TOOLS): package-lock.json | need-node need-npm
	npm ci $(NPM_FLAGS)

js-build: bindings/js/dist/index.d.mts
bindings/js/dist/index.d.mts: $(JS_SOURCES) dist/polyperm.wasm dist/polyperm-tools.wasm $(JS_TOOLS)
	node bindings/js/build.mjs

package:: package-js
package-js: $(JS_TARBALL)
$(JS_TARBALL): bindings/js/dist/index.d.mts
	npm pack $(NPM_FLAGS) --pack-destination dist

js-ready: $(JS_INSTALLED)
$(JS_INSTALLED): $(JS_TARBALL)
	cd bindings/js/test && rm -rf node_modules && npm install $(NPM_FLAGS) --no-save $(CURDIR)/$<

# A project that uses node-casbin's add-ons, moved to polyperm as docs/migration-node.md tells.
$(JS_ADDONS): $(JS_TARBALL) $(wildcard bindings/js/test/addons/package*.json)
	mkdir -p .tools/js-addons && cp bindings/js/test/addons/package*.json .tools/js-addons
	cd .tools/js-addons && rm -rf node_modules/casbin $(CURDIR)/$@ && \
		npm pkg set dependencies.casbin=file:$(CURDIR)/$< 'overrides.casbin=$$casbin' && \
		npm install $(NPM_FLAGS) --prefer-offline

$(JS_RUNTIMES): bindings/js/test/runtimes/package-lock.json | need-npm
	cd $(<D) && npm ci $(NPM_FLAGS) --prefer-offline

test:: test-js
test-js: js-ready $(JS_ADDONS) $(JS_RUNTIMES)
	node --test --test-concurrency=2 bindings/js/test/*.test.mjs

lint:: lint-js
lint-js: $(JS_TARBALL)
	node_modules/.bin/biome check --error-on-warnings
	node_modules/.bin/tsc -p bindings/js --noEmit --emitDeclarationOnly false
	node_modules/.bin/publint run --strict $<
	node_modules/.bin/attw $< --exclude-entrypoints polyperm.wasm polyperm-tools.wasm
	! grep -n '"resolved": "http' package-lock.json bindings/js/test/*/package-lock.json

clean::
	rm -rf bindings/js/dist bindings/js/test/node_modules
