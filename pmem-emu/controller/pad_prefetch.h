/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The host makes the pads of writes that it can foresee in one call. No result changes. */
#ifndef EADR_PAD_PREFETCH_H
#define EADR_PAD_PREFETCH_H

#include "pad.h"

/* The next writes are to the EADR_PADS_AHEAD lines from @address. */
void eadr_expect_run(struct eadr_machine *m, u64 address);

/* A prefetched pad is used only if it has exactly the seed that is wanted. */
static __always_inline void eadr_encrypt_line(struct eadr_machine *m, struct eadr_line *sealed,
					      const struct eadr_line *plain, u64 address,
					      struct eadr_counter counter)
{
	struct eadr_seed seed = eadr_seed(address, counter);
	struct eadr_pad_prefetch *prefetched = m->pad_prefetch;

	if (!(address % (EADR_PADS_AHEAD * EADR_LINE)) &&
	    address == prefetched->last_address + EADR_LINE)
		eadr_expect_run(m, address);
	prefetched->last_address = address;
	if (prefetched->next < prefetched->count) {
		u32 i = prefetched->next++;

		if (prefetched->seeds[i].tweak == seed.tweak &&
		    prefetched->seeds[i].major == seed.major) {
			eadr_xor_line(m, sealed, plain, &prefetched->pads[i]);
			return;
		}
	}
	eadr_xor_pads(m, sealed, plain, &seed, 1);
}

#endif
