# SPDX-License-Identifier: GPL-2.0-only OR MIT

.PHONY: crash-long
crash-long: $(O)/eadr $(O)/eadr-vm ## Run the long crash test: [PARTS='tiny trees overflows paper kills module filesystems vm-kills']
	@PATH="$$(realpath $(O)):$$PATH" scripts/crash-long $(O)/crash-long $(PARTS)

.PHONY: test-mutants
test-mutants: ## See crashtest catch faults that are put into the machine: [T=NAME]
	+@selftests/mutants/run $(O)/mutants $(T)
