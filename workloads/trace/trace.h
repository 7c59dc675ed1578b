/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Memory traces from other tools, one line at a time. */
#ifndef EADR_TRACE_H
#define EADR_TRACE_H

#include <stdbool.h>
#include <stdint.h>
#include <libeadr.h>

#define TRACE_MAX_ACCESS 4096

enum trace_kind {
	TRACE_LOAD = 1,
	TRACE_STORE = 2,
	TRACE_MODIFY = TRACE_LOAD | TRACE_STORE,
};

struct trace_access {
	uint64_t address;
	uint32_t size;
	uint32_t kind; /* enum trace_kind */
};

/* What one line says. A parser sets only what its line has; see trace_parse(). */
struct trace_entry {
	uint64_t line; /* its number, which the reader sets */
	uint64_t instructions; /* that come before the accesses */
	uint64_t cycle; /* at which they were recorded */
	uint64_t thread;
	unsigned int count;
	bool has_data;
	bool old_data; /* kept from line to line: an NVMV1 header has been seen */
	struct trace_access accesses[2];
	uint8_t data[EADR_LINE_SIZE];
};

struct trace_format {
	const char *name;
	const char *sample; /* a line, for messages */
	bool below_caches;
	const char *(*parse)(const char *line, struct trace_entry *entry);
};

/* Counts from 0, and returns NULL past the last. */
const struct trace_format *trace_format(unsigned int index);
const struct trace_format *trace_format_named(const char *name);

/* @line has no blank at either end. Returns NULL, or what is wrong with it. */
static inline const char *trace_parse(const struct trace_format *format, const char *line,
				      struct trace_entry *entry)
{
	entry->instructions = 0;
	entry->cycle = 0;
	entry->thread = 0;
	entry->count = 0;
	entry->has_data = false;
	return format->parse(line, entry);
}

#endif
