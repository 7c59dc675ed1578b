/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Turns a trace's entries into batches of operations, and runs each on every region. */
#ifndef EADR_TRACE_PLAYER_H
#define EADR_TRACE_PLAYER_H

#include <stddef.h>

#include "page_map.h"
#include "trace.h"
#include "written.h"

#define PLAYER_BATCH 512
#define PLAYER_WORDS 4096
#define PLAYER_CORES 64

/* The caller zeroes it, and sets the fields before the map, and map.limit. */
struct player {
	struct eadr_region *const *regions;
	size_t region_count;
	unsigned int cores;
	bool uncached;
	bool out_of_order; /* each entry has its instruction, and the regions take it */
	bool flushes_all; /* as the format has it */
	/* For one trace of a mix. */
	uint16_t first_core;
	uint64_t first_page;
	/* If set, it takes each batch in place of the regions, and must copy what it keeps. */
	void (*take_batch)(const struct player *player, void *arg);
	void *arg;

	struct page_map map;
	struct written_lines written; /* since the last TRACE_FLUSH_ALL */
	uint64_t records, reads, writes, instructions;
	uint64_t invalidations; /* which are passed over */
	const char *cause; /* of an error; NULL if eadr_errmsg() has it */
	uint64_t line; /* of the entry that @cause is about */

	uint64_t idle; /* cycles that the core has yet to spend */
	uint64_t total_idle;
	uint64_t words_made;
	uint16_t core; /* counted from the first */
	uint64_t last_cycle[PLAYER_CORES];
	size_t op_count, word_count;
	struct eadr_op ops[PLAYER_BATCH]; /* with the trace's addresses, until they are run */
	uint64_t lines[PLAYER_BATCH];
	uint64_t words[PLAYER_WORDS]; /* the batch's instructions, and the bytes of its stores */
	uint8_t loaded[TRACE_MAX_ACCESS];
};

/* Both return 0 or a negative errno. The second runs all that was added; more can follow. */
int player_add(struct player *player, const struct trace_entry *entry);
int player_finish(struct player *player);
void player_free(struct player *player);

#endif
