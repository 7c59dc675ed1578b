/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Runs a trace, for replay, compare and sweep. */
#ifndef EADR_RUNS_TRACE_RUN_H
#define EADR_RUNS_TRACE_RUN_H

#include "user/capture/playback/playback.h"
#include "temporary.h"
#include "user/common/process/result.h"
#include "user/runs/trace/reader.h"

enum trace_route {
	ROUTE_AUTO,
	ROUTE_CACHES,
	ROUTE_CONTROLLER,
	ROUTES,
};

/* All zeros is the default. */
struct trace_options {
	const struct trace_format *format;
	enum trace_route route;
	uint64_t size;
	bool used; /* the region is a target, and may hold something */
};

/* A capture is not read a line at a time, so this is none of the trace readers' formats. */
extern const struct trace_format capture_format;

/* All zeros is empty. */
struct trace_summary {
	const struct trace_format *format;
	enum trace_route route;
	uint64_t records, reads, writes, instructions, pages;
	struct eadr_region *const *regions;
	struct playback *playback; /* for a capture */
};

/* The size of the temporary region that a trace is given. */
uint64_t trace_region_size(const struct trace_options *options);
/* For an operand that names no workload: refuses it unless it is a file, or "-". */
int trace_check_operand(const char *operand);
int trace_open(const char *path, struct eadr_text **text);
/* Looks at the start of the file, and fills in the format and route that were left open. */
int trace_settle(const char *path, struct trace_options *options);
const char *trace_route_word(enum trace_route route);
/* Reads @text once, and runs it on each region. They have the same size and cores. */
int trace_run(const struct trace_options *options, struct eadr_text *text,
	      struct eadr_region *const *regions, size_t count, struct trace_summary *summary);
/* The same, for a capture that is stored or is being made. */
int trace_run_capture(const struct trace_options *options, struct capture *capture,
		      struct eadr_region *const *regions, size_t count,
		      struct trace_summary *summary);
/* Notes what the format was, and where the accesses went. */
void trace_note_route(const char *name, const struct trace_summary *summary);
/* The summary, and the statistics of the region with this @index. */
int result_add_trace(struct json_object *result, const struct trace_summary *summary, size_t index);
void trace_summary_free(struct trace_summary *summary);

#endif
