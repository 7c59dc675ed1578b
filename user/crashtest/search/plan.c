// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Crash points are ranked in rounds, and a plan takes the best. A round has one occurrence of each
 * call stack, so that a rare path counts as much as a busy loop. The first rounds take a stack's
 * first occurrences. Later ones draw by seed, and prefer one that is the first of its kind.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "plan.h"
#include "user/common/process/signals.h"

#define FIRST_ROUNDS 2
#define FIRST_STATES 32
#define MACHINE_SAMPLE 8
/*
 * A state costs a process, and a copy of the files that the checker then reads. The default
 * spends about the same on any program, in pages, and so tries more states of small files.
 */
#define BUDGET_PAGES 400000
#define PROCESS_PAGES 200
#define LEAST_SAMPLE 16 /* points, beyond the first rounds */
#define POINTS_PER_EXTRA_STATE 100 /* a long run gets up to three budgets */

struct candidate {
	uint64_t order; /* within its stack, and then within its round */
	uint32_t point;
	uint32_t group; /* its stack, and then its round */
};

struct planner {
	struct plan *plan;
	struct trace *trace;
	const struct plan_options *options;
	uint32_t *ranks; /* of each point, from 0; NEVER for one that is not tried */
	uint64_t candidates, in_first_rounds, budget;
	uint64_t count; /* of the points to try */
	uint64_t states; /* of all shards */
};

static int by_group(const void *a, const void *b)
{
	const struct candidate *x = a, *y = b;

	if (x->group != y->group)
		return x->group < y->group ? -1 : 1;
	if (x->order != y->order)
		return x->order < y->order ? -1 : 1;
	return x->point < y->point ? -1 : x->point > y->point;
}

/* Returns how often @key was counted before. */
static uint64_t tally(struct eadr_table *table, uint64_t key)
{
	struct eadr_entry *entry = need_memory(eadr_table_enter(table, key, 0));

	return entry->value++;
}

/* Where the program came from, and how the store lies in its line, both decide what can tear. */
static uint64_t kind_of_occurrence(const struct trace *trace, const struct point *point)
{
	uint64_t kind = eadr_scramble((uint64_t)point->stack << 32 | point[-1].stack);

	if (point->kind == POINT_STORE && !trace->stores[point->last].metadata)
		kind += trace->stores[point->last].address % EADR_LINE_SIZE;
	return kind;
}

static uint64_t draw(const struct planner *planner, uint32_t point)
{
	return eadr_scramble(eadr_scramble(planner->options->seed) + point);
}

static void list_candidates(struct planner *planner, struct candidate *list)
{
	const struct trace *trace = planner->trace;
	struct eadr_table occurrences = {}, kinds = {};

	for (uint32_t i = 1; i <= trace->last_point; i++) {
		const struct point *point = &trace->points[i];
		uint64_t order, occurrence;
		bool familiar;

		if (point->use >= POINT_INIT)
			continue;
		occurrence = tally(&occurrences, point->stack);
		familiar = tally(&kinds, kind_of_occurrence(trace, point));
		order = (familiar ? 2ULL : 1ULL) << 62 | draw(planner, i) >> 2;
		list[planner->candidates++] =
			(struct candidate){ occurrence < FIRST_ROUNDS ? occurrence : order, i,
					    point->stack };
	}
	planner->plan->stacks = occurrences.count;
	eadr_table_free(&occurrences);
	eadr_table_free(&kinds);
}

static void rank_points(struct planner *planner)
{
	size_t size = (size_t)planner->trace->last_point + 1;
	struct candidate *list = need_memory(calloc(size, sizeof(*list)));
	uint32_t stack = 0, round = 0;

	list_candidates(planner, list);
	qsort(list, planner->candidates, sizeof(*list), by_group);
	for (struct candidate *item = list; item < list + planner->candidates; item++) {
		bool is_end = item->point == planner->trace->last_point;

		round = item > list && item->group == stack ? round + 1 : 0;
		stack = item->group;
		item->group = is_end ? 0 : round;
		item->order = is_end ? 0 : draw(planner, ~item->point);
		planner->in_first_rounds += item->group < FIRST_ROUNDS;
	}
	qsort(list, planner->candidates, sizeof(*list), by_group);
	planner->ranks = need_memory(calloc(size, sizeof(*planner->ranks)));
	memset(planner->ranks, 0xff, size * sizeof(*planner->ranks));
	for (uint32_t i = 0; i < planner->candidates; i++)
		planner->ranks[list[i].point] = i;
	free(list);
}

static void plan_point(struct planner *planner, uint32_t point, unsigned int flags, bool ours,
		       struct eadr_table *seen)
{
	struct plan *plan = planner->plan;
	uint8_t variants[MAX_VARIANTS];
	unsigned int count = variants_list(planner->trace, point, flags, variants);
	bool lenient = planner->trace->points[point].use == POINT_LENIENT;
	struct state state = {};

	plan->points += ours;
	for (unsigned int i = 0; i < count; i++) {
		variant_state(&state, planner->trace, point, variants[i], planner->options->seed);
		/* A state that may be excused does not stand for its equal that may not. */
		if (tally(seen,
			  state_digest(&state, planner->trace) + (lenient ? 1 + !state.count : 0)))
			continue;
		planner->states++;
		if (!ours)
			continue;
		reserve(&plan->states, &plan->room, plan->count + 1, sizeof(*plan->states));
		plan->states[plan->count++] = (struct planned_state){ point, variants[i] };
	}
	state_free(&state);
}

static unsigned int search_flags(const struct planner *planner, uint32_t point, uint64_t extended)
{
	uint32_t rank = planner->options->at ? 0 : planner->ranks[point];

	return (rank < extended ? SEARCH_EXTENDED : 0) |
	       (planner->options->at || rank < planner->in_first_rounds ? SEARCH_OLD_STORES : 0);
}

/*
 * Plans the @count best points, the @extended best of them with an extended search. Gives up, and returns
 * false, past @limit states.
 */
static bool plan_points(struct planner *planner, uint64_t count, uint64_t extended, uint64_t limit)
{
	const struct plan_options *options = planner->options;
	const struct trace *trace = planner->trace;
	struct eadr_table seen = {}, stacks = {};
	struct plan *plan = planner->plan;

	plan->count = 0;
	plan->points = 0;
	plan->sample = 0;
	planner->states = 0;
	count = MIN(count, planner->candidates);
	for (uint32_t i = 1; i <= trace->last_point && planner->states <= limit; i++) {
		if (options->at ? i != options->at : planner->ranks[i] >= count)
			continue;
		if (eadr_interrupted())
			break;
		tally(&stacks, trace->points[i].stack);
		plan_point(planner, i, search_flags(planner, i, extended),
			   options->at || plan->sample % (options->shards ?: 1) == options->shard,
			   &seen);
		plan->sample++;
	}
	plan->stacks_tried = stacks.count;
	eadr_table_free(&seen);
	eadr_table_free(&stacks);
	return planner->states <= limit;
}

/* The largest number from @least to @most that @fits, to within an eighth; or else @least. */
static uint64_t largest(struct planner *planner, uint64_t least, uint64_t most,
			bool (*fits)(struct planner *planner, uint64_t number))
{
	uint64_t too_many = most + 1;

	while (too_many - least > least / 8 + 1) {
		uint64_t number = MIN(2 * least + 1, least + (too_many - least) / 2);

		*(fits(planner, number) ? &least : &too_many) = number;
	}
	return too_many > most && fits(planner, most) ? most : least;
}

static bool points_fit(struct planner *planner, uint64_t count)
{
	return plan_points(planner, count, 0, planner->budget);
}

static bool depth_fits(struct planner *planner, uint64_t extended)
{
	return plan_points(planner, planner->count, extended, planner->budget);
}

/* Breadth comes first: only what is left of the budget goes on trying points with an extended search. */
static void plan_within_budget(struct planner *planner)
{
	uint64_t budget = BUDGET_PAGES / (PROCESS_PAGES + planner->trace->busy_pages);
	uint64_t all = planner->candidates, wanted = MIN(planner->options->points, all);
	uint64_t least = MIN(planner->in_first_rounds + LEAST_SAMPLE, all);

	planner->budget = budget + MIN(all / POINTS_PER_EXTRA_STATE, 2 * budget);
	planner->count = planner->options->points == POINTS_DEFAULT ?
				 largest(planner, least, all, points_fit) :
				 wanted;
	if (planner->count != wanted)
		plan_points(planner, planner->count, 0, UINT64_MAX);
	else if (!depth_fits(planner, wanted))
		plan_points(planner, wanted, largest(planner, 0, wanted, depth_fits), UINT64_MAX);
}

/* The last state is always one, since the most has been stored by then. */
static void choose_machine_sample(struct plan *plan)
{
	for (size_t i = 1; plan->count && i <= MACHINE_SAMPLE; i++)
		plan->states[(i * plan->count - 1) / MACHINE_SAMPLE].on_machine = true;
}

static void choose_stages(struct planner *planner)
{
	const struct trace *trace = planner->trace;
	struct plan *plan = planner->plan;
	struct candidate *list = need_memory(calloc(plan->count + 1, sizeof(*list)));
	struct eadr_table sites = {};
	uint32_t round = 0;

	/* Here a candidate's point is the index of a state, and its group the round of its site. */
	for (uint32_t i = 0; i < plan->count; i++)
		list[i] = (struct candidate){ planner->ranks[plan->states[i].point], i };
	qsort(list, plan->count, sizeof(*list), by_group);
	for (uint32_t i = 0; i < plan->count; i++) {
		if (!i || list[i].order != list[i - 1].order)
			round = tally(
				&sites,
				stack_site(trace,
					   trace->points[plan->states[list[i].point].point].stack));
		/* A point has one state with nothing lost, and several others, which come a round later. */
		list[i].group =
			round + (plan->states[list[i].point].variant != VARIANT_NOTHING_LOST);
	}
	qsort(list, plan->count, sizeof(*list), by_group);
	for (uint32_t i = 0; i < plan->count; i++) {
		struct planned_state *state = &plan->states[list[i].point];

		if (i < MAX(FIRST_STATES, plan->count / 10))
			state->stage = i < FIRST_STATES ? STAGE_FIRST : STAGE_EARLY;
		else
			state->stage = list[i].order < plan->stacks ? STAGE_EACH_STACK : STAGE_REST;
	}
	eadr_table_free(&sites);
	free(list);
}

void plan_make(struct plan *plan, struct trace *trace, const struct plan_options *options)
{
	struct planner planner = { plan, trace, options };

	rank_points(&planner);
	if (options->points == POINTS_ALL || options->at)
		plan_points(&planner, UINT64_MAX, UINT64_MAX, UINT64_MAX);
	else
		plan_within_budget(&planner);
	choose_machine_sample(plan);
	choose_stages(&planner);
	free(planner.ranks);
}

void plan_count_done(const struct plan *plan, const struct trace *trace, uint64_t *states,
		     uint64_t *points, uint64_t *stacks)
{
	struct eadr_table seen_points = {}, seen_stacks = {};

	*states = 0;
	for (const struct planned_state *state = plan->states; state < plan->states + plan->count;
	     state++) {
		if (!state->done)
			continue;
		++*states;
		tally(&seen_points, state->point);
		tally(&seen_stacks, trace->points[state->point].stack);
	}
	*points = *states == plan->count ? plan->points : seen_points.count;
	*stacks = *states == plan->count ? plan->stacks_tried : seen_stacks.count;
	eadr_table_free(&seen_points);
	eadr_table_free(&seen_stacks);
}

void plan_free(struct plan *plan)
{
	free(plan->states);
}
