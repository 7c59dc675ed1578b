/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Reads a trace, and finds its format. Errors are negative errnos, with eadr_errmsg() set. */
#ifndef EADR_RUNS_TRACE_READER_H
#define EADR_RUNS_TRACE_READER_H

#include "foreign.h"
#include "user/common/text.h"
#include "workloads/trace/trace.h"

#define TRACE_MAX_LINE 65536
#define TRACE_LOOKAHEAD 10000

struct trace_reader {
	struct eadr_text *text;
	const struct trace_format *format;
	bool decodes; /* the caller sets it, to have each entry's instruction */
	struct trace_entry entry;
	size_t taken; /* lines or records */
	/* The lines that were read to find the format. */
	struct held_line {
		char *text;
		uint64_t number;
	} * held;
	size_t held_count, held_bytes;
	uint64_t skipped; /* valid lines that have nothing to replay */
	struct {
		uint64_t number;
		char text[EADR_EXCERPT_SIZE];
	} first_skipped;
	/* The records that were read, and are not yet taken. */
	char *records, *next, *end;
	uint8_t head[FOREIGN_HEAD]; /* to name a file that is refused */
	size_t head_size;
};

/* With @format NULL, it reads ahead to find one. Free it after a failure, too. */
int trace_reader_start(struct trace_reader *reader, struct eadr_text *text,
		       const struct trace_format *format);
/* Before the first entry: returns 1 if one of the first TRACE_LOOKAHEAD has an instruction. */
int trace_reader_has_instructions(struct trace_reader *reader);
/* Fills reader->entry and returns 1, or returns 0 at the end. */
int trace_reader_next(struct trace_reader *reader);
/* Sets the message to the file's name, @line and @cause, unless the file is damaged. */
int trace_reader_fail(const struct trace_reader *reader, uint64_t line, const char *cause);
/* For a trace that has ended without an access. */
int trace_reader_fail_empty(const struct trace_reader *reader);
void trace_reader_note_skipped(const struct trace_reader *reader);
void trace_reader_free(struct trace_reader *reader);

#endif
