# SPDX-License-Identifier: GPL-2.0-only OR MIT
# make test, make test-all and make lint. Each job is a log under $(RESULTS)/STAGE/, so that make
# runs the jobs in parallel, each as soon as what it needs is built.

RESULTS ?= $(O)/results
LINTERS := checkpatch-user checkpatch-tests checkpatch-kernel cppcheck shellcheck clang-format \
	assertions layers symbols sparse
# One job more than there are CPUs, since tests also wait: for the disk, a timer or a signal.
PARALLEL = $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(shell expr $$(nproc) + 1))

# make test runs the C tests under the sanitizers, and the shell tests, which start eadr thousands of
# times, without. These are the exceptions: C tests that are slow, and shell tests of bad input.
SLOW_TESTS := crash_programs crash_tamper suite verify attacker designs
BAD_INPUT_TESTS := refusal io replay report spreadsheet record
# Of the tests that run in both hosts, make test takes these into the guest too.
EQUIVALENCE_TESTS := pad
# Only make test-all runs these: most boot guests of their own.
LONG_TESTS := ext4_model kernel outage demo installed vm download exec_device

named = $(foreach name,$(1),$(filter %/$(name)_test.c %/$(name)_test.sh,$(TESTS)))
KERNELS_IN_GUESTS = $(KERNELS)
tests_guest = $(call placed,guest,$(TESTS))
tests_vm = $(call placed,vm,$(TESTS))
tests_user = $(call placed,user|plain,$(TESTS))
tests_sanitize = $(call placed,user,$(TESTS))

# QUICK makes the difference between make test and make test-all.
ifdef QUICK
TESTS := $(filter-out $(call named,$(LONG_TESTS)),$(TESTS))
tests_guest := $(filter-out $(tests_user),$(tests_guest)) $(call named,$(EQUIVALENCE_TESTS))
KERNELS_IN_GUESTS := 6.12
tests_sanitize := $(filter-out $(call named,$(SLOW_TESTS)), \
	$(filter %.c $(call named,$(BAD_INPUT_TESTS)),$(tests_sanitize)))
tests_user := $(filter-out $(tests_sanitize),$(tests_user))
export EADR_TEST_QUICK := 1
# The other kernel loads the module in the vm stage.
export EADR_KERNEL ?= 6.1
GUEST_COMMAND := $(O)/static/eadr
export EADR_GUEST_COMMAND := $(abspath $(GUEST_COMMAND))
endif

logs = $(patsubst %,$(RESULTS)/$(1)/%.log,$(notdir $(2)))
logs_guest = $(call logs,guest,$(KERNELS_IN_GUESTS))
logs_vm = $(call logs,vm,$(tests_vm))
logs_user = $(call logs,user,$(tests_user))
logs_sanitize = $(call logs,sanitize,$(tests_sanitize))
logs_fuzzers = $(call logs,fuzz,$(FUZZERS:.c=))
logs_portable = $(call logs,fuzz,pad_test.c format_test.c)
logs_fuzz = $(logs_fuzzers) $(logs_portable)
logs_lint = $(call logs,lint,$(LINTERS))

.PHONY: test test-all lint stages summary $(addprefix stage-,guest vm user sanitize fuzz lint)

# No shell stands between two makes, so that a signal to the first reaches every job. The summary
# follows a failed build too, and then fails for want of the file "built".
define run_stages
	@scripts/install-packages build guest test
	@rm -rf $(RESULTS)
	-+@exec $(MAKE) -sk $(PARALLEL) WERROR=1 $(1) stages
	+@exec $(MAKE) -s $(1) summary
endef

test: ## Install what is missing, and run the tests and linters: [STAGES='user lint']
	$(call run_stages,QUICK=1 STAGES='$(or $(STAGES),lint guest vm user sanitize)')

test-all: ## The same on both kernels and in every build, with packaging and the fuzzers
	$(call run_stages,QUICK= STAGES='$(or $(STAGES),lint guest vm user sanitize fuzz)')

lint: ## Run only the linters
	$(call run_stages,STAGES=lint)

stages: $(STAGES:%=stage-%)
	@touch $(RESULTS)/built

summary:
	@scripts/test-summary $(foreach stage,$(STAGES),$(logs_$(stage))) && test -e $(RESULTS)/built

ifneq ($(filter stages $(RESULTS)/%,$(MAKECMDGOALS)),)
stage-guest: $(logs_guest)
stage-vm: $(logs_vm)
stage-user: $(logs_user) $(call programs,$(wildcard selftests/bench/*_bench.c)) \
	$(call objects,$(FUZZERS))
stage-lint: $(logs_lint)
# No sanitizer applies to these, so they are not built twice.
UNSANITIZED := $(patsubst $(O)/%,%,$(LIBEXEC) $(SUBJECTS))
stage-sanitize: $(KERNEL_TOOLS)/.fetched $(LIBEXEC) $(SUBJECTS)
	mkdir -p $(O)/sanitize
	cd $(O) && cp -p --parents $(UNSANITIZED) sanitize
	+exec $(MAKE) O=$(O)/sanitize SANITIZE=1 CFLAGS='-O1 -g1' RESULTS=$(RESULTS) \
		KERNEL_TOOLS=$(KERNEL_TOOLS) $(UNSANITIZED:%=--assume-old=$(O)/sanitize/%) $(logs_sanitize)
stage-fuzz: $(KERNEL_TOOLS)/.fetched
	+exec $(FUZZ_MAKE) RESULTS=$(RESULTS) $(logs_fuzz)

# The tests start eadr hundreds of times, and an emulated CPU takes longer to link it than to run
# it. So this copy has its libraries built in, if this machine has their archives.
STATIC_LIBS = $(shell $(PKG_CONFIG) --static --libs $(CLI_PACKAGES) $(LIB_PACKAGES)) -lmd
$(O)/static/eadr: $(O)/eadr
	mkdir -p $(@D)
	$(LINK) -no-pie -o $@ $(COMMAND_PARTS) -Wl,-Bstatic $(filter-out -lm,$(STATIC_LIBS)) \
		-Wl,-Bdynamic,--as-needed $(CLI_LIBS) 2>$@.log || cp $< $@

$(logs_guest) $(logs_vm): $(GUEST_COMMAND)
$(logs_guest): $(RESULTS)/guest/%.log: guest-% $(call needs,$(tests_guest))
	exec scripts/test-job $@ selftests/run $(O) $* $(tests_guest)

$(logs_vm): all guest-6.1 guest-6.12
# make starts every job that is ready before it looks at the others again. The guests are the longest
# jobs, so the short ones must not be ready sooner.
$(logs_user): | $(if $(filter guest vm,$(STAGES)),all $(GUEST_COMMAND))
$(logs_vm) $(logs_user) $(logs_sanitize) $(logs_portable):
	exec scripts/test-job $@ selftests/run $(O) user $(filter %/$(basename $(@F)),$(TESTS))
$(foreach source,$(TESTS),$(eval \
	$(foreach stage,vm user sanitize fuzz,$(call logs,$(stage),$(source))): $(call needs,$(source))))

$(logs_fuzzers): $(RESULTS)/fuzz/%.log: $(O)/%
	rm -rf $<.seeded
	exec scripts/test-job $@ selftests/fuzz/run $< $<.seeded -seed=1 -runs=20000 -max_total_time=5

$(call logs,lint,$(filter checkpatch-%,$(LINTERS))): $(KERNEL_TOOLS)/.fetched
$(call logs,lint,sparse symbols): kernel-6.1
$(call logs,lint,symbols): $(O)/eadr
$(logs_lint): $(RESULTS)/lint/%.log:
	exec scripts/test-job $@ scripts/lint $(O) $*
endif
