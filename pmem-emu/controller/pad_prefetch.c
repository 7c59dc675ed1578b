// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "pad_prefetch.h"
#include "controller.h"
#include "counters.h"

void eadr_controller_expect(struct eadr_machine *m, const u64 *addresses, u32 count)
{
	struct eadr_pad_prefetch *prefetched = m->pad_prefetch;
	u32 i;

	if (!m->image.geometry.encrypts || !m->shortcuts || m->tree)
		return;
	for (i = 0; i < count; i++) {
		struct eadr_counter counter = eadr_counter_peek(m, addresses[i]);

		/* If that wraps, the write is an overflow, and takes no pad from here. */
		counter.minor = (counter.minor + 1) & EADR_MINOR_MAX;
		prefetched->seeds[i] = eadr_seed(addresses[i], counter);
	}
	eadr_xor_pads(m, prefetched->pads, NULL, prefetched->seeds, count);
	prefetched->next = 0;
	prefetched->count = count;
}

void eadr_expect_run(struct eadr_machine *m, u64 address)
{
	u64 addresses[EADR_PADS_AHEAD];
	u32 i;

	for (i = 0; i < EADR_PADS_AHEAD; i++)
		addresses[i] = address + i * EADR_LINE;
	eadr_controller_expect(m, addresses, EADR_PADS_AHEAD);
}
