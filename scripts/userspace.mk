# SPDX-License-Identifier: GPL-2.0-only OR MIT
# libeadr and the eadr command. They need no kernel headers and no QEMU.

# Line tables are enough for a backtrace or a profile, and the rest of -g is a quarter of the build.
CFLAGS ?= -O2 -g1
PKG_CONFIG ?= pkg-config

WARNINGS := -Wall -Wextra -Wshadow -Wmissing-prototypes -Wstrict-prototypes -Wvla \
	-Wno-unused-parameter -Wno-missing-field-initializers $(if $(WERROR),-Werror)
SANITIZERS := $(if $(SANITIZE),-fsanitize=address$(shell echo ,)undefined -fno-sanitize-recover=all)

EADR_CPPFLAGS := -D_GNU_SOURCE -DEADR_VERSION='"$(VERSION)"' -Iuser/include -I. \
	-Ipmem-emu/userspace
EADR_CFLAGS := -std=gnu11 -pipe -fPIC -fno-semantic-interposition -fno-strict-aliasing $(WARNINGS) \
	$(SANITIZERS)

# Without a liburing that knows of commands, as 2.1 does not, batches go by ioctl.
LIBURING := $(shell echo 'struct io_uring_sqe sqe = { IORING_OP_URING_CMD, .cmd_op = 1 };' | \
	$(CC) -D_GNU_SOURCE $(CPPFLAGS) -include liburing.h -fsyntax-only -xc - 2>/dev/null && \
	echo liburing)
EADR_CPPFLAGS += $(if $(LIBURING),-DEADR_HAVE_LIBURING)

LIB_PACKAGES := libcrypto $(LIBURING) zlib
CLI_PACKAGES := json-c inih liblzma libzstd libedit
LIB_LIBS = $(shell $(PKG_CONFIG) --libs $(LIB_PACKAGES))
CLI_LIBS = $(shell $(PKG_CONFIG) --libs $(CLI_PACKAGES)) -lbz2 -lm

sources = $(sort $(shell find $(1) -name "*.c"))
LIB_SOURCES := $(call sources,pmem-emu user/lib) $(sort $(wildcard user/common/*.c))
ifdef NO_FAST
LIB_SOURCES := $(filter-out pmem-emu/fast/%,$(LIB_SOURCES))
EADR_CPPFLAGS += -DEADR_NO_FAST
endif
WORKLOAD_SOURCES := $(filter-out workloads/program/%,$(call sources,workloads))
# These fork, set signals and end the process when memory runs out, so libeadr has none of them.
ENGINE_SOURCES := $(call sources,$(wildcard $(addprefix user/, \
	study crashtest lint script runs results capture common/process)))
CLI_SOURCES := $(call sources,user/cli)

objects = $(patsubst %.c,$(O)/obj/%.o,$(1))
LINK = $(CC) $(EADR_CFLAGS) $(CFLAGS) $(LDFLAGS)

all: $(O)/libeadr.a $(O)/eadr ## Build the commands and the library

# $(call compile,COMMAND,FILES) notes COMMAND beside the target, and $$(call if_changed,COMMAND) among
# its prerequisites has it built again for another. What passed with -Werror is good without it.
.SECONDEXPANSION:
.PHONY: FORCE
command_file = $(@D)/.$(@F).cmd
same = $(and $(findstring $(1),$(2)),$(findstring $(2),$(1)))
if_changed = $(if $(call same,$(strip $(1)),$(filter-out \
	$(if $(filter -Werror,$(1)),,-Werror),$(file <$(command_file)))),,FORCE)
define compile
@mkdir -p $(@D)
$(1) -o $@ $(2)
@printf '%s' '$(subst ','\'',$(1))' >$(command_file)
endef

OBJECT_CC = $(CC) $(EADR_CPPFLAGS) $(CPPFLAGS) $(EADR_CFLAGS) $(CFLAGS) -MMD -MP -c
$(O)/obj/%.o: %.c $$(call if_changed,$$(OBJECT_CC))
	$(call compile,$(OBJECT_CC),$<)

$(O)/libeadr.a: $(call objects,$(LIB_SOURCES))
$(O)/libworkloads.a: $(call objects,$(WORKLOAD_SOURCES))
$(O)/libengines.a: $(call objects,$(ENGINE_SOURCES))
$(O)/libeadr.a $(O)/libworkloads.a $(O)/libengines.a:
	@mkdir -p $(@D)
	rm -f $@
	$(AR) qcs $@ $^

COMMAND_PARTS := $(call objects,$(CLI_SOURCES)) $(addprefix $(O)/,libengines.a libworkloads.a libeadr.a)
$(O)/eadr: $(COMMAND_PARTS) $$(call if_changed,$$(LINK))
	$(call compile,$(LINK),$(COMMAND_PARTS) $(CLI_LIBS) $(LIB_LIBS))

-include $(shell find $(O)/obj -name '*.d' 2>/dev/null)
