# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The module's tests, as a kselftest collection, on a kernel with KASAN, and on Debian's newest.
# See docs/reference/module.md.

INSTALL_PATH ?= $(O)/kselftest_install
DEBUG_KERNEL ?= $(O)/debug-kernel

ifneq ($(filter kselftest-install test-debug-kernel test-new-kernel,$(MAKECMDGOALS)),)
COLLECTION := $(call placed,guest,$(if $(T),$(call chosen,test,$(TESTS)),$(TESTS)))
endif

.PHONY: kselftest-install test-debug-kernel test-new-kernel
kselftest-install: $(call needs,$(COLLECTION)) $(O)/eadr $(KERNEL_TOOLS)/.fetched
kselftest-install: ## Install the module's tests for run_kselftest.sh, in INSTALL_PATH
	install -Dm 644 -t "$(INSTALL_PATH)/eadr/lib" selftests/lib/*.sh
	install -Dt "$(INSTALL_PATH)/eadr/scripts" user/crash/common.sh user/crash/cut-fs
	install -m 644 -t "$(INSTALL_PATH)/eadr" selftests/config selftests/settings
	install -t "$(INSTALL_PATH)/eadr" $(sort $(call needs,$(COLLECTION)) $(O)/eadr) \
		$(filter %.sh,$(COLLECTION))
	find "$(INSTALL_PATH)/eadr" -name '*_test.sh' -exec sed -i 's|/\.\./lib/tap\.sh|/lib/tap.sh|' {} +
	cp -R $(KSELFTEST)/kselftest $(KSELFTEST)/run_kselftest.sh "$(INSTALL_PATH)"
	cd "$(INSTALL_PATH)" && touch kselftest-list.txt && sed -i '/^eadr:/d' kselftest-list.txt && \
		printf 'eadr:%s\n' $(notdir $(COLLECTION:.c=)) >>kselftest-list.txt

test-debug-kernel: $(call needs,$(COLLECTION)) $(O)/eadr $(O)/eadr-vm
test-debug-kernel: ## Build Linux with KASAN, UBSAN, lockdep and kmemleak, and test on it
	@scripts/install-packages build guest test debug
	selftests/debug/build-kernel $(DEBUG_KERNEL)
	VMFLAGS='--timeout 7200' selftests/run $(O) $(abspath $(DEBUG_KERNEL)) $(COLLECTION) \
		selftests/debug/pressure_test.sh selftests/debug/checkers_test.sh
	EADR_KERNEL=$(abspath $(DEBUG_KERNEL)) selftests/run $(O) user selftests/module/outage_test.sh

test-new-kernel: $(call needs,$(COLLECTION)) $(O)/eadr $(O)/eadr-vm
test-new-kernel: ## Run the module's tests on the newest kernel that Debian has
	@scripts/install-packages build guest test
	+@WERROR=1 exec user/vm/prepare --update newest . $(O)/guest >/dev/null
	@echo "Testing on Linux $$(cat $(O)/guest/newest/release)"
	selftests/run $(O) newest $(COLLECTION)
	$(if $(T),,EADR_KERNEL=newest selftests/run $(O) user $(call placed,vm,$(filter selftests/module/%,$(TESTS))))
