// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Several traces, one on each core. The banks and the WPQ time requests in the order in which they
 * get them, so each access must wait until no other core has an earlier one. That order depends on
 * the scheme, which is why a mix runs on one region at a time.
 */
#include <stdlib.h>
#include <string.h>

#include "feed.h"
#include "user/common/process/notify.h"
#include "user/lib/region.h"

#define ENTRIES_AT_ONCE 256
#define LOOK_AHEAD 16 /* operations */
#define PROGRESS_STEPS 65536
#define DONE UINT64_MAX

struct batch {
	struct batch *next;
	size_t count;
	struct eadr_op ops[PLAYER_BATCH];
	uint64_t words[PLAYER_WORDS];
};

/* The operations that a core has yet to run. It reads on only when it has none. */
struct core_queue {
	struct trace_feed *feed;
	struct batch *first, *last, *spare;
	size_t taken; /* of the first batch */
};

static void take_batch(const struct player *player, void *arg)
{
	struct core_queue *queue = arg;
	struct batch *batch = queue->spare ?: need_memory(malloc(sizeof(*batch)));

	queue->spare = NULL;
	batch->next = NULL;
	batch->count = player->op_count;
	memcpy(batch->ops, player->ops, batch->count * sizeof(*batch->ops));
	memcpy(batch->words, player->words, player->word_count * sizeof(*batch->words));
	for (struct eadr_op *op = batch->ops; op < batch->ops + batch->count; op++)
		if (op->code == EADR_STORE || op->code == EADR_STORE_UNCACHED ||
		    op->code == EADR_EXECUTE)
			op->data = batch->words + ((uint64_t *)op->data - player->words);
	if (queue->first)
		queue->last->next = batch;
	else
		queue->first = batch;
	queue->last = batch;
}

static void drop_batch(struct core_queue *queue)
{
	free(queue->spare);
	queue->spare = queue->first;
	queue->first = queue->first->next;
	queue->taken = 0;
}

static int refill(struct core_queue *queue)
{
	int err = 0;

	while (!err && !queue->first && !queue->feed->phase_over)
		err = feed_advance(queue->feed, ENTRIES_AT_ONCE);
	return err;
}

/* Runs a core's next operation, and the instructions after it, which affect no other core. */
static int step(struct core_queue *queue, struct eadr_region *region)
{
	do {
		const struct eadr_op *op = &queue->first->ops[queue->taken];
		size_t left = queue->first->count - queue->taken;
		int err;

		if (queue->taken++ % LOOK_AHEAD == 0)
			eadr_region_expect(region, op, left < LOOK_AHEAD ? left : LOOK_AHEAD);
		err = eadr_submit(region, op, 1, NULL);
		if (!err && queue->taken == queue->first->count) {
			drop_batch(queue);
			err = refill(queue);
		}
		if (err)
			return err;
	} while (queue->first && queue->first->ops[queue->taken].code == EADR_COMPUTE);
	return 0;
}

/* On a tie, the lower core. */
static size_t earliest(const uint64_t *clocks, size_t count)
{
	uint64_t least = clocks[0];
	size_t core = 0;

	for (size_t i = 1; i < count; i++) {
		core = clocks[i] < least ? i : core;
		least = clocks[i] < least ? clocks[i] : least;
	}
	return core;
}

static void show_progress(const struct core_queue *queues, size_t count)
{
	uint64_t records = 0;

	for (size_t i = 0; i < count; i++)
		records += queues[i].feed->player.records;
	progress_update(records);
}

static int run_queues(struct core_queue *queues, size_t count, struct eadr_region *region)
{
	uint64_t clocks[PLAYER_CORES] = {};

	for (size_t core = 0; core < count; core++) {
		int err = refill(&queues[core]);

		if (err)
			return err;
		clocks[core] = queues[core].first ? eadr_clock(region, core) : DONE;
	}
	for (uint64_t steps = 1;; steps++) {
		size_t core = earliest(clocks, count);
		int err;

		if (clocks[core] == DONE)
			return 0;
		err = step(&queues[core], region);
		if (err)
			return err;
		clocks[core] = queues[core].first ? eadr_clock(region, core) : DONE;
		if (steps % PROGRESS_STEPS == 0)
			show_progress(queues, count);
	}
}

int mix_run_phase(struct trace_feed *feeds, size_t count, struct eadr_region *region)
{
	struct core_queue queues[PLAYER_CORES] = {};
	int err;

	for (size_t i = 0; i < count; i++) {
		queues[i].feed = &feeds[i];
		feeds[i].player.take_batch = take_batch;
		feeds[i].player.arg = &queues[i];
	}
	err = run_queues(queues, count, region);
	for (size_t i = 0; i < count; i++) {
		while (queues[i].first)
			drop_batch(&queues[i]);
		free(queues[i].spare);
		feeds[i].player.arg = NULL;
	}
	return err;
}
