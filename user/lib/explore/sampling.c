// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The seeded choices: which crash points, which crash states, and where recovery is cut. */
#include "explorer.h"

#define SAMPLED_CUTS 16
#define SAMPLED_KILLS 4
#define STATES_AT_FENCE 64
#define STATES_ELSEWHERE 12
#define SAMPLED_STATES 6
#define POINTS_PER_OVERFLOW_TEST 64

/* One from the @index-th of @count even parts of 1 to @total. */
static u64 sample(u64 seed, u64 total, u64 count, u64 index)
{
	u64 share = total / count, longer = total % count;

	return 1 + index * share + min(index, longer) +
	       eadr_scramble(eadr_scramble(seed) + index) % (share + (index < longer));
}

static u64 sample_size(const struct eadr_explorer *x)
{
	u64 total = x->report->points;

	return x->test->sample ? min(x->test->sample, total) : total;
}

void eadr_choose_points(struct eadr_explorer *x)
{
	const struct eadr_crashtest *test = x->test;
	u64 count = sample_size(x), shards = test->shards ?: 1;

	x->points_chosen = test->only_point ? 1 : count / shards + (test->shard < count % shards);
}

u64 eadr_seed_of(const struct eadr_explorer *x, u64 point)
{
	return eadr_scramble(eadr_scramble(~x->test->seed) + point);
}

/* Among the points of all shards. */
static u64 index_of_point(const struct eadr_explorer *x)
{
	return x->test->shard + x->report->points_tried * (x->test->shards ?: 1);
}

/* A point that is tried alone always has them, so that whatever they show can be seen again. */
bool eadr_overflows_are_due(const struct eadr_explorer *x)
{
	return x->crash.id == 1 &&
	       (x->test->only_point || !(index_of_point(x) % POINTS_PER_OVERFLOW_TEST));
}

void eadr_next_point(struct eadr_explorer *x)
{
	const struct eadr_crashtest *test = x->test;
	u64 index = index_of_point(x);

	x->crash = (struct eadr_crash){};
	if (x->error || x->report->points_tried == x->points_chosen)
		return;
	x->crash.point =
		test->only_point ?: sample(test->seed, x->report->points, sample_size(x), index);
	x->crash.seed = eadr_seed_of(x, x->crash.point);
}

/* A sample of the points would seldom have these, so they are sampled apart. */
bool eadr_restart_is_chosen(const struct eadr_explorer *x, u64 index)
{
	const struct eadr_crashtest *test = x->test;
	u64 stride = test->sample ? DIV_ROUND_UP(x->restarts.count, sample_size(x)) : 1;

	if (test->only_point)
		return x->restarts.entries[index].key == test->only_point;
	return index % stride == test->seed % stride &&
	       index / stride % (test->shards ?: 1) == test->shard;
}

/* What a failure can leave at one point, it can leave at each up to the next fence or the end. */
int eadr_find_states(struct eadr_explorer *x)
{
	u64 limit = STATES_AT_FENCE;

	if (x->op.code && x->op.code != EADR_FENCE)
		limit = STATES_ELSEWHERE;
	if (eadr_is_sampled(x) && !x->restarted)
		limit = SAMPLED_STATES;
	return eadr_require(
		x, eadr_crash_states_find(&x->states, &x->reference, limit, x->crash.seed));
}

u64 eadr_choose_cut(const struct eadr_explorer *x, u64 events, u64 index)
{
	u64 count = x->test->sample ? min_t(u64, events, SAMPLED_CUTS) : events;

	return index < count ? sample(x->crash.seed, events, count, index) : 0;
}

u64 eadr_choose_kill(const struct eadr_explorer *x, u64 writes, u64 index)
{
	u64 count = min_t(u64, writes, SAMPLED_KILLS);

	if (writes == EADR_EVERY_WRITE)
		return index + 1;
	return index < count ? sample(x->crash.seed, writes, count, index) : 0;
}
