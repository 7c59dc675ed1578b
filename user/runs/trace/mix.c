// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Several traces, one on each core. Each is read on only when its core has nothing left to run. */
#include "feed.h"
#include "user/capture/playback/core_queues.h"
#include "user/common/process/notify.h"

#define ENTRIES_AT_ONCE 256
#define PROGRESS_STEPS 65536

_Static_assert(PLAYER_CORES <= QUEUED_CORES && PLAYER_WORDS * sizeof(uint64_t) <= QUEUED_BYTES,
	       "the queues take whatever a player makes");

static void take_batch(const struct player *player, void *queues)
{
	for (size_t i = 0; i < player->op_count; i++)
		core_queues_add(queues, &player->ops[i]);
}

static int refill(struct core_queues *queues, struct trace_feed *feeds, size_t core)
{
	int err = 0;

	while (!err && !queues->cores[core].first && !feeds[core].phase_over)
		err = feed_advance(&feeds[core], ENTRIES_AT_ONCE);
	return err;
}

static void show_progress(const struct trace_feed *feeds, size_t count)
{
	uint64_t records = 0;

	for (size_t i = 0; i < count; i++)
		records += feeds[i].player.records;
	progress_update(records);
}

int mix_run_phase(struct trace_feed *feeds, size_t count, struct eadr_region *region)
{
	struct core_queues queues = { .region = region, .copies_instructions = true };
	int err = 0;

	for (size_t i = 0; !err && i < count; i++) {
		feeds[i].player.take_batch = take_batch;
		feeds[i].player.arg = &queues;
		err = refill(&queues, feeds, i);
	}
	for (uint64_t steps = 1; !err && queues.runnable; steps++) {
		int core = core_queues_step(&queues);

		err = core < 0 ? core : refill(&queues, feeds, core);
		if (steps % PROGRESS_STEPS == 0)
			show_progress(feeds, count);
	}
	for (size_t i = 0; i < count; i++)
		feeds[i].player.arg = NULL;
	core_queues_free(&queues);
	return err;
}
