// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "user/cli/input/trace_guess.h"
#include "user/common/process/outfile.h"
#include "user/common/process/notify.h"
#include "trace_run.h"
#include "workloads/trace/player.h"

#define DEFAULT_SIZE (16ULL << 30)
#define PROGRESS_LINES 65536
#define FIELD(member) .offset = offsetof(struct trace_options, member)

/* It is not read a line at a time, so it is none of the trace readers' formats. */
static const struct trace_format capture_format = { .name = "capture" };

static const char *const route_words[] = {
	[ROUTE_AUTO] = "auto",
	[ROUTE_CACHES] = "caches",
	[ROUTE_CONTROLLER] = "controller",
};

static int option_format(const struct option_spec *spec, const char *text, void *field)
{
	const struct trace_format **format = field;
	char names[TRACE_NAMES_SIZE];

	*format =
		strcasecmp(text, capture_format.name) ? trace_format_named(text) : &capture_format;
	if (*format)
		return STATUS_OK;
	return cli_error("--format: '%s' is not capture, %s", text, trace_format_names(~0u, names));
}

static int option_route(const struct option_spec *spec, const char *text, void *field)
{
	for (size_t i = 0; i < ARRAY_SIZE(route_words); i++) {
		if (!strcasecmp(text, route_words[i])) {
			*(enum trace_route *)field = i;
			return STATUS_OK;
		}
	}
	return cli_error("--route: '%s' is not caches, controller or auto", text);
}

const struct option_spec trace_option_specs[] = {
	{ "format", "NAME", "the trace's, if its content leaves doubt; see 'eadr replay -h'",
	  option_format, FIELD(format) },
	{ "route", "WHERE", "caches, controller, or auto: where the trace was recorded",
	  option_route, FIELD(route) },
	{ "size", "N", "the size of the temporary region (default 16G)", option_number, FIELD(size),
	  .min = TRACE_PAGE_SIZE },
	{},
};

uint64_t trace_region_size(const struct trace_options *options)
{
	return options->size ?: DEFAULT_SIZE;
}

int trace_open(const char *path, struct eadr_text **text)
{
	outfile_protect(path, "the trace");
	return cli_check(eadr_text_open(path, TRACE_MAX_LINE, text));
}

static int play(struct trace_reader *reader, struct player *player)
{
	int more, err = 0;

	while (!err && (more = trace_reader_next(reader))) {
		err = more < 0 ? more : player_add(player, &reader->entry);
		if (reader->taken % PROGRESS_LINES == 0)
			progress_update(player->records);
	}
	err = err ?: player_finish(player);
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
	int err;

	if (trace_open(path, &text))
		return STATUS_REFUSED;
	err = is_capture(options, text) ? 0 : trace_reader_start(&reader, text, options->format);
	if (!err) {
		options->format = reader.format;
		options->route = route_of(reader.format, options->route);
	}
	trace_reader_free(&reader);
	eadr_text_close(text);
	return cli_check(err);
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

	summary->format = &capture_format;
	summary->route = route_of(&capture_format, options->route);
	if (cli_check(playback_new(&playback, &summary->playback) ?:
			      playback_run(summary->playback, capture)))
		return STATUS_REFUSED;
	counts = playback_counts(summary->playback);
	summary->records = counts->loads + counts->stores;
	summary->reads = counts->loads;
	summary->writes = counts->stores;
	summary->instructions = counts->instructions;
	summary->pages = counts->pages;
	return STATUS_OK;
}

static int run_stored_capture(const struct trace_options *options, struct eadr_text *text,
			      struct eadr_region *const *regions, size_t count,
			      struct trace_summary *summary)
{
	struct capture *capture = NULL;
	int status = cli_check(capture_read(text, &capture));

	status = status ?: trace_run_capture(options, capture, regions, count, summary);
	if (!status && capture_info(capture)->program_status)
		notify_warning("%s: the program ended with status %d", eadr_text_name(text),
			       capture_info(capture)->program_status);
	capture_close(capture);
	return status;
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
	return cli_check(err);
}

void trace_note_route(const char *name, const struct trace_summary *summary)
{
	if (summary->playback && summary->route == ROUTE_CACHES)
		return;
	cli_note("%s: %s trace, recorded %s the caches; its accesses went %s", name,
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
		return cli_check(playback_add_stats(summary->playback, index, result));
	return cli_check(result_add_stats(result, summary->regions[index]));
}

void trace_summary_free(struct trace_summary *summary)
{
	playback_free(summary->playback);
}
