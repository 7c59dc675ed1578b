# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The workloads as an ordinary program, which `eadr paper` runs under the capture.

# What is left out is the way to a region.
PROGRAM_SOURCES := workloads/program/main.c $(filter-out \
	$(patsubst %,workloads/%.c,access cores start verify workload),$(wildcard workloads/*.c))

LIBEXEC += $(O)/libexec/eadr-workload
$(O)/eadr: | $(O)/libexec/eadr-workload

# Its instructions are what is measured, so CFLAGS and the sanitizers do not apply.
PROGRAM_CC = $(PLAIN_CC) -DWORKLOAD_PROGRAM -Iuser/include -I. -fno-strict-aliasing -pthread
$(O)/libexec/eadr-workload: $(PROGRAM_SOURCES) $(wildcard workloads/*.h) \
		$$(call if_changed,$$(PROGRAM_CC))
	$(call compile,$(PROGRAM_CC),$(PROGRAM_SOURCES))
