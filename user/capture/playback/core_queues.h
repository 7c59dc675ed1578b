/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Runs the operations of several cores in the order of simulated time. The banks and the WPQ time
 * requests in the order in which they get them, so each access must wait until no other core has
 * an earlier one. That order depends on the scheme, so each region has queues of its own.
 */
#ifndef EADR_CAPTURE_PLAYBACK_CORE_QUEUES_H
#define EADR_CAPTURE_PLAYBACK_CORE_QUEUES_H

#include <stdbool.h>
#include <libeadr.h>

#define QUEUED_CORES 64
#define QUEUED_BYTES (32 << 10) /* the most that one operation may have */

/* Operations that the queues run themselves. */
enum queued_code {
	/* Takes no time, but holds the core until the core @reserved has done @length others. */
	QUEUED_AFTER = 0x200,
	/* The core's clock moves on to that of the latest release of the object @length. */
	QUEUED_ACQUIRE,
	/* Acquires the object, and releases it. */
	QUEUED_RELEASE,
};

struct core_queue {
	struct op_chunk *first, *last; /* NULL while it is empty */
	size_t taken; /* of the first chunk */
	uint64_t done; /* operations, without QUEUED_AFTER */
	uint64_t held; /* the cores that wait for this one, */
	uint64_t held_until; /* and the least that it must have done for any of them */
};

/* All zeros, with the first three fields, is empty. */
struct core_queues {
	struct eadr_region *region;
	bool copies_instructions; /* as it always does the bytes of stores */
	uint64_t handover; /* the cycles that a release takes to reach another core */
	uint64_t runnable; /* a bit for each core */
	uint64_t clocks[QUEUED_CORES]; /* of those */
	struct core_queue cores[QUEUED_CORES];
	struct op_chunk *spares;
	struct release {
		uint64_t time;
		unsigned int core;
	} * releases; /* the latest of each object */
	size_t objects, object_room;
};

void core_queues_add(struct core_queues *queues, const struct eadr_op *op);
/* Advances the earliest of the cores, one of which must be runnable. Returns it, or an error. */
int core_queues_step(struct core_queues *queues);
/* For when the queues are empty, and the region's clocks start again. */
void core_queues_forget_releases(struct core_queues *queues);
void core_queues_free(struct core_queues *queues);

#endif
