// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One mistake corrupts many states, at many stacks and with many messages, so a bug is known by
 * its cause. If a state is bad although nothing was lost, that is the change at which the run
 * of such states began. Otherwise it is the lost store that the state cannot do without.
 */
#include <stdlib.h>

#include "minimize.h"
#include "triage.h"
#include "user/common/process/notify.h"

#define SINGLE_STEPS 16 /* back from a bad point, before the steps start to double */
#define NO_BUG SIZE_MAX

/* The ways in which a state can be recognised as a known bug's. */
enum clue {
	CLUE_ONSET, /* the site at which the files went bad */
	CLUE_WITHIN, /* a stack at which they were still bad, and the verdict's shape */
	CLUE_CULPRIT, /* the site of a store that must not be lost */
	CLUE_LOST, /* its stack, and the shape */
	CLUE_EXPOSED, /* the site at which that showed, and the shape */
	CLUE_MACHINE,
	CLUE_UNMINIMIZED, /* only the shape */
};

struct triage {
	struct bugs *bugs;
	struct runner *runner;
	struct trace *trace;
	uint32_t at;
	struct eadr_table clues; /* each to a bug's index */
	/* The last planned point at which nothing was lost. */
	uint32_t previous;
	size_t previous_bug;
	uint64_t previous_shape;
};

static uint64_t clue_key(enum clue clue, uint64_t place, uint64_t shape)
{
	return eadr_scramble(eadr_scramble(eadr_scramble(clue) + place) + shape);
}

/* One line is one bug, whether its store is wrong or is lost. In version 1 those were two ids. */
static uint64_t bug_key(const struct triage *triage, enum clue clue, uint32_t stack)
{
	return clue_key(triage->trace->info->version > 1 ? CLUE_ONSET : clue,
			stack_site(triage->trace, stack), 0);
}

static size_t find_clue(const struct triage *triage, uint64_t key)
{
	const struct eadr_entry *entry = eadr_table_find(&triage->clues, key);

	return entry ? entry->value : NO_BUG;
}

static size_t record_clue(struct triage *triage, uint64_t key, size_t bug)
{
	need_memory(eadr_table_enter(&triage->clues, key, bug));
	return bug;
}

static size_t bug_for(struct triage *triage, uint64_t key, const struct state *state)
{
	struct bugs *bugs = triage->bugs;

	if (find_clue(triage, key) != NO_BUG)
		return find_clue(triage, key);
	reserve(&bugs->items, &bugs->room, bugs->count + 1, sizeof(*bugs->items));
	bugs->items[bugs->count] =
		(struct bug){ key, .machine_fault = MACHINE_FAULTS, .minimized = true };
	state_copy(&bugs->items[bugs->count].state, state);
	return record_clue(triage, key, bugs->count++);
}

static const struct verdict *fault_at(struct triage *triage, uint32_t point)
{
	if (triage->at ? point != triage->at :
			 !point || triage->trace->points[point].use >= POINT_INIT)
		return NULL;
	return runner_fault(triage->runner, &(struct state){ point });
}

/* A bad point that follows a good one, and is no later than @bad. */
static uint32_t find_onset(struct triage *triage, uint32_t bad)
{
	uint32_t good = 0;

	for (uint32_t steps = 1, stride = 1; !good && bad > stride; steps++) {
		uint32_t earlier = bad - stride;

		*(fault_at(triage, earlier) ? &bad : &good) = earlier;
		if (steps >= SINGLE_STEPS && stride < bad / 2)
			stride *= 2;
	}
	while (bad - good > 1) {
		uint32_t middle = good + (bad - good) / 2;

		*(fault_at(triage, middle) ? &bad : &good) = middle;
	}
	return bad;
}

static size_t blame_onset(struct triage *triage, uint32_t point, uint64_t shape)
{
	const struct trace *trace = triage->trace;
	uint64_t within = clue_key(CLUE_WITHIN, stack_at(trace, point), shape);
	bool goes_on = triage->previous_bug != NO_BUG && triage->previous < point;
	struct state onset = {};

	if (goes_on && triage->previous == point - 1)
		return record_clue(triage, within, triage->previous_bug);
	if (find_clue(triage, within) != NO_BUG)
		return find_clue(triage, within);
	if (goes_on && triage->previous_shape == shape && fault_at(triage, point - 1))
		return record_clue(triage, within, triage->previous_bug);
	onset.point = find_onset(triage, point);
	return record_clue(
		triage, within,
		bug_for(triage, bug_key(triage, CLUE_ONSET, stack_at(trace, onset.point)), &onset));
}

static size_t known_loss(const struct triage *triage, uint32_t store, uint64_t shape)
{
	return find_clue(triage, clue_key(CLUE_LOST, triage->trace->stores[store].stack, shape));
}

struct unexplained {
	const struct triage *triage;
	const struct state *of;
	uint64_t shape;
};

static bool is_unexplained_loss(uint32_t store, void *arg)
{
	const struct unexplained *rest = arg;

	return state_find(rest->of, store) &&
	       known_loss(rest->triage, store, rest->shape) == NO_BUG;
}

static size_t blame_new_loss(struct triage *triage, struct state *state, uint64_t shape)
{
	const struct trace *trace = triage->trace;
	uint64_t site = stack_site(trace, stack_at(trace, state->point));
	uint64_t exposed = clue_key(CLUE_EXPOSED, site, shape), culprit;
	const struct verdict *earlier;
	uint32_t stack, before;
	size_t bug;

	minimize_losses(triage->runner, state, shape);
	stack = trace->stores[state->lost[0]].stack;
	culprit = bug_key(triage, CLUE_CULPRIT, stack);
	before = point_before(trace, state->lost[0], state->point);
	earlier = fault_at(triage, before);
	/* The store that was lost only ends a run of states that were bad already. */
	if (earlier) {
		bug = blame_onset(triage, before, earlier->shape);
	} else {
		/* Only for the ids of version 1, since this lets one line's bug hide another's. */
		if (trace->info->version == 1 && find_clue(triage, exposed) != NO_BUG)
			record_clue(triage, culprit, find_clue(triage, exposed));
		bug = record_clue(triage, exposed, bug_for(triage, culprit, state));
	}
	return record_clue(triage, clue_key(CLUE_LOST, stack, shape), bug);
}

/* A known bug may hide another, so each stack is tried once with the known stores put back. */
static size_t blame_loss(struct triage *triage, struct state *state, uint64_t shape)
{
	uint64_t tried =
		clue_key(CLUE_LOST, ~(uint64_t)stack_at(triage->trace, state->point), shape);
	struct unexplained rest = { triage, state, shape };
	size_t bug = NO_BUG;

	for (size_t i = 0; bug == NO_BUG && i < state->count; i++)
		bug = known_loss(triage, state->lost[i], shape);
	if (bug != NO_BUG) {
		if (find_clue(triage, tried) != NO_BUG)
			return bug;
		record_clue(triage, tried, bug);
		if (!try_losing(triage->runner, state, shape, is_unexplained_loss, &rest))
			return bug;
	}
	return blame_new_loss(triage, state, shape);
}

static void drop_bugs_from(struct bugs *bugs, size_t count)
{
	while (bugs->count > count) {
		struct bug *bug = &bugs->items[--bugs->count];

		state_free(&bug->state);
		free(bug->message);
		free(bug->image);
		free(bug->output);
		free(bug->damaged);
	}
}

/* A cause that rests on a check which could not be made is no better than a guess, and is dropped. */
static size_t blame(struct triage *triage, const struct state *bad, uint64_t shape)
{
	size_t clue_count = triage->clues.count, bug_count = triage->bugs->count, bug;
	uint64_t unanswered = triage->runner->unanswered;
	const struct verdict *whole = fault_at(triage, bad->point);
	struct state state = {};

	state_copy(&state, bad);
	bug = whole ? blame_onset(triage, state.point, whole->shape) :
		      blame_loss(triage, &state, shape);
	state_free(&state);
	if (triage->runner->unanswered == unanswered) {
		if (triage->bugs->count > bug_count)
			runner_announce_bug(triage->runner, triage->bugs->items[bug].id,
					    &triage->bugs->items[bug].state, shape);
		return bug;
	}
	eadr_table_truncate(&triage->clues, clue_count);
	drop_bugs_from(triage->bugs, bug_count);
	bug = bug_for(triage, clue_key(CLUE_UNMINIMIZED, 0, shape), bad);
	triage->bugs->items[bug].minimized = false;
	return bug;
}

static void sort_state(struct triage *triage, const struct state *state)
{
	const struct verdict *verdict = runner_known_fault(triage->runner, state);
	size_t bug = verdict ? blame(triage, state, verdict->shape) : NO_BUG;

	if (verdict)
		triage->bugs->items[bug].states++;
	if (state->count)
		return;
	triage->previous = state->point;
	triage->previous_bug = verdict && triage->bugs->items[bug].minimized ? bug : NO_BUG;
	triage->previous_shape = verdict ? verdict->shape : 0;
}

static void add_machine_faults(struct triage *triage, struct state *state)
{
	for (int i = 0; i < MACHINE_FAULTS; i++) {
		const struct machine_finding *finding = &triage->runner->findings[i];
		size_t bug;

		if (!finding->states)
			continue;
		variant_state(state, triage->trace, finding->first.point, finding->first.variant,
			      triage->runner->seed);
		bug = bug_for(triage, clue_key(CLUE_MACHINE, i, 0), state);
		triage->bugs->items[bug].machine_fault = i;
		triage->bugs->items[bug].states = finding->states;
	}
}

int bugs_find(struct bugs *bugs, struct runner *runner, const struct plan *plan, uint32_t at)
{
	struct triage triage = { bugs, runner, runner->trace, at, .previous_bug = NO_BUG };
	struct state state = {};

	drop_bugs_from(bugs, 0);
	progress_start("checks to minimize the bugs", 0);
	for (size_t i = 0; runner->failures && !runner->err && i < plan->count; i++) {
		if (!plan->states[i].done)
			continue;
		variant_state(&state, runner->trace, plan->states[i].point, plan->states[i].variant,
			      runner->seed);
		sort_state(&triage, &state);
	}
	for (struct bug *bug = bugs->items; bug < bugs->items + bugs->count; bug++)
		explain_bug(runner, bug);
	progress_end();
	add_machine_faults(&triage, &state);
	state_free(&state);
	eadr_table_free(&triage.clues);
	return runner->err;
}

void bugs_free(struct bugs *bugs)
{
	drop_bugs_from(bugs, 0);
	free(bugs->items);
}
