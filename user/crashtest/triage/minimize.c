// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "minimize.h"

#define MAX_CANDIDATES 8 /* stacks that may have gone early */

bool try_losing(struct runner *runner, struct state *state, uint64_t shape,
		bool (*loses)(uint32_t store, void *arg), void *arg)
{
	const struct verdict *verdict;
	struct state other = {};
	bool same;

	state_choose(&other, runner->trace, state->point, SIZE_MAX, loses, arg);
	verdict = other.count ? runner_fault(runner, &other) : NULL;
	same = verdict && verdict->shape == shape;
	if (same)
		state_copy(state, &other);
	state_free(&other);
	return same;
}

/* Of the stores that a state loses, those from @first to @last, or only those two. */
struct range {
	const struct state *of;
	size_t first, last;
	bool only_ends;
};

static bool is_in_range(uint32_t store, void *arg)
{
	const struct range *range = arg;
	const uint32_t *found = state_find(range->of, store);
	size_t i = found ? found - range->of->lost : 0;

	if (!found || i < range->first || i > range->last)
		return false;
	return !range->only_ends || i == range->first || i == range->last;
}

void minimize_losses(struct runner *runner, struct state *state, uint64_t shape)
{
	struct state whole = {};
	struct range bad = { &whole, .last = state->count - 1 }, try;

	state_copy(&whole, state);
	for (size_t good = whole.count; good - bad.first > 1;) {
		try = bad;
		try.first += (good - bad.first) / 2;
		*(try_losing(runner, state, shape, is_in_range, &try) ? &bad.first : &good) =
			try.first;
	}
	try = bad;
	try.last = bad.first;
	if (!try_losing(runner, state, shape, is_in_range, &try)) {
		for (size_t good = bad.first; bad.last - good > 1;) {
			try.last = good + (bad.last - good) / 2;
			*(try_losing(runner, state, shape, is_in_range, &try) ? &bad.last : &good) =
				try.last;
		}
		bad.only_ends = true;
		try_losing(runner, state, shape, is_in_range, &bad);
	}
	state_free(&whole);
}

uint32_t point_before(const struct trace *trace, uint32_t store, uint32_t point)
{
	while (trace->points[point].last >= store)
		point--;
	return point;
}

/* What a state loses, and besides that the later stores from one stack, if it is not 0. */
struct losses {
	const struct trace *trace;
	const struct state *of;
	uint32_t stack;
};

static bool is_lost(uint32_t store, void *arg)
{
	const struct losses *losses = arg;

	return state_find(losses->of, store) ||
	       (losses->stack && store > losses->of->lost[0] &&
		losses->trace->stores[store].stack == losses->stack);
}

static bool is_bad(struct runner *runner, uint32_t point, bool (*loses)(uint32_t store, void *arg),
		   void *arg)
{
	struct state state = {};
	bool bad;

	state_choose(&state, runner->trace, point, SIZE_MAX, loses, arg);
	bad = runner_fault(runner, &state);
	state_free(&state);
	return bad;
}

static void add_early(struct bug *bug, uint32_t store)
{
	if (bug->early_count < MAX_EARLY)
		bug->early[bug->early_count++] = store;
}

/*
 * The store that makes the loss show is the last of the first point at which it does. Any other
 * that is not yet durable matters if the state is good without it.
 */
static void find_early(struct runner *runner, struct bug *bug)
{
	struct trace *trace = runner->trace;
	const struct state *state = &bug->state;
	struct losses losses = { trace, state };
	uint32_t bad = state->point, good = point_before(trace, state->lost[0], bad), last;
	struct eadr_table stacks = {};

	while (bad - good > 1) {
		uint32_t middle = good + (bad - good) / 2;

		*(is_bad(runner, middle, is_lost, &losses) ? &bad : &good) = middle;
	}
	last = trace->points[bad].last;
	if (last > trace->points[bad - 1].last && state_keeps(state, trace, last)) {
		add_early(bug, last);
		need_memory(eadr_table_enter(&stacks, trace->stores[last].stack, 0));
	}
	for (uint32_t i = last; i > state->lost[0] && stacks.count < MAX_CANDIDATES; i--) {
		losses.stack = trace->stores[i].stack;
		if (trace->stores[i].durable_at <= bad || !state_keeps(state, trace, i) ||
		    eadr_table_find(&stacks, losses.stack))
			continue;
		need_memory(eadr_table_enter(&stacks, losses.stack, 0));
		if (!is_bad(runner, bad, is_lost, &losses))
			add_early(bug, i);
	}
	eadr_table_free(&stacks);
}

static bool goes_on(const struct trace *trace, uint32_t store)
{
	return store < trace->last_store && trace->stores[store + 1].continues;
}

static bool is_torn(const struct trace *trace, const struct state *state)
{
	for (size_t i = 0; i < state->count; i++) {
		uint32_t store = state->lost[i];

		if ((trace->stores[store].continues && !state_find(state, store - 1)) ||
		    (goes_on(trace, store) && !state_find(state, store + 1)))
			return true;
	}
	return goes_on(trace, trace->points[state->point].last);
}

/* Each write of which the state loses any part. Stores come in order, so one write is kept in mind. */
struct whole_writes {
	const struct trace *trace;
	const struct state *of;
	uint32_t end;
	bool lost;
};

static bool is_in_lost_write(uint32_t store, void *arg)
{
	struct whole_writes *writes = arg;

	if (store <= writes->end)
		return writes->lost;
	while (writes->trace->stores[store].continues)
		store--;
	writes->lost = state_find(writes->of, store);
	while (goes_on(writes->trace, store))
		writes->lost |= !!state_find(writes->of, ++store);
	writes->end = store;
	return writes->lost;
}

static bool needs_tear(struct runner *runner, const struct state *state)
{
	const struct trace *trace = runner->trace;
	uint32_t point = state->point;

	if (!is_torn(trace, state))
		return false;
	while (goes_on(trace, trace->points[point].last))
		point++;
	return !is_bad(runner, point, is_in_lost_write, &(struct whole_writes){ trace, state });
}

void explain_bug(struct runner *runner, struct bug *bug)
{
	uint64_t unanswered = runner->unanswered;

	if (!bug->minimized)
		return;
	bug->needs_tear = needs_tear(runner, &bug->state);
	if (bug->state.count)
		find_early(runner, bug);
	if (runner->unanswered == unanswered)
		return;
	bug->minimized = false;
	bug->needs_tear = false;
	bug->early_count = 0;
}
