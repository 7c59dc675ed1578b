// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "latency.h"

#define STEPS (1 << EADR_LATENCY_STEP_BITS)
#define FIRST_SHIFT (EADR_EXACT_LATENCY_BITS - EADR_LATENCY_STEP_BITS)

void eadr_latencies_add_long(struct eadr_latencies *latencies, u64 cycles)
{
	u32 capped = min_t(u64, cycles, U32_MAX), shift = FIRST_SHIFT;

	while (capped >> shift >= 2 * STEPS)
		shift++;
	latencies->buckets[EADR_EXACT_LATENCIES + (shift - FIRST_SHIFT) * STEPS +
			   (capped >> shift) - STEPS]++;
	latencies->long_reads++;
	latencies->long_cycles += cycles;
}

static u64 longest_in(u32 bucket)
{
	if (bucket < EADR_EXACT_LATENCIES)
		return bucket;
	bucket -= EADR_EXACT_LATENCIES;
	return ((u64)(STEPS + bucket % STEPS + 1) << (FIRST_SHIFT + bucket / STEPS)) - 1;
}

void eadr_latencies_summarize(const struct eadr_latencies *latencies, u64 stats[EADR_STATS])
{
	u64 reads = latencies->long_reads, cycles = latencies->long_cycles, seen;
	u32 bucket;

	for (bucket = 0; bucket < EADR_EXACT_LATENCIES; bucket++) {
		reads += latencies->buckets[bucket];
		cycles += latencies->buckets[bucket] * bucket;
	}
	bucket = 0;
	for (seen = latencies->buckets[0]; seen < reads - reads / 100;)
		seen += latencies->buckets[++bucket];
	stats[EADR_STAT_NVM_TIMED_READS] = reads;
	stats[EADR_STAT_NVM_READ_CYCLES] = cycles;
	stats[EADR_STAT_NVM_READ_LATENCY_P99] = longest_in(bucket);
}
