/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Follows stores, flushes and fences, and finds those that are missing and those that are wasted. */
#ifndef EADR_LINT_PERSISTENCE_H
#define EADR_LINT_PERSISTENCE_H

#include "dirty_reads.h"

struct lint_thread {
	uint32_t number;
	bool has_work; /* a flush or a non-temporal store, since its last fence */
	uint64_t *unfenced; /* the lines that its next fence completes */
	size_t unfenced_count, unfenced_room;
	struct dirty_reads reads;
};

/* All zeros, with the first two, is ready. */
struct persistence {
	struct sites *sites;
	bool adr;
	bool annotated; /* otherwise PMDK has not said which of its stores are volatile */
	struct lines lines;
	struct eadr_table thread_indexes;
	struct lint_thread *threads;
	size_t thread_count, thread_room;
	uint64_t stores, flushes, fences;
	uint64_t declared; /* flushes and fences that were taken on the program's word */
	uint64_t unjudged; /* stores by PMDK, for want of annotations */
	uint64_t unlisted; /* redundant flushes and fences in PMDK's own work */
	uint64_t removable_fences;
};

/* Returns false for a flush that eADR makes needless. @range is the event's, inside its file. */
bool persistence_take(struct persistence *state, const struct capture_event *event,
		      struct range range);
/* Reports what is not durable at the end. */
void persistence_finish(struct persistence *state);
void persistence_free(struct persistence *state);

#endif
