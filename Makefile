# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each area keeps its rules in scripts/*.mk. `make help` lists the targets.

VERSION := 0.1.0
O ?= build
KERNELS := 6.1 6.12

MAKEFLAGS += --no-builtin-rules
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.PHONY: all clean help

# These goals remove $(O), or run a make of their own in it, so no other may run beside them.
ifneq ($(and $(filter clean demo lint test test-all,$(MAKECMDGOALS)),$(word 2,$(MAKECMDGOALS))),)
define in_turn
+@exec $(MAKE) --no-print-directory $(1)

endef
.PHONY: in-turn $(MAKECMDGOALS)
$(sort $(MAKECMDGOALS)): in-turn
	@:
in-turn:
	$(foreach goal,$(MAKECMDGOALS),$(call in_turn,$(goal)))
else

include scripts/userspace.mk
include $(filter-out scripts/userspace.mk,$(sort $(wildcard scripts/*.mk)))

clean: ## Remove all build output
	rm -rf $(O)

help: ## List the targets
	@sed -n 's/^\([a-z_-]*\):.*## /\1\t/p' Makefile scripts/*.mk | sort | expand -t 18

endif
