/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Finds a trace's format from its start, and gives none if there is doubt. */
#ifndef EADR_RUNS_TRACE_GUESS_H
#define EADR_RUNS_TRACE_GUESS_H

#include <stddef.h>

#include "workloads/trace/trace.h"

/* Sets of formats have a bit for each index. */
struct trace_guess {
	uint32_t fitting; /* those that take every line so far */
	unsigned int lines;
	bool only_din; /* some line is plain din, and nothing else */
	struct trace_tally {
		unsigned int unusual, loose;
		uint64_t state; /* as in an entry */
	} tallies[TRACE_MAX_FORMATS];
};

void trace_guess_start(struct trace_guess *guess);
/* Returns false, and does not count @line, if it is of none of the formats that are left. */
bool trace_guess_add(struct trace_guess *guess, const char *line);
/* Returns the format, or else NULL and the @candidates. @name is the file's. */
const struct trace_format *trace_guess_end(const struct trace_guess *guess, const char *name,
					   uint32_t *candidates);
/* Whether the lines are like those that the tool of some format in @set writes. */
bool trace_guess_any_close(const struct trace_guess *guess, uint32_t set);
/* The binary format that a file's first bytes have, or NULL. */
const struct trace_format *trace_guess_binary(const uint8_t *bytes, size_t size);

#define TRACE_NAMES_SIZE 512

/* "a, b or c". Returns @names. */
const char *trace_format_names(uint32_t set, char names[TRACE_NAMES_SIZE]);

#endif
