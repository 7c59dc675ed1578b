/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Runs a trace, a mix of traces or a capture, for replay, compare and sweep. */
#ifndef EADR_RUNS_TRACE_RUN_H
#define EADR_RUNS_TRACE_RUN_H

#include "user/capture/playback/playback.h"
#include "temporary.h"
#include "user/common/process/result.h"
#include "user/runs/trace/reader.h"
#include "workloads/trace/player.h"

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
	uint64_t warmup, limit; /* in instructions, or in records where there are none; 0 is none */
	bool used; /* the region is a target, and may hold something */
};

/* A capture is not read a line at a time, so this is none of the trace readers' formats. */
extern const struct trace_format capture_format;

/* All zeros is empty. The counts leave out the warm-up, except for the pages. */
struct trace_summary {
	size_t count; /* of traces, which in a mix is one for each core */
	struct trace_totals {
		char *name; /* for messages */
		const struct trace_format *format;
		enum trace_route route;
		uint64_t records, reads, writes, instructions, pages;
	} traces[PLAYER_CORES];
	uint64_t warmup, limit;
	struct eadr_region *const *regions;
	/* For a capture. */
	struct playback *playback;
	bool stopped_early; /* at the limit */
	int program_status;
};

/* The size of the temporary region that a trace is given. */
uint64_t trace_region_size(const struct trace_options *options);
/* For an operand that names no workload: refuses it unless it is a file, or "-". */
int trace_check_operand(const char *operand);
/* Looks at the start of the file, and fills in the format and route that were left open. */
int trace_detect(const char *path, struct trace_options *options);
const char *trace_route_word(enum trace_route route);
/* The open files of a trace, or of a mix. All zeros is empty. */
struct trace_files {
	size_t count;
	const char *const *paths;
	struct eadr_text *texts[PLAYER_CORES];
};

/* @paths must last. Close @files after a failure too. */
int trace_files_open(struct trace_files *files, const char *const *paths, size_t count);
void trace_files_close(struct trace_files *files);

/*
 * Reads @files once, and runs them on each region. Those have the same size and cores. A mix takes
 * only one region.
 */
int trace_run(const struct trace_options *options, const struct trace_files *files,
	      struct eadr_region *const *regions, size_t count, struct trace_summary *summary);
/* The same, for a capture that is stored or is being made. It is read only up to the limit. */
int trace_run_capture(const struct trace_options *options, struct capture *capture,
		      struct eadr_region *const *regions, size_t count,
		      struct trace_summary *summary);
/* Notes each trace's format, and where its accesses went. */
void trace_note_route(const struct trace_summary *summary);
/* "trace": the path, or for a mix all of them with "+" between. */
void result_add_trace_name(struct json_object *result, const struct trace_files *files);
/* The summary, and the statistics of the region with this @index. */
int result_add_trace(struct json_object *result, const struct trace_summary *summary, size_t index);
void trace_summary_free(struct trace_summary *summary);

#endif
