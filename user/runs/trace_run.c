// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "user/runs/trace/guess.h"
#include "user/common/process/outfile.h"
#include "user/common/process/notify.h"
#include "trace_run.h"
#include "workload_run.h"
#include "workloads/trace/player.h"

#define PROGRESS_LINES 65536

const struct trace_format capture_format = { .name = "capture" };

static const char *const route_words[] = {
	[ROUTE_AUTO] = "auto",
	[ROUTE_CACHES] = "caches",
	[ROUTE_CONTROLLER] = "controller",
};

uint64_t trace_region_size(const struct trace_options *options)
{
	return options->size ?: TEMPORARY_SIZE;
}

int trace_check_operand(const char *operand)
{
	if (!strcmp(operand, "-") || !access(operand, F_OK) || errno != ENOENT)
		return 0;
	return eadr_fail(-ENOENT,
			 "'%s' is neither a workload (" WORKLOAD_NAMES
			 ") nor a file; for a program, use 'eadr compare -- %s'",
			 operand, operand);
}

int trace_open(const char *path, struct eadr_text **text)
{
	outfile_protect(path, "the trace");
	return eadr_text_open(path, TRACE_MAX_LINE, text);
}

static int play(struct trace_reader *reader, struct player *player)
{
	int more, err = 0;

	while (!err && (more = trace_reader_next(reader))) {
		err = more < 0 ? more : player_add(player, &reader->entry);
		if (reader->taken % PROGRESS_LINES == 0)
			progress_update(player->records);
	}
	if (!err)
		err = player_finish(player);
	if (player->cause)
		return trace_reader_fail(reader, player->line, player->cause);
	if (!err && !player->records && !player->instructions)
		return trace_reader_fail_empty(reader);
	return err;
}

static int run_reader(struct trace_reader *reader, struct eadr_region *const *regions, size_t count,
		      struct trace_summary *summary)
{
	struct player *player;
	struct eadr_info info;
	int err = eadr_describe(regions[0], &info, NULL);

	if (err)
		return err;
	player = need_memory(calloc(1, sizeof(*player)));
	player->regions = regions;
	player->region_count = count;
	player->cores = info.cores < PLAYER_CORES ? info.cores : PLAYER_CORES;
	player->uncached = summary->route == ROUTE_CONTROLLER;
	player->flushes_all = reader->format->flushes_all;
	player->map.limit = info.size / TRACE_PAGE_SIZE;
	err = play(reader, player);
	if (!err && player->invalidations)
		notify_warning(
			"%s: %" PRIu64
			" invalidations were passed over, since the machine never drops a store",
			eadr_text_name(reader->text), player->invalidations);
	summary->records = player->records;
	summary->reads = player->reads;
	summary->writes = player->writes;
	summary->instructions = player->instructions;
	summary->pages = player->map.pages;
	player_free(player);
	free(player);
	return err;
}

static enum trace_route route_of(const struct trace_format *format, enum trace_route wanted)
{
	return wanted ?: format->below_caches ? ROUTE_CONTROLLER : ROUTE_CACHES;
}

const char *trace_route_word(enum trace_route route)
{
	return route_words[route];
}

static bool is_capture(const struct trace_options *options, struct eadr_text *text)
{
	return options->format ? options->format == &capture_format : capture_recognise(text);
}

int trace_settle(const char *path, struct trace_options *options)
{
	struct trace_reader reader = { .format = &capture_format };
	struct eadr_text *text;
	int err = trace_open(path, &text);

	if (err)
		return err;
	err = is_capture(options, text) ? 0 : trace_reader_start(&reader, text, options->format);
	if (!err) {
		options->format = reader.format;
		options->route = route_of(reader.format, options->route);
	}
	trace_reader_free(&reader);
	eadr_text_close(text);
	return err;
}

int trace_run_capture(const struct trace_options *options, struct capture *capture,
		      struct eadr_region *const *regions, size_t count,
		      struct trace_summary *summary)
{
	const struct playback_options playback = { .regions = regions,
						   .region_count = count,
						   .info = capture_info(capture),
						   .used = options->used,
						   .uncached = options->route == ROUTE_CONTROLLER };
	const struct playback_counts *counts;
	int err;

	summary->format = &capture_format;
	summary->route = route_of(&capture_format, options->route);
	err = playback_new(&playback, &summary->playback);
	if (!err)
		err = playback_run(summary->playback, capture);
	if (err)
		return err;
	counts = playback_counts(summary->playback);
	summary->records = counts->loads + counts->stores;
	summary->reads = counts->loads;
	summary->writes = counts->stores;
	summary->instructions = counts->instructions;
	summary->pages = counts->pages;
	return 0;
}

static int run_stored_capture(const struct trace_options *options, struct eadr_text *text,
			      struct eadr_region *const *regions, size_t count,
			      struct trace_summary *summary)
{
	struct capture *capture = NULL;
	int err = capture_read(text, &capture);

	if (!err)
		err = trace_run_capture(options, capture, regions, count, summary);
	if (!err && capture_info(capture)->program_status)
		notify_warning("%s: the program ended with status %d", eadr_text_name(text),
			       capture_info(capture)->program_status);
	capture_close(capture);
	return err;
}

int trace_run(const struct trace_options *options, struct eadr_text *text,
	      struct eadr_region *const *regions, size_t count, struct trace_summary *summary)
{
	struct trace_reader reader;
	int err;

	if (is_capture(options, text))
		return run_stored_capture(options, text, regions, count, summary);
	err = trace_reader_start(&reader, text, options->format);
	if (!err) {
		summary->regions = regions;
		summary->format = reader.format;
		summary->route = route_of(reader.format, options->route);
		err = run_reader(&reader, regions, count, summary);
	}
	trace_reader_free(&reader);
	return err;
}

void trace_note_route(const char *name, const struct trace_summary *summary)
{
	if (summary->playback && summary->route == ROUTE_CACHES)
		return;
	notify_note("%s: %s trace, recorded %s the caches; its accesses went %s", name,
		    summary->format->name, summary->format->below_caches ? "below" : "above",
		    summary->route == ROUTE_CACHES ? "through the caches" :
						     "straight to the controller");
}

int result_add_trace(struct json_object *result, const struct trace_summary *summary, size_t index)
{
	result_add_string(result, "format", summary->format->name);
	result_add_string(result, "route", route_words[summary->route]);
	result_add_u64(result, "records", summary->records);
	result_add_u64(result, "reads", summary->reads);
	result_add_u64(result, "writes", summary->writes);
	result_add_u64(result, "instructions", summary->instructions);
	result_add_u64(result, "pages", summary->pages);
	if (summary->playback)
		return playback_add_stats(summary->playback, index, result);
	return result_add_stats(result, summary->regions[index]);
}

void trace_summary_free(struct trace_summary *summary)
{
	playback_free(summary->playback);
}
