/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A histogram of the latencies of NVM's reads, from the controller's request to the last byte. */
#ifndef EADR_LATENCY_H
#define EADR_LATENCY_H

#include "../stats.h"
#include "../types.h"

/* A latency below 2^8 cycles has a bucket of its own. Each doubling above that has 64. */
#define EADR_EXACT_LATENCY_BITS 8
#define EADR_EXACT_LATENCIES (1 << EADR_EXACT_LATENCY_BITS)
#define EADR_LATENCY_STEP_BITS 6
#define EADR_LATENCY_BUCKETS \
	(EADR_EXACT_LATENCIES + ((32 - EADR_EXACT_LATENCY_BITS) << EADR_LATENCY_STEP_BITS))

struct eadr_latencies {
	u64 long_reads, long_cycles; /* of those that are in no exact bucket */
	u64 buckets[EADR_LATENCY_BUCKETS];
};

void eadr_latencies_add_long(struct eadr_latencies *latencies, u64 cycles);
/* Sets the number of reads, the sum of their cycles, and the 99th percentile. */
void eadr_latencies_summarize(const struct eadr_latencies *latencies, u64 stats[EADR_STATS]);

static __always_inline void eadr_latencies_add(struct eadr_latencies *latencies, u64 cycles)
{
	if (likely(cycles < EADR_EXACT_LATENCIES))
		latencies->buckets[cycles]++;
	else
		eadr_latencies_add_long(latencies, cycles);
}

#endif
