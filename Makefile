# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each area keeps its rules in scripts/*.mk. `make help` lists the targets.

VERSION := 0.1.0
O ?= build

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.PHONY: all clean help

include scripts/userspace.mk
include $(filter-out scripts/userspace.mk,$(sort $(wildcard scripts/*.mk)))

clean: ## Remove all build output
	rm -rf $(O)

help: ## List the targets
	@sed -n 's/^\([a-z_-]*\):.*## /\1\t/p' Makefile scripts/*.mk | sort | expand -t 18
