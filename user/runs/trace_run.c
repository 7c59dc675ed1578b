// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "trace/feed.h"
#include "user/common/process/outfile.h"
#include "user/common/process/notify.h"
#include "user/lib/region.h"
#include "trace_run.h"
#include "workload_run.h"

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

static int trace_open(const char *path, struct eadr_text **text)
{
	outfile_protect(path, "the trace");
	return eadr_text_open(path, TRACE_MAX_LINE, text);
}

int trace_files_open(struct trace_files *files, const char *const *paths, size_t count)
{
	bool has_stdin = false;

	*files = (struct trace_files){ .paths = paths };
	if (count > PLAYER_CORES)
		return eadr_fail(
			-EINVAL,
			"a mix of %zu traces needs as many cores, and a machine has at most %d",
			count, PLAYER_CORES);
	for (; files->count < count; files->count++) {
		const char *path = paths[files->count];
		int err;

		if (has_stdin && !strcmp(path, "-"))
			return eadr_fail(-EINVAL, "only one trace of a mix can be standard input");
		has_stdin |= !strcmp(path, "-");
		err = trace_open(path, &files->texts[files->count]);
		if (err)
			return err;
	}
	return 0;
}

void trace_files_close(struct trace_files *files)
{
	for (size_t i = 0; i < files->count; i++)
		eadr_text_close(files->texts[i]);
	files->count = 0;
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

int trace_detect(const char *path, struct trace_options *options)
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

static struct trace_totals *add_totals(struct trace_summary *summary, const char *name,
				       const struct trace_format *format,
				       const struct trace_options *options)
{
	struct trace_totals *totals = &summary->traces[summary->count++];

	totals->name = need_memory(strdup(name));
	totals->format = format;
	totals->route = route_of(format, options->route);
	summary->warmup = options->warmup;
	summary->limit = options->limit;
	return totals;
}

static int fail_in_warmup(const char *name, uint64_t done, uint64_t warmup, const char *unit)
{
	return eadr_fail(-EINVAL,
			 "%s: it ends inside its warm-up, so nothing was measured: it has %" PRIu64
			 " %s, and --warmup is %" PRIu64,
			 name, done, unit, warmup);
}

static void warn_short(const char *name, uint64_t done, uint64_t limit, const char *unit)
{
	if (done < limit)
		notify_warning("%s: it ended after %" PRIu64 " of the %" PRIu64 " %s of --limit",
			       name, done, limit, unit);
}

static int play_capture_phases(const struct trace_options *options, struct capture *capture,
			       struct trace_summary *summary)
{
	struct capture_feed feed = { capture, summary->playback };
	const char *name = capture_info(capture)->name;
	uint64_t left = options->warmup;
	int more;

	if (options->warmup) {
		more = capture_feed_phase(&feed, &left);
		if (!more)
			return fail_in_warmup(name, options->warmup - left, options->warmup,
					      "instructions");
		if (more > 0)
			more = playback_add(feed.playback,
					    &(struct capture_event){ .kind = CAPTURE_MARK });
		if (more < 0)
			return more;
	}
	left = options->limit ?: FEED_ALL;
	more = capture_feed_phase(&feed, &left);
	if (more < 0)
		return more;
	summary->stopped_early = more;
	if (options->limit)
		warn_short(name, options->limit - left, options->limit, "instructions");
	return 0;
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
	struct trace_totals *totals =
		add_totals(summary, playback.info->name, &capture_format, options);
	const struct playback_counts *counts;
	int err = playback_new(&playback, &summary->playback);

	if (err)
		return err;
	if (options->warmup || options->limit)
		err = play_capture_phases(options, capture, summary);
	else
		err = playback_run(summary->playback, capture);
	if (err)
		return err;
	counts = playback_counts(summary->playback);
	totals->records = counts->loads + counts->stores;
	totals->reads = counts->loads;
	totals->writes = counts->stores;
	totals->instructions = counts->instructions;
	totals->pages = counts->pages;
	summary->program_status = playback.info->program_status;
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
	if (!err && summary->program_status)
		notify_warning("%s: the program ended with status %d", eadr_text_name(text),
			       summary->program_status);
	capture_close(capture);
	return err;
}

static int check_dependences(const struct trace_totals *trace)
{
	if (!trace->format->decode)
		return eadr_fail(
			-EINVAL,
			"%s: core.model=ooo needs each instruction's registers, and a %s trace has none; use a ChampSim trace, run the program with 'eadr exec', or set core.model=inorder",
			trace->name, trace->format->name);
	if (trace->route == ROUTE_CONTROLLER)
		return eadr_fail(
			-EINVAL,
			"core.model=ooo needs the caches, which --route controller leaves out");
	return 0;
}

static int start_feed(struct trace_feed *feed, struct eadr_text *text,
		      const struct trace_options *options, struct trace_summary *summary)
{
	const struct trace_totals *totals;
	int err;

	if (is_capture(options, text))
		return eadr_fail(
			-EINVAL,
			"%s: a capture has its own threads and files, so it cannot be part of a mix",
			eadr_text_name(text));
	err = trace_reader_start(&feed->reader, text, options->format);
	if (err)
		return err;
	totals = add_totals(summary, eadr_text_name(text), feed->reader.format, options);
	feed->player.out_of_order = summary->regions[0]->out_of_order;
	feed->reader.decodes = feed->player.out_of_order;
	err = feed->reader.decodes ? check_dependences(totals) : 0;
	if (err)
		return err;
	feed->player.uncached = totals->route == ROUTE_CONTROLLER;
	feed->player.flushes_all = totals->format->flushes_all;
	if (!options->warmup && !options->limit)
		return 0;
	err = trace_reader_has_instructions(&feed->reader);
	feed->by_records = !err;
	return err < 0 ? err : 0;
}

/*
 * Each trace of a mix has an equal part of the region. If they took pages from one pool, the
 * placement would follow the order of simulated time, and so differ from scheme to scheme.
 */
static void place_player(struct player *player, const struct eadr_info *info, size_t index,
			 size_t count)
{
	player->cores = count > 1 ? 1 : info->cores;
	player->map.limit = info->size / TRACE_PAGE_SIZE / count;
	player->first_page = (uint64_t)player->map.limit * index;
	player->first_core = index;
	player->words_made = (uint64_t)index << 56;
}

static int run_phase(struct trace_feed *feeds, const struct trace_summary *summary, uint64_t length)
{
	int err = 0;

	for (size_t i = 0; i < summary->count; i++)
		feed_start_phase(&feeds[i], length);
	if (summary->count > 1)
		return mix_run_phase(feeds, summary->count, summary->regions[0]);
	while (!err && !feeds->phase_over) {
		err = feed_advance(feeds, PROGRESS_LINES);
		progress_update(feeds->player.records);
	}
	return err;
}

static const char *unit_of(const struct trace_feed *feed)
{
	return feed->by_records ? "records" : "instructions";
}

static int warm_up(struct trace_feed *feeds, const struct trace_summary *summary, size_t regions)
{
	int err = run_phase(feeds, summary, summary->warmup);

	for (size_t i = 0; !err && i < summary->count; i++) {
		struct player *player = &feeds[i].player;

		if (feeds[i].ended)
			return fail_in_warmup(summary->traces[i].name,
					      summary->warmup - feeds[i].left, summary->warmup,
					      unit_of(&feeds[i]));
		player->records = 0;
		player->reads = 0;
		player->writes = 0;
		player->instructions = 0;
	}
	for (size_t i = 0; !err && i < regions; i++)
		err = eadr_reset_stats(summary->regions[i]);
	return err;
}

static int sum_up(const struct trace_feed *feed, uint64_t limit, struct trace_totals *totals)
{
	const struct player *player = &feed->player;

	if (!player->records && !player->instructions)
		return trace_reader_fail_empty(&feed->reader);
	trace_reader_note_skipped(&feed->reader);
	if (player->invalidations)
		notify_warning(
			"%s: %" PRIu64
			" invalidations were passed over, since the machine never drops a store",
			totals->name, player->invalidations);
	if (limit)
		warn_short(totals->name, limit - feed->left, limit, unit_of(feed));
	totals->records = player->records;
	totals->reads = player->reads;
	totals->writes = player->writes;
	totals->instructions = player->instructions;
	totals->pages = player->map.pages;
	return 0;
}

static int run_feeds(const struct trace_options *options, const struct trace_files *files,
		     struct trace_feed *feeds, size_t regions, struct trace_summary *summary)
{
	struct eadr_info info;
	int err = eadr_describe(summary->regions[0], &info, NULL);

	if (err)
		return err;
	if (files->count > info.cores)
		return eadr_fail(
			-EINVAL,
			"a mix of %zu traces needs as many cores, and the machine has %u; see the key 'cores'",
			files->count, info.cores);
	for (size_t i = 0; !err && i < files->count; i++) {
		place_player(&feeds[i].player, &info, i, files->count);
		err = start_feed(&feeds[i], files->texts[i], options, summary);
	}
	if (!err && options->warmup)
		err = warm_up(feeds, summary, regions);
	if (!err)
		err = run_phase(feeds, summary, options->limit ?: FEED_ALL);
	for (size_t i = 0; !err && i < files->count; i++)
		err = sum_up(&feeds[i], options->limit, &summary->traces[i]);
	return err;
}

int trace_run(const struct trace_options *options, const struct trace_files *files,
	      struct eadr_region *const *regions, size_t count, struct trace_summary *summary)
{
	struct trace_feed *feeds;
	int err;

	if (files->count == 1 && is_capture(options, files->texts[0]))
		return run_stored_capture(options, files->texts[0], regions, count, summary);
	summary->regions = regions;
	feeds = need_memory(calloc(files->count, sizeof(*feeds)));
	if (files->count == 1) {
		feeds->player.regions = regions;
		feeds->player.region_count = count;
	}
	err = run_feeds(options, files, feeds, count, summary);
	for (size_t i = 0; i < files->count; i++) {
		player_free(&feeds[i].player);
		trace_reader_free(&feeds[i].reader);
	}
	free(feeds);
	return err;
}

void trace_note_route(const struct trace_summary *summary)
{
	for (size_t i = 0; i < summary->count; i++) {
		const struct trace_totals *trace = &summary->traces[i];
		bool cached = trace->route == ROUTE_CACHES;

		if (!summary->playback || !cached)
			notify_note("%s: %s trace, recorded %s the caches; its accesses went %s",
				    trace->name, trace->format->name,
				    trace->format->below_caches ? "below" : "above",
				    cached ? "through the caches" : "straight to the controller");
	}
}

/* With @merge, words that are all the same are given once. */
static void add_joined(struct json_object *result, const char *name, const char *const *words,
		       size_t count, bool merge)
{
	char *text = NULL;
	size_t size;
	FILE *out = need_memory(open_memstream(&text, &size));

	for (size_t i = 1; i < count; i++)
		merge &= !strcmp(words[i], words[0]);
	for (size_t i = 0; i < count && !(merge && i); i++)
		fprintf(out, "%s%s", i ? "+" : "", words[i]);
	result_add_string(result, name, need_memory(fclose(out) ? NULL : text));
	free(text);
}

void result_add_trace_name(struct json_object *result, const struct trace_files *files)
{
	add_joined(result, "trace", files->paths, files->count, false);
}

static void add_cores(struct json_object *result, const struct trace_summary *summary)
{
	for (size_t core = 0; core < summary->count; core++) {
		char name[48];

		snprintf(name, sizeof(name), "core%zu_instructions", core);
		result_add_u64(result, name, summary->traces[core].instructions);
		snprintf(name, sizeof(name), "core%zu_cycles", core);
		result_add_u64(result, name, eadr_clock(summary->regions[0], core));
	}
}

int result_add_trace(struct json_object *result, const struct trace_summary *summary, size_t index)
{
	const char *formats[PLAYER_CORES] = {}, *routes[PLAYER_CORES] = {};
	struct trace_totals sum = {};

	for (size_t i = 0; i < summary->count; i++) {
		const struct trace_totals *trace = &summary->traces[i];

		formats[i] = trace->format->name;
		routes[i] = route_words[trace->route];
		sum.records += trace->records;
		sum.reads += trace->reads;
		sum.writes += trace->writes;
		sum.instructions += trace->instructions;
		sum.pages += trace->pages;
	}
	add_joined(result, "format", formats, summary->count, true);
	add_joined(result, "route", routes, summary->count, true);
	result_add_u64(result, "warmup", summary->warmup);
	result_add_u64(result, "limit", summary->limit);
	result_add_u64(result, "records", sum.records);
	result_add_u64(result, "reads", sum.reads);
	result_add_u64(result, "writes", sum.writes);
	result_add_u64(result, "instructions", sum.instructions);
	result_add_u64(result, "pages", sum.pages);
	if (summary->count > 1)
		add_cores(result, summary);
	if (summary->playback)
		return playback_add_stats(summary->playback, index, result);
	return result_add_stats(result, summary->regions[index]);
}

void trace_summary_free(struct trace_summary *summary)
{
	for (size_t i = 0; i < summary->count; i++)
		free(summary->traces[i].name);
	playback_free(summary->playback);
}
