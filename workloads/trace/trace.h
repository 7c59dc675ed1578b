/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Memory traces from other tools, one line or record at a time. */
#ifndef EADR_TRACE_H
#define EADR_TRACE_H

#include <stdbool.h>
#include <stdint.h>
#include <libeadr.h>

#include "pmem-emu/ooo/instruction.h"

#define TRACE_MAX_ACCESS 4096
#define TRACE_MAX_ACCESSES 8 /* in one line */
#define TRACE_MAX_FORMATS 32

enum trace_kind {
	TRACE_LOAD = 1,
	TRACE_STORE = 2,
	TRACE_MODIFY = TRACE_LOAD | TRACE_STORE,
	TRACE_OTHER, /* a load that is not counted as a read */
	TRACE_FLUSH, /* of the line */
	TRACE_FLUSH_ALL,
	TRACE_INVALIDATE,
};

/* How well a line that a format accepts speaks for that format. Both doubts can hold. */
enum trace_fit {
	TRACE_EXACT = 0,
	TRACE_UNUSUAL = 1, /* right, but rare in real traces */
	TRACE_LOOSE = 2, /* the tool would take it, but its own traces are not so */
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
	uint8_t fit; /* enum trace_fit */
	uint64_t state; /* the parser's own, kept from line to line; at first 0 */
	struct trace_access accesses[TRACE_MAX_ACCESSES];
	uint8_t data[EADR_LINE_SIZE];
	struct eadr_instruction instruction; /* only where the reader was asked for it */
};

struct trace_format {
	const char *name;
	const char *sample; /* a line, for messages */
	unsigned int record_size; /* of a binary format; 0 for text */
	bool below_caches;
	bool flushes_all; /* it can have TRACE_FLUSH_ALL */
	const char *(*parse)(const char *line, struct trace_entry *entry);
	/* Only for a format with registers, which has a record for each instruction. */
	void (*decode)(const char *record, struct eadr_instruction *instruction);
};

/* Each is in formats/, and has a row in formats/list.c. */
extern const struct trace_format trace_lackey;
extern const struct trace_format trace_pinatrace;
extern const struct trace_format trace_champsim;
extern const struct trace_format trace_champsim_cloudsuite;
extern const struct trace_format trace_drmemtrace;
extern const struct trace_format trace_prospero;
extern const struct trace_format trace_din;
extern const struct trace_format trace_xdin;
extern const struct trace_format trace_ramulator_unfiltered;
extern const struct trace_format trace_zsim_pim;
extern const struct trace_format trace_ramulator_cpu;
extern const struct trace_format trace_ramulator;
extern const struct trace_format trace_dramsim2;
extern const struct trace_format trace_dramsim3;
extern const struct trace_format trace_dramsys;
extern const struct trace_format trace_dramsys_relative;
extern const struct trace_format trace_usimm;
extern const struct trace_format trace_zsim;
extern const struct trace_format trace_nvmain;

/* Counts from 0, and returns NULL past the last. */
const struct trace_format *trace_format(unsigned int index);
const struct trace_format *trace_format_named(const char *name);

/* @line is a record, or has no blank at either end. Returns NULL, or what is wrong with it. */
static inline const char *trace_parse(const struct trace_format *format, const char *line,
				      struct trace_entry *entry)
{
	entry->instructions = 0;
	entry->cycle = 0;
	entry->thread = 0;
	entry->count = 0;
	entry->has_data = false;
	entry->fit = TRACE_EXACT;
	return format->parse(line, entry);
}

#endif
