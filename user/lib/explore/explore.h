/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
#ifndef EADR_EXPLORE_EXPLORE_H
#define EADR_EXPLORE_EXPLORE_H

#include <stdbool.h>
#include <libeadr.h>

/* How much of an integrity tree's machinery a test has reached. Zeros without a tree. */
struct eadr_tree_coverage {
	uint64_t levels; /* the counters count as one */
	uint64_t levels_reached; /* those in which the run's lines are under more than one block */
	uint64_t node_evictions; /* of dirty nodes, in the run */
	uint64_t rebuilds; /* crash points whose failure left metadata for recovery to rebuild */
	bool can_evict, can_rebuild; /* the design does that at all, under this model */
};

/*
 * As eadr_crashtest(), but a fault is no error. With @replay the run starts again for each
 * state, as it must on a device. @coverage may be NULL.
 */
int eadr_explore(struct eadr_region *region, const struct eadr_crashtest *test,
		 struct eadr_crash_report *report, struct eadr_tree_coverage *coverage,
		 bool replay);

#endif
