# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Building the selftests, and running a few of them. docs/reference/testing.md describes both.

KERNEL_TOOLS ?= $(O)/linux
KSELFTEST := $(KERNEL_TOOLS)/tools/testing/selftests

TESTS := $(filter-out selftests/debug/%,$(sort $(wildcard selftests/*/*_test.c selftests/*/*_test.sh)))
TEST_TOOLS := $(wildcard selftests/tools/*.c)
TEST_LIBRARIES := $(addprefix $(O)/,libselftests.a libcli.a libengines.a libworkloads.a libeadr.a)
ifeq ($(findstring clang,$(CC)),)
OUTLINED_CHECKS := --param=asan-instrumentation-with-call-threshold=0
# gold links a test in half the time, but newer binutils may lack it.
TEST_LINKER := $(if $(shell command -v ld.gold),-fuse-ld=gold)
endif

# The sources among $(2) whose "selftest-places:" line names $(1). No such line means "user".
placed = $(if $(2),$(sort $(shell grep -lE '^[\#/* ]*selftest-places:.*\<($(1))\>' $(2); \
	$(if $(findstring user,$(1)),grep -LE '^[\#/* ]*selftest-places:' $(2)))))
# The sources among $(2) that T names, where $(1) is their suffix; all of them without T.
chosen = $(if $(T),$(foreach name,$(T),$(or $(filter %/$(name)_$(1).c %/$(name)_$(1).sh,$(2)), \
	$(error There is no $(name)_$(1).c or $(name)_$(1).sh))),$(2))
programs = $(patsubst %.c,$(O)/selftests/%,$(notdir $(filter %.c,$(1))))
# What must be built before the sources $(1) can run.
needs = $(call programs,$(1) $(TEST_TOOLS)) $(if $(filter %.sh,$(1)),$(O)/eadr) \
	$(if $(filter selftests/programs/% selftests/bench/%,$(1)),$(SUBJECTS))

$(KERNEL_TOOLS)/.fetched:
	scripts/fetch-kselftest $(@D)
	@touch $@

$(call objects,$(filter %.c,$(TESTS))): | $(KERNEL_TOOLS)/.fetched
$(O)/obj/selftests/%.o: EADR_CPPFLAGS += -Iselftests -isystem $(KSELFTEST)
# The harness's macros compare mixed signs, and define functions with no prototype.
$(O)/obj/selftests/%_test.o: EADR_CFLAGS += -Wno-sign-compare -Wno-missing-prototypes \
	$(if $(findstring clang,$(CC)),,-Wno-clobbered)
# Optimising what those macros expand to, or inlining a sanitizer's checks there, takes longer than
# it saves. So does optimising a sanitized command, whose time goes into the library.
$(O)/obj/selftests/%_test.o: OBJECT_CC += $(if $(SANITIZE),-O0 $(OUTLINED_CHECKS),-Og)
$(call objects,$(CLI_SOURCES) $(ENGINE_SOURCES)): OBJECT_CC += $(if $(SANITIZE),-O0)

$(O)/libselftests.a: $(call objects,$(wildcard selftests/lib/*.c))
$(O)/libcli.a: $(call objects,$(filter-out %/main.c,$(CLI_SOURCES)))
$(O)/libselftests.a $(O)/libcli.a:
	rm -f $@
	$(AR) qcs $@ $^

define test_program
$(call programs,$(1)): $(call objects,$(1)) $(TEST_LIBRARIES)
	@mkdir -p $$(@D)
	$$(LINK) $(TEST_LINKER) -pthread -o $$@ $$^ $$(CLI_LIBS) $$(LIB_LIBS)
endef
$(foreach source,$(filter %.c,$(TESTS)) $(TEST_TOOLS) $(wildcard selftests/bench/*_bench.c), \
	$(eval $(call test_program,$(source))))

.PHONY: selftests check
selftests: $(call needs,$(TESTS))

ifneq ($(filter check,$(MAKECMDGOALS)),)
CHECKED := $(if $(T),$(call chosen,test,$(TESTS)),$(call placed,$(if $(KERNEL),guest,user|plain),$(TESTS)))
endif
check: $(call needs,$(CHECKED)) $(if $(KERNEL),guest-$(KERNEL)) ## Run some tests: T=NAME [KERNEL=6.1]
	@exec selftests/run $(O) $(or $(KERNEL),user) $(CHECKED) -- $(ARGS)

# Benchmarks run one at a time, so that none disturbs another.
ifneq ($(filter bench,$(MAKECMDGOALS)),)
BENCHES := $(call chosen,bench,$(sort $(wildcard selftests/bench/*_bench.*)))
USER_BENCHES := $(call placed,user,$(BENCHES)) $(call placed,vm,$(BENCHES))
GUEST_BENCHES := $(call placed,guest,$(BENCHES))
BENCH_KERNEL := $(or $(KERNEL),6.12)
endif
.PHONY: bench
bench: $(call needs,$(BENCHES)) ## Measure speed against the targets: [T=NAME]
bench: $(if $(GUEST_BENCHES)$(call placed,vm,$(BENCHES)),guest-$(BENCH_KERNEL))
	@status=0; \
	$(if $(strip $(USER_BENCHES)),selftests/run $(O) user $(USER_BENCHES) -- $(ARGS) || status=1;) \
	$(if $(GUEST_BENCHES),selftests/run $(O) $(BENCH_KERNEL) $(GUEST_BENCHES) -- $(ARGS) || status=1;) \
	exit $$status

FUZZERS := $(wildcard selftests/fuzz/*_fuzz.c)
# This is also the build that proves clang, and a CPU with no vector AES.
FUZZ_MAKE = $(MAKE) --no-print-directory O=$(O)/fuzz KERNEL_TOOLS=$(KERNEL_TOOLS) CC=clang \
	SANITIZE=1 CPPFLAGS=-DEADR_NO_VECTOR_AES CFLAGS='-O1 -g1 -fsanitize=fuzzer-no-link'
FUZZ_SECONDS ?= 60

$(O)/%_fuzz: $(O)/obj/selftests/fuzz/%_fuzz.o $(TEST_LIBRARIES)
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(CLI_LIBS) $(LIB_LIBS)
.SECONDARY: $(call objects,$(FUZZERS))

fuzzers = $(patsubst selftests/fuzz/%.c,$(O)/fuzz/%,$(1))
.PHONY: fuzz
fuzz: ## Run each fuzzer for FUZZ_SECONDS: [T=NAME]
	+exec $(FUZZ_MAKE) $(call fuzzers,$(call chosen,fuzz,$(FUZZERS)))
	@for fuzzer in $(call fuzzers,$(call chosen,fuzz,$(FUZZERS))); do \
		selftests/fuzz/run $$fuzzer $$fuzzer.corpus -max_total_time=$(FUZZ_SECONDS) || exit; \
	done
