/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* eadr_crashtest(), with what the command needs besides. */
#ifndef EADR_CRASH_EXPLORE_H
#define EADR_CRASH_EXPLORE_H

#include <stdbool.h>
#include <libeadr.h>

/* The recovery is cut again and again, a little later each time, until it gets through. */
#define EADR_CUT_REPEATEDLY UINT64_MAX

/* One way for the power to fail. */
struct eadr_crash {
	uint64_t point; /* counted from 1 */
	uint64_t seed; /* for eadr_arm() */
	uint64_t cut; /* the event that cuts the recovery, or 0 */
};

struct eadr_exploration {
	/* Of the chosen points, those whose number modulo @shards is @shard. 0 shards is 1. */
	uint64_t shard, shards;
	/* Starts again for each state, as on a device. */
	bool replay;
	/* If set, called after each point, while the run stands there. */
	void (*visited)(const struct eadr_exploration *exploration, void *arg);

	struct eadr_crash_report report;
	struct eadr_crash first_fault;
	uint64_t points_chosen, points_visited;
	uint64_t counter_overflows; /* in the run */
	bool encrypted; /* if not, leaks and pads are not looked for */
};

int eadr_explore(struct eadr_region *region, const struct eadr_crashtest *test,
		 struct eadr_exploration *exploration);
/* Runs @test on @region for good, up to @crash, and leaves the power off. */
int eadr_crash_at(struct eadr_region *region, const struct eadr_crashtest *test,
		  const struct eadr_crash *crash);

#endif
