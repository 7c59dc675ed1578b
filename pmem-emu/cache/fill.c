// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "fill.h"
#include "miss.h"

int eadr_caches_allow_dirty(struct eadr_machine *m, struct eadr_cache *cache)
{
	return allow_dirty_line(m, cache);
}

int eadr_caches_fill(struct eadr_machine *m, struct eadr_cache *l1, u64 address)
{
	struct eadr_line plain __wiped;

	return fill_l1(m, l1, address, &plain);
}
