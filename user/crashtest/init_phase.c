// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A crash cannot be blamed for spoiling files that were never valid. The set-up is what precedes
 * the program's mark, what PMDK does to make a pool, and then whatever it takes for a check that
 * rejects the starting state to accept one.
 */
#include <stdlib.h>
#include <string.h>

#include "user/common/process/temp_folder.h"
#include "init_phase.h"
#include "user/crashtest/trace/stacks.h"

static void add_reason(struct init_phase *init, char *reason)
{
	char *earlier = init->reason;

	init->reason = format_text("%s%s%s", earlier ?: "", earlier ? "; " : "", reason);
	free(earlier);
	free(reason);
}

static void mark_before(struct trace *trace, uint32_t end)
{
	for (uint32_t i = 1; i < end; i++)
		trace->points[i].init = true;
}

static void mark_pool_creation(struct trace *trace, struct init_phase *init)
{
	const char *creator = NULL;
	struct eadr_table stacks = {};

	for (uint32_t i = 1; i < trace->last_point; i++) {
		struct point *point = &trace->points[i];
		size_t known = stacks.count;
		struct eadr_entry *stack = need_memory(eadr_table_enter(&stacks, point->stack, 0));

		if (stacks.count > known) {
			const char *function = stack_creator(trace, point->stack);

			stack->value = !!function;
			creator = creator ?: function;
		}
		point->init |= stack->value;
	}
	eadr_table_free(&stacks);
	if (creator)
		add_reason(init, format_text("a crash inside %s() leaves no valid pool, by design",
					     creator));
}

static bool is_blank(struct trace *trace, uint32_t point)
{
	size_t size = (size_t)trace->page_count * PAGE_BYTES;

	trace_seek(trace, point);
	return !size || (!*trace->image && !memcmp(trace->image, trace->image + 1, size - 1));
}

/* The state from which the program's own work starts: the start, blank files, or a new pool. */
static uint32_t find_origin(struct trace *trace)
{
	uint32_t origin = is_blank(trace, trace->made) ? trace->made : 0;

	for (uint32_t i = 1; i < trace->last_point; i++) {
		if (trace->points[i].init && i > origin)
			origin = i;
		else if (!trace->points[i].init && trace->points[i].kind == POINT_STORE)
			break;
	}
	return origin;
}

static bool stores_from(const struct trace *trace, uint32_t point)
{
	for (uint32_t i = point; i < trace->last_point; i++)
		if (trace->points[i].kind == POINT_STORE)
			return true;
	return false;
}

/* The stores that made the files valid at @good are given until the next fence to be sure. */
static uint32_t find_end(struct trace *trace, uint32_t good)
{
	const struct point *points = trace->points;
	uint32_t end = good + 1;

	trace_seek(trace, good);
	if (!trace->pending_count)
		return good;
	for (uint32_t durable_at =
		     trace->stores[trace->pending[trace->pending_count - 1]].durable_at;
	     end < trace->last_point && end < durable_at; end++)
		if (points[end].kind == POINT_OUTPUT || points[end].fenced[0] >= points[good].last)
			break;
	return stores_from(trace, end) ? end : good + 1;
}

static int mark_until_accepted(struct runner *runner, const struct plan_options *options,
			       struct init_phase *init)
{
	struct plan_options whole = { POINTS_ALL, .seed = options->seed };
	struct trace *trace = runner->trace;
	const struct state origin = { find_origin(trace) };
	struct plan plan = {};
	uint32_t good;
	int err;

	mark_before(trace, origin.point + 1);
	if (!runner_state(runner, &origin)->message) {
		if (origin.point && !init->reason)
			add_reason(init, format_text("the files are being made"));
		return runner->err;
	}
	if (options->points != POINTS_ALL)
		whole.points = POINTS_DEFAULT;
	plan_make(&plan, trace, &whole);
	err = runner_first_good(runner, &plan, &good);
	plan_free(&plan);
	if (err)
		return err;
	if (!good || !stores_from(trace, good + 1)) {
		add_reason(
			init,
			format_text(
				"the check rejects the files from before the first store until the last, so the set-up cannot be told from the rest, and its states count as faults"));
		return 0;
	}
	mark_before(trace, find_end(trace, good));
	add_reason(
		init,
		format_text(
			"the check rejects the files as they start, and first accepts them at point %u, in %s",
			good, stack_place(trace, stack_at(trace, good))));
	return 0;
}

int init_phase_find(struct runner *runner, const struct plan_options *options,
		    struct init_phase *init)
{
	struct trace *trace = runner->trace;
	int err = 0;

	mark_pool_creation(trace, init);
	if (trace->marked) {
		mark_before(trace, trace->marked);
		add_reason(init, format_text("the program marks where it ends"));
	} else if (!options->at) {
		err = mark_until_accepted(runner, options, init);
	}
	for (uint32_t i = 1; i <= trace->last_point; i++)
		init->points += trace->points[i].init;
	return err;
}
