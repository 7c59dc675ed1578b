// SPDX-License-Identifier: GPL-2.0-only OR MIT
#define EADR_SIMPLE true
#include "../cache/miss.h"
#include "fill.h"

int eadr_caches_fill_simple(struct eadr_machine *m, struct eadr_cache *l1, u64 address)
{
	struct eadr_line plain __wiped;

	return fill_l1(m, l1, address, &plain);
}

int eadr_caches_fill_blank(struct eadr_machine *m, struct eadr_cache *l1, u64 address)
{
	return fill_l1(m, l1, address, NULL);
}
