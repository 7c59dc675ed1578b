# SPDX-License-Identifier: GPL-2.0-only OR MIT

obj-m := eadr.o

eadr-sources := $(filter-out $(src)/kmod/probes.c $(src)/pmem-emu/userspace/% $(src)/pmem-emu/ooo/%, \
	$(wildcard $(addprefix $(src)/,kmod/*.c kmod/*/*.c \
		pmem-emu/*.c pmem-emu/*/*.c pmem-emu/*/*/*.c)))
# user/vm/build-module joins most of the sources into larger units, and lists them here.
-include $(src)/joined.mk
eadr-y := $(patsubst %.c,%.o,$(eadr-units) \
	$(filter-out $(eadr-joined),$(sort $(eadr-sources:$(src)/%=%))))

# The machine includes <platform.h>, and gets the kernel host's. Linux before 5.18 is C89.
ccflags-y := -I$(src)/kmod/host -I$(src) -I$(obj)/kmod -std=gnu11 -Wno-declaration-after-statement

# Each section of probes.c that compiles defines a macro in <eadr-probed.h>, for compat.h.
eadr-probed := kmod/eadr-probed.h
targets += $(eadr-probed)
clean-files += kmod/probes.log

quiet_cmd_eadr_probe = PROBE   $@
      cmd_eadr_probe = $(CONFIG_SHELL) $(src)/kmod/probe.sh $< $(CC) $(c_flags) \
		>$@ 2>$(@D)/probes.log; rm -f $(depfile)

$(obj)/$(eadr-probed): $(src)/kmod/probes.c $(src)/kmod/probe.sh \
		$(objtree)/include/generated/autoconf.h $(wildcard $(objtree)/Module.symvers) FORCE
	$(call if_changed,eadr_probe)

$(addprefix $(obj)/,$(eadr-y)): | $(obj)/$(eadr-probed)
