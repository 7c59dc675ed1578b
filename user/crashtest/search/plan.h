/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Which states are checked. That follows from the trace and the options, never from a clock. */
#ifndef EADR_CRASHTEST_SEARCH_PLAN_H
#define EADR_CRASHTEST_SEARCH_PLAN_H

#include "states.h"

#define POINTS_ALL 0
#define POINTS_DEFAULT UINT64_MAX

struct plan_options {
	uint64_t points; /* at most this many, POINTS_ALL or POINTS_DEFAULT */
	uint64_t at; /* if not 0, the only one */
	uint64_t seed;
	uint64_t shard, shards; /* 0 shards is 1 */
};

/* The order in which states are checked, so that a bug shows early, and a time limit cuts least. */
enum plan_stage {
	STAGE_FIRST, /* a few, at different lines of the program's own source */
	STAGE_EARLY, /* more of those, up to a tenth of all */
	STAGE_EACH_STACK,
	STAGE_REST,
};

struct planned_state {
	uint32_t point;
	uint8_t variant;
	uint8_t stage; /* enum plan_stage */
	bool on_machine, done;
};

struct plan {
	struct planned_state *states; /* in the order of their points; no two are equal */
	size_t count, room;
	uint64_t points; /* that were chosen, though their states may all be repeats */
	uint64_t sample; /* the same, of all shards */
	uint64_t stacks, stacks_tried; /* outside the initialization; the second is of all shards */
};

/* Replaces @plan, which starts as zeros. An interrupt leaves it incomplete. */
void plan_make(struct plan *plan, struct trace *trace, const struct plan_options *options);
/* Of the states that are done. */
void plan_count_done(const struct plan *plan, const struct trace *trace, uint64_t *states,
		     uint64_t *points, uint64_t *stacks);
void plan_free(struct plan *plan);

#endif
