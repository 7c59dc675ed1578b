# SPDX-License-Identifier: GPL-2.0-only OR MIT

.PHONY: crash-long
crash-long: $(O)/eadr $(O)/eadr-vm ## Run the long crash test: [PARTS='tiny paper kills module vm-kills']
	@PATH="$$(realpath $(O)):$$PATH" scripts/crash-long $(O)/crash-long $(PARTS)
