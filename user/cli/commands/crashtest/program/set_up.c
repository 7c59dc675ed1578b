// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A crash cannot be blamed for spoiling files that were never valid. The set-up is what precedes
 * the program's mark, what PMDK does to make a pool, and then whatever it takes for a check that
 * rejects the starting state to accept one.
 */
#include <stdlib.h>
#include <string.h>

#include "folder.h"
#include "set_up.h"
#include "stacks.h"

static void add_reason(struct set_up *set_up, char *reason)
{
	char *earlier = set_up->reason;

	set_up->reason = format_text("%s%s%s", earlier ?: "", earlier ? "; " : "", reason);
	free(earlier);
	free(reason);
}

static void mark_before(struct history *history, uint32_t end)
{
	for (uint32_t i = 1; i < end; i++)
		history->points[i].set_up = true;
}

static void mark_pool_creation(struct history *history, struct set_up *set_up)
{
	const char *creator = NULL;
	struct eadr_table stacks = {};

	for (uint32_t i = 1; i < history->last_point; i++) {
		struct point *point = &history->points[i];
		size_t known = stacks.count;
		struct eadr_entry *stack = need_memory(eadr_table_enter(&stacks, point->stack, 0));

		if (stacks.count > known) {
			const char *function = stack_creator(history, point->stack);

			stack->value = !!function;
			creator = creator ?: function;
		}
		point->set_up |= stack->value;
	}
	eadr_table_free(&stacks);
	if (creator)
		add_reason(set_up,
			   format_text("a crash inside %s() leaves no valid pool, by design",
				       creator));
}

static bool is_blank(struct history *history, uint32_t point)
{
	size_t size = (size_t)history->page_count * PAGE_BYTES;

	history_seek(history, point);
	return !size || (!*history->image && !memcmp(history->image, history->image + 1, size - 1));
}

/* The state from which the program's own work starts: the start, blank files, or a new pool. */
static uint32_t find_origin(struct history *history)
{
	uint32_t origin = is_blank(history, history->made) ? history->made : 0;

	for (uint32_t i = 1; i < history->last_point; i++) {
		if (history->points[i].set_up && i > origin)
			origin = i;
		else if (!history->points[i].set_up && history->points[i].kind == POINT_STORE)
			break;
	}
	return origin;
}

static bool stores_from(const struct history *history, uint32_t point)
{
	for (uint32_t i = point; i < history->last_point; i++)
		if (history->points[i].kind == POINT_STORE)
			return true;
	return false;
}

/* The stores that made the files valid at @good are given until the next fence to be sure. */
static uint32_t find_end(struct history *history, uint32_t good)
{
	const struct point *points = history->points;
	uint32_t end = good + 1;

	history_seek(history, good);
	if (!history->unsure_count)
		return good;
	for (uint32_t sure_at = history->pieces[history->unsure[history->unsure_count - 1]].sure_at;
	     end < history->last_point && end < sure_at; end++)
		if (points[end].kind == POINT_OUTPUT || points[end].fenced[0] >= points[good].last)
			break;
	return stores_from(history, end) ? end : good + 1;
}

static int mark_until_accepted(struct judge *judge, const struct plan_options *options,
			       struct set_up *set_up)
{
	struct plan_options whole = { POINTS_ALL, .seed = options->seed };
	struct history *history = judge->history;
	const struct state origin = { find_origin(history) };
	struct plan plan = {};
	uint32_t good;
	int status;

	mark_before(history, origin.point + 1);
	if (!judge_state(judge, &origin)->message) {
		if (origin.point && !set_up->reason)
			add_reason(set_up, format_text("the files are being made"));
		return judge->status;
	}
	if (options->points != POINTS_ALL)
		whole.points = POINTS_DEFAULT;
	plan_make(&plan, history, &whole);
	status = judge_first_good(judge, &plan, &good);
	plan_free(&plan);
	if (status)
		return status;
	if (!good || !stores_from(history, good + 1)) {
		add_reason(
			set_up,
			format_text(
				"the check rejects the files from before the first store until the last, so the set-up cannot be told from the rest, and its states count as faults"));
		return STATUS_OK;
	}
	mark_before(history, find_end(history, good));
	add_reason(
		set_up,
		format_text(
			"the check rejects the files as they start, and first accepts them at point %u, in %s",
			good, stack_place(history, stack_at(history, good))));
	return STATUS_OK;
}

int set_up_find(struct judge *judge, const struct plan_options *options, struct set_up *set_up)
{
	struct history *history = judge->history;
	int status = STATUS_OK;

	mark_pool_creation(history, set_up);
	if (history->marked) {
		mark_before(history, history->marked);
		add_reason(set_up, format_text("the program marks where it ends"));
	} else if (!options->at) {
		status = mark_until_accepted(judge, options, set_up);
	}
	for (uint32_t i = 1; i <= history->last_point; i++)
		set_up->points += history->points[i].set_up;
	return status;
}
