/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The stores that are not yet durable, by cache line, under x86's rules. A line is forgotten as soon
 * as nothing in it waits. Time counts stores, from 1.
 */
#ifndef EADR_LINT_LINES_H
#define EADR_LINT_LINES_H

#include <sys/queue.h>
#include <libeadr.h>

#include "ranges.h"

/* The part of a store that lies in one line. */
struct pending {
	uint64_t time;
	uint64_t bytes; /* a bit for each that no later store has replaced */
	uint32_t stack, thread;
	bool non_temporal, system_call;
};

/* The thread's next fence makes the line's stores durable, up to @time. */
struct flusher {
	uint64_t time;
	uint32_t thread;
};

struct line {
	uint64_t address;
	uint64_t unflushed; /* the time of its last store, if no flush has followed; otherwise 0 */
	uint64_t durable; /* the time up to which its plain stores are */
	struct pending *stores; /* oldest first */
	struct flusher *flushers;
	unsigned int store_count, flusher_count;

	LIST_ENTRY(line) link;
};

/* All zeros is empty. */
struct lines {
	uint64_t now;
	void *tree;
	struct line *recent;
	size_t count;
	LIST_HEAD(, line) all;
};

static inline uint64_t line_start(uint64_t address)
{
	return address - address % EADR_LINE_SIZE;
}

/* A bit for each byte of the line at @address that is in @range, which must overlap it. */
uint64_t line_bytes(uint64_t address, struct range range);
/* NULL if nothing waits in the line at @address. */
struct line *lines_find(struct lines *lines, uint64_t address);
/* Adds @store, or with no @store.bytes only makes the line dirty. */
struct line *lines_store(struct lines *lines, uint64_t address, struct pending store);
/* NULL if @thread has no flush of the line that waits for a fence. */
struct flusher *line_flusher(const struct line *line, uint32_t thread);
/* Returns whether it is the thread's first since its last fence. */
bool lines_flush(struct lines *lines, struct line *line, uint32_t thread);

/* The newest store of its own that a thread has made durable. All zeros is none. */
struct completed {
	struct pending store;
	uint64_t address;
	bool non_temporal; /* any of them was */
};

/* These may free @line. The first is for @thread's fence, after lines_flush(). */
void lines_complete(struct lines *lines, struct line *line, uint32_t thread,
		    struct completed *completed);
/* A sync by @thread: every thread's stores in the lines of @range become durable. */
void lines_sync(struct lines *lines, struct range range, uint32_t thread,
		struct completed *completed);
/* The stores to these bytes no longer matter. */
void lines_excuse(struct lines *lines, struct range range);
void lines_free(struct lines *lines);

#endif
