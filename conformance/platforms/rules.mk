# Tests of the release's own files on other platforms. They need QEMU, Wine and micromamba, so only `make test-all` has them.
.PHONY: test-platforms test-platform-cases test-release-files test-python-portable test-python-arm64 test-python-windows

PLATFORMS := .tools/platforms
PLATFORM_BIN := conformance/platforms/bin
PLATFORM_HOSTS := python-windows,python-arm64,command-windows,c-arm64,python-portable,python-manylinux
RELEASED := dist/release/SHA256SUMS
ZIG_CC = $(TOOLS)/cross/python/bin/python -m ziglang cc -O2 -s

toolchain-qemu-aarch64-static := QEMU (Debian's qemu-user-static and libc6-arm64-cross)
toolchain-wine := Wine (Debian's wine and wine64)

host-python-portable := $(PLATFORMS)/site-portable.installed
host-python-manylinux := $(PLATFORMS)/site-manylinux.installed
host-python-arm64 := $(PLATFORMS)/site-arm64.installed $(PLATFORMS)/python-arm64.installed need-qemu-aarch64-static
host-python-windows := $(PLATFORMS)/site-windows.installed $(PLATFORMS)/python-windows.installed $(PLATFORMS)/wine.installed
host-c-arm64 := .tools/conformance/runner $(PLATFORMS)/relay-arm64 need-qemu-aarch64-static
host-command-windows := .tools/conformance/runner $(PLATFORMS)/windows-amd64.installed $(PLATFORMS)/wine.installed

# conformance/rules.mk was read before these hosts were known.
conformance corpus: $(call hosts-ready,$(HOSTS))

SLOW_TESTS += test-platforms
test-platforms: test-platform-cases test-release-files test-python-portable test-python-arm64 test-python-windows

test-platform-cases: $(call hosts-ready,$(PLATFORM_HOSTS)) | need-go
	go run ./conformance/driver -hosts $(PLATFORM_HOSTS) -decisions 5000

test-release-files: $(RELEASED) python-tools $(PLATFORMS)/site-readers.installed $(PLATFORMS)/wine.installed \
		| need-qemu-aarch64-static need-pkg-config
	$(PYTHON) -m pytest -q -o pythonpath=$(CURDIR)/$(PLATFORMS)/site-readers conformance/platforms

$(PLATFORMS)/site-readers.installed: conformance/platforms/requirements.txt $(TOOLS)/python/created
	$(PYTHON_PIP) install --upgrade --target $(basename $@) -r $<
	touch $@

# test_packaging.py installs wheels of its own. The files left out under emulation need servers, or
# compare pure Python with pycasbin.
PLATFORM_PYTEST := -m pytest -q -p no:cacheprovider
EMULATED_TESTS := $(addprefix tests/test_,enforcer.py values.py plain.py storage.py files.py loading.py)

test-python-portable: $(host-python-portable) python-tools
	cd bindings/python && ../../scripts/with-services ../../$(PLATFORM_BIN)/python-portable $(PLATFORM_PYTEST) \
		--ignore tests/test_packaging.py

# The test of freed memory would measure QEMU's own.
test-python-arm64: $(host-python-arm64)
	cd bindings/python && ../../$(PLATFORM_BIN)/python-arm64 $(PLATFORM_PYTEST) $(EMULATED_TESTS) -k 'not are_freed'

test-python-windows: $(host-python-windows)
	cd bindings/python && ../../$(PLATFORM_BIN)/python-windows $(PLATFORM_PYTEST) $(EMULATED_TESTS) </dev/null 2>&1 | cat

# $(call install-wheel,FOLDER,PLATFORM,TAG,PACKAGES) installs a wheel of the release, and pinned packages for the tests.
define install-wheel
	rm -rf '$(PLATFORMS)/$(1)'
	$(PYTHON_PIP) install --no-warn-conflicts --target '$(PLATFORMS)/$(1)' --only-binary :all: $(2) \
		dist/release/polyperm-*-py3-none-$(3).whl $(4)
	touch $@
endef
TEST_PACKAGES = $(call output-of,grep -E '^(pytest|greenlet|sqlalchemy)==' bindings/python/requirements-dev.txt | cut -d";" -f1)

$(PLATFORMS)/site-portable.installed: $(RELEASED) $(TOOLS)/python/created
	$(call install-wheel,site-portable,,any,)
$(PLATFORMS)/site-manylinux.installed: $(RELEASED) $(TOOLS)/python/created
	$(call install-wheel,site-manylinux,,manylinux*_x86_64,)
$(PLATFORMS)/site-arm64.installed: $(RELEASED) $(TOOLS)/python/created
	$(call install-wheel,site-arm64,--python-version 3.11 --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64,manylinux*_aarch64,$(TEST_PACKAGES))
$(PLATFORMS)/site-windows.installed: $(RELEASED) $(TOOLS)/python/created
	$(call install-wheel,site windows é,--python-version 3.11 --platform win_amd64,win_amd64,$(TEST_PACKAGES) colorama)

conda-platform-arm64 := linux-aarch64
conda-platform-windows := win-64
$(PLATFORMS)/python-%.installed: | need-micromamba
	rm -rf $(basename $@)
	micromamba create --yes --quiet --prefix $(CURDIR)/$(basename $@) --platform $(conda-platform-$*) \
		--override-channels --channel conda-forge python=3.11
	touch $@

$(PLATFORMS)/wine.installed: conformance/platforms/testdata/prng.c $(TOOLS)/cross/python/installed | need-wine
	mkdir -p $(@D)
	$(PLATFORM_BIN)/windows wineboot --init </dev/null >$(PLATFORMS)/wine.log 2>&1
	$(ZIG_CC) -target x86_64-windows-gnu -nostdlib -shared -o $(PLATFORMS)/wine/drive_c/windows/system32/bcryptprimitives.dll $< -ladvapi32
	touch $@

$(PLATFORMS)/windows-amd64.installed: $(RELEASED)
	rm -rf $(basename $@) $(PLATFORMS)/polyperm-*-windows-amd64
	python3 -m zipfile -e dist/release/polyperm-*-windows-amd64.zip $(PLATFORMS)
	mv $(PLATFORMS)/polyperm-*-windows-amd64 $(basename $@)
	touch $@

$(PLATFORMS)/relay-arm64: conformance/relay/relay.c $(RELEASED)
	rm -rf $(@D)/linux-arm64 && mkdir -p $(@D)/linux-arm64
	tar -xzf dist/release/polyperm-*-linux-arm64.tar.gz -C $(@D)/linux-arm64 --strip-components 1
	$(ZIG_CC) -target aarch64-linux-gnu.2.17 -I$(@D)/linux-arm64/include -o $@ $< \
		-L$(@D)/linux-arm64/lib -lpolyperm -Wl,-rpath,$(CURDIR)/$(@D)/linux-arm64/lib

.PHONY: lint-platforms
lint:: lint-platforms
lint-platforms: python-tools
	$(PYTHON) -m mypy --strict conformance/platforms/released.py
