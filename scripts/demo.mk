# SPDX-License-Identifier: GPL-2.0-only OR MIT

FILE ?= LICENSES/GPL-2.0-only.txt
export FILE

.PHONY: demo
demo: ## Cut the power under each scheme, in a guest: [FILE=text] [KERNEL=6.1]
	@scripts/install-packages build guest
	+@exec $(MAKE) -s $(PARALLEL) guest-$(or $(KERNEL),default)
	@PATH="$$(realpath $(O)):$$PATH" exec user/examples/demo.sh "$$FILE" \
		--kernel "$(or $(KERNEL),$$(cat $(O)/guest/default))"
