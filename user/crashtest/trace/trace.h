/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * One run of a program, in memory: what it stored, when each store became sure to survive,
 * and where the power can fail. Every crash state is built from this one record.
 *
 * The pages that hold anything lie side by side in @image, whatever their file and offset.
 * An address is an offset in it.
 */
#ifndef EADR_CRASHTEST_TRACE_TRACE_H
#define EADR_CRASHTEST_TRACE_TRACE_H

#include <errno.h>
#include <libeadr.h>

#include "user/capture/capture.h"
#include "user/common/macros.h"
#include "user/common/process/alloc.h"
#include "user/common/table.h"

#define PAGE_BYTES 4096
#define WORD_BYTES 8
#define NEVER UINT32_MAX
#define ABSENT UINT64_MAX /* the size of a file that does not exist */

/* What survives or is lost whole: a store's bytes in one line, or a non-temporal word. */
struct store {
	uint64_t address;
	uint64_t bytes; /* in @pool: the new ones, and then those that they replace */
	uint32_t stack;
	uint32_t previous; /* in its line; stores count from 1 */
	uint32_t durable_at; /* the first point at which it cannot be lost, or NEVER */
	uint16_t thread;
	uint8_t length;
	bool non_temporal : 1;
	bool mark : 1; /* for whoever is building a state; clear otherwise */
};

enum point_kind {
	POINT_START,
	POINT_STORE,
	POINT_OUTPUT,
	POINT_FILE, /* a file was resized or removed */
	POINT_END,
};

/* The moment after a change. A flush or a fence is none: it only rules states out. */
struct point {
	uint64_t output; /* bytes so far */
	uint32_t last; /* store so far */
	uint32_t fenced[2]; /* the last store before the latest fence, and the fence before it */
	uint32_t stack;
	uint32_t sizes; /* the index of the first file's in @sizes */
	uint8_t kind; /* enum point_kind */
	bool init; /* it is not to be tried */
};

struct trace_page {
	uint64_t offset;
	uint32_t file;
};

struct trace {
	const struct capture *capture;
	const struct capture_info *info;
	bool adr;
	uint64_t flushes, fences;

	struct store *stores;
	struct point *points; /* 0 is the start, and is not counted as one */
	struct trace_page *pages;
	uint32_t *pages_in_order; /* by file and offset */
	uint64_t *sizes;
	uint8_t *pool, *output;
	uint32_t last_store, last_point, page_count;
	uint32_t made; /* the last point before any store, if a file was made by then; or 0 */
	uint32_t marked; /* the first point after the program's own mark, or 0 */

	/* The files at point @at if nothing is lost; trace_seek() moves these. */
	uint32_t at;
	uint8_t *image;
	uint64_t digest; /* of @image, less that of the final one */
	uint32_t *newest; /* store of each line */
	uint32_t *pending; /* stores, oldest first */
	size_t pending_count, pending_room;
	size_t lasting; /* how many of the oldest stay pending before @lasting_until */
	uint32_t lasting_until;
};

/* Reads @capture to its end. It must outlast the trace, which is freed after a failure too. */
int trace_read(struct trace *trace, struct capture *capture, bool adr);
void trace_free(struct trace *trace);
void trace_seek(struct trace *trace, uint32_t point);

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

static inline const char *file_path(const struct trace *trace, uint64_t address)
{
	return trace->info->files[trace->pages[address / PAGE_BYTES].file].path;
}

#endif
