// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Crash points during initialization are skipped, because there is no consistent state to recover
 * yet. That is what precedes the program's mark, what PMDK does to make a pool, and then whatever
 * it takes for a checker that rejects the starting state to accept one.
 *
 * Once PMDK has made a pool, the program must be able to open it, whatever it holds. So from then
 * on a checker may still reject a state of the initialization, but must not crash on it.
 */
#include <stdlib.h>
#include <string.h>

#include "init_phase.h"
#include "user/crashtest/trace/view.h"

static void add_reason(struct init_phase *init, char *reason)
{
	char *earlier = init->reason;

	init->reason = format_text("%s%s%s", earlier ?: "", earlier ? "; " : "", reason);
	free(earlier);
	free(reason);
}

static void mark_before(struct trace *trace, uint32_t end)
{
	for (uint32_t i = 1; i < end && i < trace->last_point; i++)
		if (trace->points[i].use == POINT_TRIED)
			trace->points[i].use = i > trace->pool_made || i >= trace->valid_from ?
						       POINT_LENIENT :
						       POINT_INIT;
}

static bool starts_with_pool(struct trace *trace)
{
	static const char signatures[][8] = { "PMEMOBJ", "PMEMBLK", "PMEMLOG" };

	trace_seek(trace, 0);
	for (uint64_t page = 0; page < trace->page_count; page++)
		for (size_t i = 0; !trace->pages[page].offset && i < ARRAY_SIZE(signatures); i++)
			if (!memcmp(trace->image + page * PAGE_BYTES, signatures[i],
				    sizeof(*signatures)))
				return true;
	return false;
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
			const char *function =
				frames_pool_creator(capture_stack(trace->capture, point->stack));

			stack->value = !!function;
			creator = creator ?: function;
		}
		if (!stack->value)
			continue;
		point->use = POINT_INIT;
		trace->pool_made = i;
	}
	eadr_table_free(&stacks);
	if (creator)
		add_reason(init, format_text("a crash inside %s() leaves no valid pool, by design",
					     creator));
}

static bool is_blank(struct trace *trace, uint32_t point)
{
	static const uint8_t zeros[PAGE_BYTES];
	const struct state state = { point };
	struct view view = {};
	bool blank = true;

	trace_seek(trace, point);
	view_make(&view, trace, &state);
	for (uint64_t i = 0; blank && i < trace->page_count; i++) {
		const struct trace_page *page = &trace->pages[i];
		uint32_t name = view.inodes[page->inode].name;

		if (name != CAPTURE_NO_NAME && view.named[name] == page->inode &&
		    page_is_visible(trace, &state, page))
			blank = !memcmp(trace->image + i * PAGE_BYTES, zeros, PAGE_BYTES);
	}
	view_free(&view);
	return blank;
}

/* The state from which the program's own work starts: the start, blank files, or a new pool. */
static uint32_t find_origin(struct trace *trace)
{
	uint32_t origin = is_blank(trace, trace->made) ? trace->made : 0;

	for (uint32_t i = 1; i < trace->last_point; i++) {
		if (trace->points[i].use == POINT_INIT && i > origin)
			origin = i;
		else if (trace->points[i].use != POINT_INIT && trace->points[i].kind == POINT_STORE)
			break;
	}
	return origin;
}

static bool stores_from(const struct trace *trace, uint32_t point)
{
	for (uint32_t i = point; i < trace->last_point; i++)
		if (trace->points[i].kind == POINT_STORE ||
		    (trace->points[i].kind == POINT_FILE && trace->model.fs != FS_INSTANT))
			return true;
	return false;
}

/* The stores that made the files valid at @good are given until the next fence to be durable. */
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
	const struct verdict *verdict;
	struct plan plan = {};
	uint32_t good;
	int err;

	verdict = runner_check(runner, &origin);
	if (!verdict)
		return runner->err;
	init->origin = origin.point;
	for (uint32_t i = 1; i <= origin.point; i++)
		trace->points[i].use = POINT_INIT;
	if (!verdict->message) {
		if (origin.point && !init->reason)
			add_reason(init, format_text("the files are being made"));
		return 0;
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
				"the checker rejects the files from before the first store until the last, so the initialization cannot be told from the rest, and its states count as faults"));
		return 0;
	}
	init->origin = good;
	trace->valid_from = good;
	mark_before(trace, find_end(trace, good));
	add_reason(
		init,
		format_text(
			"the checker rejects the files as they start, and first accepts them at point %u, in %s",
			good, stack_place(trace, stack_at(trace, good))));
	return 0;
}

int init_phase_find(struct runner *runner, const struct plan_options *options,
		    struct init_phase *init)
{
	struct trace *trace = runner->trace;
	int err = 0;

	trace->valid_from = NEVER;
	trace->pool_made = starts_with_pool(trace) ? 0 : NEVER;
	mark_pool_creation(trace, init);
	if (trace->marked) {
		init->origin = trace->marked - 1;
		mark_before(trace, trace->marked);
		add_reason(init, format_text("the program marks where it ends"));
	} else if (!options->at || runner->dump.command) {
		err = mark_until_accepted(runner, options, init);
	}
	for (uint32_t i = 1; i <= trace->last_point; i++)
		init->points += trace->points[i].use == POINT_INIT;
	return err;
}
