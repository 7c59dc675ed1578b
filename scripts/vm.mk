# SPDX-License-Identifier: GPL-2.0-only OR MIT
# eadr-vm, and eadr.ko for each of its kernels.

PREPARE = WERROR=$(WERROR) exec user/vm/prepare

# Writes eadr-vm for the folder $(1), given where its helpers and the module's source are.
# It builds modules under $(4), relative to itself, or else in the user's cache.
configure_vm = sed -e "s|@HELPERS@|$$(realpath -m --relative-to="$(1)" "$(2)")|" \
	-e "s|@SOURCE@|$$(realpath -m --relative-to="$(1)" "$(3)")|" \
	-e 's|@GUESTS@|$(4)|' -e 's|@VERSION@|$(VERSION)|' user/vm/eadr-vm.in

.PHONY: $(foreach step,module kernel guest,$(KERNELS:%=$(step)-%)) \
	kernel-default guest-default

# eadr-vm builds the module when it first needs it, for the kernel that it boots.
all: $(O)/eadr-vm
	@command -v qemu-system-x86_64 >/dev/null || \
		echo "Left out: QEMU, which eadr-vm needs. make demo installs it."

$(O)/eadr-vm: user/vm/eadr-vm.in Makefile
	@mkdir -p $(@D)
	$(call configure_vm,$(O),user/vm,.,guest) >$@
	chmod +x $@

# Lint reads the symbols of these objects. They also show that each file includes what it needs.
module-6.1 kernel-6.1: export KMOD_APART = 1

# These download nothing.
$(KERNELS:%=module-%): module-%:
	+@$(PREPARE) --offline $* . $(O)/guest >/dev/null

$(KERNELS:%=guest-%) guest-default: guest-%: kernel-% $(O)/eadr $(O)/eadr-vm
$(KERNELS:%=kernel-%): kernel-%:
	+@$(PREPARE) $* . $(O)/guest >/dev/null

# Leaves the name of the kernel that it took in a file.
kernel-default:
	@mkdir -p $(O)/guest
	+@$(PREPARE) '' . $(O)/guest >$(O)/guest/default

# For any other KERNEL, eadr-vm builds the module itself.
ifneq ($(filter-out $(KERNELS) default,$(KERNEL)),)
.PHONY: guest-$(KERNEL)
guest-$(KERNEL): $(O)/eadr $(O)/eadr-vm
endif
