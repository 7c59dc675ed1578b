/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* dirty-read: a store becomes durable before another thread's store on which it may depend. */
#ifndef EADR_LINT_DIRTY_READS_H
#define EADR_LINT_DIRTY_READS_H

#include "lines.h"
#include "sites.h"

/* What one thread has loaded of other threads' pending stores. All zeros is nothing. */
struct dirty_reads {
	struct dirty_read {
		uint64_t address; /* of the line */
		uint64_t loaded_at;
		struct pending source;
	} * items;
	size_t count, room;
	size_t prune_at;
};

void dirty_reads_load(struct dirty_reads *reads, struct lines *lines, struct sites *sites,
		      uint32_t thread, struct range range);
/* The thread has made a store of its own durable. */
void dirty_reads_check(struct dirty_reads *reads, struct lines *lines, struct sites *sites,
		       const struct completed *completed);

#endif
