# SPDX-License-Identifier: GPL-2.0-only OR MIT
# make test and make lint. Each job is a log under $(RESULTS)/STAGE/, so that make runs the jobs
# side by side, each as soon as what it needs is built.

RESULTS ?= $(O)/results
LINTERS := checkpatch-user checkpatch-tests checkpatch-kernel sparse cppcheck shellcheck clang-format \
	layers assertions
STAGES ?= guest vm user sanitize fuzz lint
PARALLEL = $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(shell nproc))

logs = $(patsubst %,$(RESULTS)/$(1)/%.log,$(notdir $(2)))
logs_guest = $(call logs,guest,6.1 6.12)
logs_vm = $(call logs,vm,$(call placed,vm,$(TESTS)))
logs_user = $(call logs,user,$(call placed,user|plain,$(TESTS)))
logs_sanitize = $(call logs,sanitize,$(call placed,user,$(TESTS)))
logs_fuzzers = $(call logs,fuzz,$(FUZZERS:.c=))
logs_portable = $(call logs,fuzz,pad_test.c format_test.c)
logs_fuzz = $(logs_fuzzers) $(logs_portable)
logs_lint = $(call logs,lint,$(LINTERS))

define run_stages
	@scripts/install-packages build guest test
	@rm -rf $(RESULTS)
	+@$(MAKE) -sk $(PARALLEL) WERROR=1 $(addprefix stage-,$(1)); built=$$?; \
		scripts/test-summary $(foreach stage,$(1),$(logs_$(stage))) && exit $$built
endef

.PHONY: test lint $(addprefix stage-,guest vm user sanitize fuzz lint)
test: ## Install what is missing, and run every test and linter
	$(call run_stages,$(STAGES))

lint: ## Run only the linters
	$(call run_stages,lint)

ifneq ($(filter stage-% $(RESULTS)/%,$(MAKECMDGOALS)),)
GUEST_TESTS := $(call placed,guest,$(TESTS))

stage-guest: $(logs_guest)
stage-vm: $(logs_vm)
stage-user: $(logs_user) $(call programs,$(wildcard selftests/bench/*_bench.c))
stage-lint: $(logs_lint)
stage-sanitize: $(KERNEL_TOOLS)/.fetched
	+$(MAKE) O=$(O)/sanitize SANITIZE=1 CFLAGS='-O1 -g1' RESULTS=$(RESULTS) \
		KERNEL_TOOLS=$(KERNEL_TOOLS) $(logs_sanitize)
stage-fuzz: $(KERNEL_TOOLS)/.fetched
	+$(FUZZ_MAKE) RESULTS=$(RESULTS) $(logs_fuzz)

$(logs_guest): $(RESULTS)/guest/%.log: guest-% $(call needs,$(GUEST_TESTS))
	scripts/test-job $@ selftests/run $(O) $* $(GUEST_TESTS)

$(logs_vm): all guest-6.1 guest-6.12
$(logs_vm) $(logs_user) $(logs_sanitize) $(logs_portable):
	scripts/test-job $@ selftests/run $(O) user $(filter %/$(basename $(@F)),$(TESTS))
$(foreach source,$(TESTS),$(eval \
	$(foreach stage,vm user sanitize fuzz,$(call logs,$(stage),$(source))): $(call needs,$(source))))

$(logs_fuzzers): $(RESULTS)/fuzz/%.log: $(O)/%
	rm -rf $<.seeded
	scripts/test-job $@ selftests/fuzz/run $< $<.seeded -seed=1 -runs=20000 -max_total_time=5

$(call logs,lint,$(filter checkpatch-%,$(LINTERS))): $(KERNEL_TOOLS)/.fetched
$(call logs,lint,sparse): kernel-6.1
$(logs_lint): $(RESULTS)/lint/%.log:
	scripts/test-job $@ scripts/lint $(O) $*
endif
