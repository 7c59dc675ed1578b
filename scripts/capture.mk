# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The Valgrind tool that captures programs, and the programs that the tests run under it.

CLI_PACKAGES += libdw
CLI_LIBS += -liberty -lZydis

valgrind = $(shell $(PKG_CONFIG) $(1) valgrind 2>/dev/null)
TOOL := $(O)/libexec/eadr-capture-amd64-linux
TOOL_OBJECTS := $(call objects,$(filter-out %/launcher.c,$(wildcard user/valgrind/*.c)))
# Calls within Valgrind's core that the tool takes over.
TOOL_WRAPS := vgPlain_di_notify_mmap vgModuleLocal_read_debuginfo_dwarf3 \
	vgModuleLocal_generic_PRE_sys_mmap vgModuleLocal_get_linux_syscall_entry \
	vgPlain_alloc_ThreadState sanityCheckIRSB

# Elsewhere the rest is built without it, and the commands that need it say so.
ifeq ($(call valgrind,--variable=platform)$(findstring x86_64,$(shell $(CC) -dumpmachine)),amd64-linuxx86_64)
CAPTURE_TOOL := $(TOOL) $(O)/libexec/eadr-capture
endif
LIBEXEC += $(CAPTURE_TOOL)
$(O)/eadr: | $(CAPTURE_TOOL)

# It has no C library, so CFLAGS, LDFLAGS and the sanitizers do not apply.
TOOL_CC := $(CC) -I. -isystem $(call valgrind,--variable=includedir) -DEADR_VERSION='"$(VERSION)"' \
	-DVGA_amd64=1 -DVGO_linux=1 -DVGP_amd64_linux=1 -DVGPV_amd64_linux_vanilla=1 \
	-std=gnu11 -O2 -g1 -ffreestanding -fno-pie -fno-stack-protector -fno-strict-aliasing \
	$(WARNINGS) -MMD -MP -c
$(TOOL_OBJECTS): OBJECT_CC = $(TOOL_CC)

$(TOOL): $(TOOL_OBJECTS)
	@mkdir -p $(@D)
	$(CC) -static -nodefaultlibs -nostartfiles -u _start -Wl,--build-id -o $@ $^ \
		-Wl,-Ttext-segment=$(call valgrind,--variable=valt_load_address) \
		$(addprefix -Wl$(shell echo ,)--wrap=,$(TOOL_WRAPS)) \
		$(call valgrind,--libs) -lgcc-sup-amd64-linux

PLAIN_CC = $(CC) -D_GNU_SOURCE -Iuser/include -std=gnu11 -O2 -g $(WARNINGS) $(LDFLAGS)

$(O)/libexec/eadr-capture: user/valgrind/launcher.c $$(call if_changed,$$(PLAIN_CC) $$(CPPFLAGS))
	$(call compile,$(PLAIN_CC) $(CPPFLAGS),$<)

# A sanitizer's runtime cannot run under Valgrind.
SUBJECTS := $(if $(CAPTURE_TOOL),$(O)/examples/kvstore \
	$(patsubst selftests/programs/%.c,$(O)/selftests/%,$(wildcard selftests/programs/subjects/*.c)))
SUBJECT_LIBS := -pthread -Wl,--as-needed -lpmemobj -lpmemblk -lpmem -lpmem2 -llmdb -lleveldb

$(O)/selftests/subjects/%: selftests/programs/subjects/%.c $(wildcard selftests/programs/subjects/*.h) \
		$$(call if_changed,$$(PLAIN_CC))
	$(call compile,$(PLAIN_CC),$< $(SUBJECT_LIBS))

# Its test runs it many times, and most of each run would be the dynamic linker's.
$(O)/selftests/subjects/threads: SUBJECT_LIBS := -static -pthread
$(O)/selftests/subjects/heap_list: user/examples/file_heap.h

$(O)/examples/kvstore: user/examples/kvstore.c $$(call if_changed,$$(PLAIN_CC))
	$(call compile,$(PLAIN_CC),$< $(SUBJECT_LIBS))
