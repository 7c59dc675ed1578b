// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <errno.h>
#include <strings.h>

#include "run_options.h"
#include "user/runs/trace/guess.h"
#include "workloads/trace/player.h"

#define WORKLOAD(member) .offset = offsetof(struct workload_options, member)

const struct option_spec workload_option_specs[] = {
	{ "ops", "N", "transactions on each thread (default 20000)", option_number, WORKLOAD(ops) },
	{ "items", "N", "items on each thread (default 10000)", option_number, WORKLOAD(items),
	  .min = 1, .max = WORKLOAD_MAX_ITEMS },
	{ "tx-size", "N", "bytes in an item, 64 (the default) to 4096", option_number,
	  WORKLOAD(tx_size), .min = WORKLOAD_MIN_TX_SIZE, .max = WORKLOAD_MAX_TX_SIZE },
	{ "threads", "N", "instances, each on its own core, 1 (the default) to 8", option_number,
	  WORKLOAD(threads), .min = 1, .max = WORKLOAD_MAX_THREADS },
	{ "seed", "N", "decides every random choice (default 1)", option_number, WORKLOAD(seed) },
	{},
};

#define TRACE(member) .offset = offsetof(struct trace_options, member)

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
	for (enum trace_route i = 0; i < ROUTES; i++) {
		if (!strcasecmp(text, trace_route_word(i))) {
			*(enum trace_route *)field = i;
			return STATUS_OK;
		}
	}
	return cli_error("--route: '%s' is not caches, controller or auto", text);
}

static void explain_formats(void)
{
	uint32_t above = 0, below = 0;
	char names[TRACE_NAMES_SIZE];

	for (unsigned int i = 0; trace_format(i); i++) {
		if (trace_format(i)->below_caches)
			below |= 1U << i;
		else
			above |= 1U << i;
	}
	help_text("A trace that was recorded above the caches has the format %s.",
		  trace_format_names(above, names));
	help_text("One that was recorded below them has the format %s.",
		  trace_format_names(below, names));
}

const struct option_spec trace_option_specs[] = {
	{ "format", "NAME", "the trace's, if its content leaves doubt", option_format,
	  TRACE(format), .explain = explain_formats },
	{ "route", "WHERE", "caches, controller, or auto: where the trace was recorded",
	  option_route, TRACE(route) },
	{ "warmup", "N", "start measuring after N instructions, or records if there are none",
	  option_number, TRACE(warmup) },
	{ "limit", "N", "stop N instructions, or records, after the warm-up", option_number,
	  TRACE(limit), .min = 1 },
	{ "size", "N", "the size of the temporary region (default 16G)", option_number, TRACE(size),
	  .min = TRACE_PAGE_SIZE },
	{},
};

int workload_status(int err)
{
	int status = cli_check(err);

	return err == -EBADMSG ? STATUS_FAULT : status;
}
