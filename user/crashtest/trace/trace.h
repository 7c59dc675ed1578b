/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * One run of a program, in memory: what it stored, when each store became durable, and where the
 * power can fail. Every crash state is built from this one record.
 *
 * The pages that hold anything lie next to each other in @image, whatever their file and offset.
 * An address is an offset in it. A change to a name, a size or a mode counts as a store too, so
 * that it is lost, searched for and blamed in the same way.
 */
#ifndef EADR_CRASHTEST_TRACE_TRACE_H
#define EADR_CRASHTEST_TRACE_TRACE_H

#include <errno.h>
#include <libeadr.h>

#include "user/capture/frames.h"
#include "user/common/macros.h"
#include "user/common/process/alloc.h"
#include "user/common/table.h"

#define PAGE_BYTES 4096
#define WORD_BYTES 8
#define NEVER UINT32_MAX
#define NO_INODE UINT32_MAX

enum fs_model {
	FS_DEFAULT, /* FS_INSTANT until there is a directory, and then FS_EXT4 */
	FS_INSTANT,
	FS_EXT4,
	FS_POSIX,
};

/* What can survive a power failure. */
struct persistency {
	bool adr;
	enum fs_model fs;
	uint64_t atomic_store, atomic_write; /* powers of two, from WORD_BYTES */
};

/*
 * Bytes within one line, or a change. They count from 1. A store is lost if @previous is a plain
 * store that is lost, if @after is lost, or if a store that it is joined to is.
 */
struct store {
	uint64_t address; /* or the index of the change */
	uint64_t bytes; /* in @pool: the new ones, and then those that they replace */
	uint32_t stack;
	uint32_t previous; /* in its line */
	uint32_t after;
	uint32_t durable_at; /* the first point at which it cannot be lost, or NEVER */
	uint16_t thread;
	uint8_t length;
	bool metadata : 1; /* it is a change */
	bool non_temporal : 1;
	bool string : 1; /* of a long rep movs or rep stos */
	bool written : 1; /* by a system call */
	bool appended : 1; /* the size that follows these stores survives only with them */
	bool continues : 1; /* the same system call made the store before it */
	bool joined : 1; /* to the store before it */
	bool mark : 1; /* for whoever is building a state; clear otherwise */
	bool needed; /* the same, but it is left as it falls */
};

enum change_kind {
	CHANGE_NAME, /* @target is a name of the capture's, and the values are inodes */
	CHANGE_SIZE, /* @target is an inode, here and below */
	CHANGE_MODE,
};

struct change {
	uint64_t old, new;
	uint32_t target;
	uint32_t store;
	uint32_t earlier_cut; /* for a truncation: the store of the inode's last one, or 0 */
	uint8_t kind; /* enum change_kind */
	bool first_name; /* of its inode */
};

/* A file as it was made or found. A path of the user's gets a new one each time that it is made. */
struct inode {
	uint64_t size;
	uint32_t mode;
	uint32_t file; /* the capture's */
	uint32_t first_page, page_count; /* in @pages_in_order */
};

/*
 * A truncation leaves the pages that it cuts off as they are, since it may yet be lost. Later
 * stores there go to new pages. These two are truncations' stores, or 0.
 */
struct trace_page {
	uint64_t offset;
	uint64_t digest; /* less that of the final bytes */
	uint32_t inode;
	uint32_t since, until;
};

enum point_kind {
	POINT_START,
	POINT_STORE,
	POINT_OUTPUT,
	POINT_FILE, /* after a change that is not part of a write */
	POINT_END,
};

enum point_use {
	POINT_TRIED,
	POINT_LENIENT, /* in the initialization, but see @pool_made and @valid_from */
	POINT_INIT,
	POINT_SKIPPED, /* by the program's own marks */
};

/* The moment after a change. A flush or a fence is none: it only rules states out. */
struct point {
	uint64_t output; /* bytes so far */
	uint32_t last; /* store so far */
	uint32_t fenced[2]; /* the last store before the latest fence, and the fence before it */
	uint32_t stack;
	uint8_t kind; /* enum point_kind */
	uint8_t use; /* enum point_use */
};

struct trace {
	const struct capture *capture;
	const struct capture_info *info;
	struct persistency model;
	uint64_t flushes, fences;
	uint64_t threads; /* that stored */
	uint64_t renames, moved_in; /* the second brought in contents that were not captured */
	uint64_t busy_pages; /* of the files that the run changes, at its end */

	struct store *stores;
	struct change *changes;
	struct inode *inodes;
	uint32_t *inode_of; /* each of the capture's files: the last inode that was made for it */
	uint32_t *first_inodes; /* that each name leads to before any change */
	struct point *points; /* 0 is the start, and is not counted as one */
	struct trace_page *pages;
	uint32_t *pages_in_order; /* by inode and offset */
	uint8_t *pool, *output;
	uint32_t last_store, last_point, page_count, change_count, inode_count;
	uint32_t made; /* the last point before any store, if a named file was made by then; or 0 */
	uint32_t marked; /* the first point after the program's own mark, or 0 */

	/* At a lenient point after this, a checker must not crash. NEVER if there is no pool. */
	uint32_t pool_made;
	/* At a lenient point from this on, the state with nothing lost must be good. */
	uint32_t valid_from;

	/* The files at point @at if nothing is lost; trace_seek() moves these. */
	uint32_t at;
	uint8_t *image;
	uint64_t digest; /* of @image and the changes, less that of the final ones */
	uint32_t *newest; /* store of each line */
	uint32_t *pending; /* stores that are not yet durable, oldest first */
	size_t pending_count, pending_room;
	size_t lasting; /* how many of the oldest stay pending before @lasting_until */
	uint32_t lasting_until;
};

void trace_free(struct trace *trace);
void trace_seek(struct trace *trace, uint32_t point);
/* Replaces bytes within one line of the image, and keeps the digests right. */
void trace_put(struct trace *trace, uint64_t address, const void *bytes, size_t length);
/* The caller frees it. */
char *inode_path(const struct trace *trace, uint32_t inode);

/* The stack of @point, or for the end of the run that of the last change. */
static inline uint32_t stack_at(const struct trace *trace, uint32_t point)
{
	return trace->points[point - (trace->points[point].kind == POINT_END)].stack;
}

static inline uint64_t stack_site(const struct trace *trace, uint32_t stack)
{
	return frames_site(capture_stack(trace->capture, stack));
}

static inline const char *stack_place(const struct trace *trace, uint32_t stack)
{
	return frames_place(capture_stack(trace->capture, stack));
}

static inline uint64_t line_of(uint64_t address)
{
	return address / EADR_LINE_SIZE;
}

static inline uint64_t line_digest(uint64_t line, const uint8_t *bytes)
{
	return eadr_scramble(eadr_scramble(eadr_digest(bytes, EADR_LINE_SIZE / WORD_BYTES)) + line);
}

static inline uint64_t file_offset(const struct trace *trace, uint64_t address)
{
	return trace->pages[address / PAGE_BYTES].offset + address % PAGE_BYTES;
}

static inline uint32_t inode_at(const struct trace *trace, uint64_t address)
{
	return trace->pages[address / PAGE_BYTES].inode;
}

static inline uint64_t change_digest(uint32_t store)
{
	return eadr_scramble(eadr_scramble(store));
}

#endif
