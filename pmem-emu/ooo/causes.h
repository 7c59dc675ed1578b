/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Where an out-of-order core's cycles go. Accesses overlap, so their latencies add up to more than
 * the run. Only a stall of retirement counts, and it is shared among the causes of the access that
 * was waited for, in proportion to their parts of its latency. The cycles that are left are compute.
 */
#ifndef EADR_OOO_CAUSES_H
#define EADR_OOO_CAUSES_H

#include "../chip/chip.h"

/* Several instructions go in a cycle, so time is kept in ticks. */
#define CYCLE 65536ULL

/* The statistics in which the machine charges an access. */
#define FIRST_CAUSE EADR_STAT_CYCLES_L1
#define CAUSES (EADR_STAT_CYCLES_INTEGRITY + 1 - FIRST_CAUSE)

/* Of one access, in cycles. */
struct causes {
	u64 total;
	u64 part[CAUSES];
};

/* In ticks. */
struct stalls {
	u64 cause[CAUSES];
	u64 hits; /* not yet shared out, since all have the same causes */
	u64 branches;
};

static __always_inline u64 cycles_of(u64 ticks)
{
	return DIV_ROUND_UP(ticks, CYCLE);
}

static __always_inline void forget_hit(struct eadr_machine *m)
{
	m->stats[EADR_STAT_CYCLES_L1] = 0;
	m->stats[EADR_STAT_CYCLES_AES] = 0;
	m->stats[EADR_STAT_CYCLES_XOR] = 0;
}

/* Moves what the machine has charged since the last access into @causes. */
static inline void take_charges(struct eadr_machine *m, struct causes *causes)
{
	u32 i;

	causes->total = 0;
	for (i = 0; i < CAUSES; i++) {
		causes->part[i] = m->stats[FIRST_CAUSE + i];
		causes->total += causes->part[i];
		m->stats[FIRST_CAUSE + i] = 0;
	}
}

static inline void charge_stall(struct stalls *stalls, const struct causes *causes, u64 ticks)
{
	u64 each, rest;
	u32 i;

	if (!ticks || !causes->total)
		return;
	each = ticks / causes->total;
	rest = ticks % causes->total * CYCLE / causes->total;
	for (i = 0; i < CAUSES; i++)
		stalls->cause[i] += each * causes->part[i] + rest * causes->part[i] / CYCLE;
}

#endif
