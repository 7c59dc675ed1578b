# SPDX-License-Identifier: GPL-2.0-only OR MIT

FILE ?= LICENSES/GPL-2.0-only.txt
export FILE

.PHONY: demo
demo: ## Cut the power under each scheme, in a guest: [FILE=text] [KERNEL=6.1]
	@scripts/install-packages build guest
	+@$(MAKE) -s $(PARALLEL) guest-$(or $(KERNEL),6.12)
	@PATH="$$(realpath $(O)):$$PATH" user/examples/demo.sh "$$FILE" $(if $(KERNEL),--kernel $(KERNEL))
