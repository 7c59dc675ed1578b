// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * One mistake spoils many states, at many stacks and with many messages, so a bug is known by
 * its cause. If a state is bad although nothing was lost, that is the change at which the run
 * of such states began. Otherwise it is the lost store that the state cannot do without.
 */
#include <stdlib.h>

#include "triage.h"
#include "user/crashtest/trace/stacks.h"
#include "user/common/process/notify.h"

#define SINGLE_STEPS 16 /* back from a bad point, before the steps start to double */
#define MAX_EXTRA_CHECKS 2000
#define NO_BUG SIZE_MAX

/* The ways in which a state can be recognised as a known bug's. */
enum clue {
	CLUE_ONSET, /* the site at which the files went bad */
	CLUE_WITHIN, /* a stack at which they were still bad, and the verdict's shape */
	CLUE_CULPRIT, /* the site of a store that must not be lost */
	CLUE_LOST, /* its stack, and the shape */
	CLUE_EXPOSED, /* the site at which that showed, and the shape */
	CLUE_MACHINE,
};

struct triage {
	struct bugs *bugs;
	struct runner *runner;
	struct trace *trace;
	uint32_t at;
	struct eadr_table clues; /* each to a bug's index */
	size_t first_extra; /* the number of verdicts before any check of ours */
	/* The last planned point at which nothing was lost. */
	uint32_t previous;
	size_t previous_bug;
	uint64_t previous_shape;
};

static uint64_t clue_key(enum clue clue, uint64_t place, uint64_t shape)
{
	return eadr_scramble(eadr_scramble(eadr_scramble(clue) + place) + shape);
}

static size_t recall(const struct triage *triage, uint64_t key)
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

	if (recall(triage, key) != NO_BUG)
		return recall(triage, key);
	reserve(&bugs->items, &bugs->room, bugs->count + 1, sizeof(*bugs->items));
	bugs->items[bugs->count] = (struct bug){ key, .machine_fault = MACHINE_FAULTS };
	state_copy(&bugs->items[bugs->count].state, state);
	return record_clue(triage, key, bugs->count++);
}

/* NULL for a good state. Once the checks are used up, so is every state that is not known. */
static const struct verdict *fault_of(struct triage *triage, const struct state *state)
{
	size_t extra = triage->runner->verdicts.count - triage->first_extra;
	const struct verdict *verdict = extra < MAX_EXTRA_CHECKS ?
						runner_state(triage->runner, state) :
						runner_recall(triage->runner, state);

	progress_update(extra);
	return verdict && verdict->message ? verdict : NULL;
}

static const struct verdict *fault_at(struct triage *triage, uint32_t point)
{
	if (triage->at ? point != triage->at : !point || triage->trace->points[point].init)
		return NULL;
	return fault_of(triage, &(struct state){ point });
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
	if (recall(triage, within) != NO_BUG)
		return recall(triage, within);
	if (goes_on && triage->previous_shape == shape && fault_at(triage, point - 1))
		return record_clue(triage, within, triage->previous_bug);
	onset.point = find_onset(triage, point);
	return record_clue(
		triage, within,
		bug_for(triage,
			clue_key(CLUE_ONSET, stack_site(trace, stack_at(trace, onset.point)), 0),
			&onset));
}

/* Of the stores that a state loses, those from @first to @last, less the known culprits. */
struct subset {
	const struct triage *triage;
	const struct state *of;
	size_t next, first, last;
	bool only_ends, no_culprits;
	uint64_t shape;
};

static size_t known_loss(const struct triage *triage, uint32_t store, uint64_t shape)
{
	return recall(triage, clue_key(CLUE_LOST, triage->trace->stores[store].stack, shape));
}

static bool subset_loses(uint32_t store, void *arg)
{
	struct subset *subset = arg;
	size_t i = subset->next;

	if (i == subset->of->count || subset->of->lost[i] != store)
		return false;
	subset->next++;
	if (subset->no_culprits)
		return known_loss(subset->triage, store, subset->shape) == NO_BUG;
	if (subset->only_ends)
		return i == subset->first || i == subset->last;
	return i >= subset->first && i <= subset->last;
}

/* If the subset is as bad, and in the same way, it replaces @best. */
static bool try_subset(struct triage *triage, struct subset subset, struct state *best)
{
	const struct verdict *verdict;
	struct state state = {};
	bool same;

	subset.triage = triage;
	state_choose(&state, triage->trace, subset.of->point, SIZE_MAX, subset_loses, &subset);
	verdict = state.count ? fault_of(triage, &state) : NULL;
	same = verdict && verdict->shape == subset.shape;
	if (same)
		state_copy(best, &state);
	state_free(&state);
	return same;
}

/* Afterwards the oldest store that @state loses is one that matters. */
static void narrow(struct triage *triage, struct state *state, uint64_t shape)
{
	struct state whole = {};
	struct subset bad = { .of = &whole, .last = state->count - 1, .shape = shape }, try;

	state_copy(&whole, state);
	for (size_t good = whole.count; good - bad.first > 1;) {
		try = bad;
		try.first += (good - bad.first) / 2;
		*(try_subset(triage, try, state) ? &bad.first : &good) = try.first;
	}
	try = bad;
	try.last = bad.first;
	if (!try_subset(triage, try, state)) {
		for (size_t good = bad.first; bad.last - good > 1;) {
			try.last = good + (bad.last - good) / 2;
			*(try_subset(triage, try, state) ? &bad.last : &good) = try.last;
		}
		bad.only_ends = true;
		try_subset(triage, bad, state);
	}
	state_free(&whole);
}

static uint32_t point_before(const struct trace *trace, uint32_t store, uint32_t point)
{
	while (trace->points[point].last >= store)
		point--;
	return point;
}

static size_t blame_new_loss(struct triage *triage, struct state *state, uint64_t shape)
{
	const struct trace *trace = triage->trace;
	uint64_t site = stack_site(trace, stack_at(trace, state->point));
	uint64_t exposed = clue_key(CLUE_EXPOSED, site, shape), culprit;
	const struct verdict *earlier;
	uint32_t stack, before;
	size_t bug;

	narrow(triage, state, shape);
	stack = trace->stores[state->lost[0]].stack;
	culprit = clue_key(CLUE_CULPRIT, stack_site(trace, stack), 0);
	before = point_before(trace, state->lost[0], state->point);
	earlier = fault_at(triage, before);
	/* The store that was lost only ends a run of states that were bad already. */
	if (earlier) {
		bug = blame_onset(triage, before, earlier->shape);
	} else {
		if (recall(triage, exposed) != NO_BUG)
			record_clue(triage, culprit, recall(triage, exposed));
		bug = record_clue(triage, exposed, bug_for(triage, culprit, state));
	}
	return record_clue(triage, clue_key(CLUE_LOST, stack, shape), bug);
}

/* A known bug may hide another, so each stack is tried once with the known stores put back. */
static size_t blame_loss(struct triage *triage, struct state *state, uint64_t shape)
{
	uint64_t tried =
		clue_key(CLUE_LOST, ~(uint64_t)stack_at(triage->trace, state->point), shape);
	const struct subset rest = { .of = state, .no_culprits = true, .shape = shape };
	size_t bug = NO_BUG;

	for (size_t i = 0; bug == NO_BUG && i < state->count; i++)
		bug = known_loss(triage, state->lost[i], shape);
	if (bug != NO_BUG) {
		if (recall(triage, tried) != NO_BUG)
			return bug;
		record_clue(triage, tried, bug);
		if (!try_subset(triage, rest, state))
			return bug;
	}
	return blame_new_loss(triage, state, shape);
}

static void sort_state(struct triage *triage, struct state *state)
{
	const struct verdict *verdict = runner_recall(triage->runner, state), *whole;
	size_t bug = NO_BUG;

	if (verdict && verdict->message) {
		whole = fault_at(triage, state->point);
		bug = whole ? blame_onset(triage, state->point, whole->shape) :
			      blame_loss(triage, state, verdict->shape);
		triage->bugs->items[bug].states++;
	}
	if (state->count)
		return;
	triage->previous = state->point;
	triage->previous_bug = bug;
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

	triage.first_extra = runner->verdicts.count;
	progress_start("checks to narrow the bugs down", 0);
	for (size_t i = 0; runner->failures && !runner->err && i < plan->count; i++) {
		variant_state(&state, runner->trace, plan->states[i].point, plan->states[i].variant,
			      runner->seed);
		sort_state(&triage, &state);
	}
	progress_end();
	add_machine_faults(&triage, &state);
	state_free(&state);
	eadr_table_free(&triage.clues);
	return runner->err;
}

void bugs_free(struct bugs *bugs)
{
	for (size_t i = 0; i < bugs->count; i++) {
		state_free(&bugs->items[i].state);
		free(bugs->items[i].message);
		free(bugs->items[i].image);
		free(bugs->items[i].output);
	}
	free(bugs->items);
}
