/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The shape of a machine, once its scheme has had its say. */
#ifndef EADR_GEOMETRY_H
#define EADR_GEOMETRY_H

#include "tree.h"

enum eadr_level {
	EADR_L1,
	EADR_L2,
	EADR_L3,
	EADR_LEVELS
};

/* Where a drain puts the dirty lines. */
enum eadr_route {
	EADR_ROUTE_NOWHERE,
	EADR_ROUTE_HOME,
	EADR_ROUTE_SHADOW,
};

/* The steps of a secure write. */
enum eadr_write_step {
	EADR_STEP_COUNTER = 1,
	EADR_STEP_PAD = 2,
	EADR_STEP_TREE = 4,
	EADR_STEP_XOR = 8,
	EADR_STEP_MAC = 16,
};

/* All but @copies are for one cache of the level. */
struct eadr_level_shape {
	u32 copies;
	u32 sets; /* of data */
	u32 ways;
	u32 latency;
	u32 pads; /* lines given to pads */
	u32 slots; /* lines that a drain can carry; unless a scheme sets it, sets * ways */
	u32 full_sets; /* before the scheme took any; it does not set this */
};

struct eadr_geometry {
	struct eadr_level_shape level[EADR_LEVELS];
	enum eadr_route route;
	unsigned int needs; /* the capabilities that the drain uses */
	bool encrypts; /* the controller runs counter mode */
	bool drains_notes; /* each line's note goes to the shadow area with its tag */
	bool fixed_pads; /* slot N is always held under line N of scheme_data */
	bool only_l1_dirty; /* a dirty line goes from L1 to NVM, so L2 and L3 have no slots */
	bool merges_counters; /* a counter write removes an older one from the WPQ */
	bool counters_across; /* with open pages, counters are half the banks from their data */
	u32 counter_lag; /* under ADR, how far NVM's minors may be behind: a power of two, less 1 */
	bool vault; /* the drain makes a MAC for each line, in place of the running seal */
	u32 xor_latency; /* for each word, and each move, of a line that is under a pad */
	u32 access_latency; /* AES in the cache: for each word, and not on a fill */
	u64 register_step; /* how far a drain moves the crash counter */
	/* Those that are done at the store, and so cost a drain nothing. */
	unsigned int early_steps;
	u32 draining_slots; /* of a pool, how many are kept for lines on their way out */
	u32 queue_entries; /* under ADR, with a tree: see controller/persist_queue.h */
	u32 queue_macs; /* that a line waits for on its way into that queue */
	u64 index_bytes;
	size_t private_bytes; /* for eadr_machine.scheme_data */

	/* Sums over all caches, which a scheme does not set. */
	u32 lines;
	u32 slots;
	u32 pads;
	/* Nor this: for each word stored, where the seal must be kept running. */
	u32 seal_latency;
	u32 charged_words; /* the most that an access pays for in one line */
	struct eadr_tree_shape tree; /* zeros with no tree */
};

/* Checks @settings, and settles those that were left to the scheme. @size is the region's. */
int eadr_plan(struct eadr_settings *settings, u64 size, struct eadr_geometry *geometry,
	      struct eadr_error *error);

#endif
