// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "core_queues.h"
#include "pmem-emu/ooo/instruction.h"
#include "user/common/process/alloc.h"
#include "user/lib/region.h"

#define CHUNK_OPS 2048
#define LOOK_AHEAD 16 /* operations */

struct op_chunk {
	struct op_chunk *next;
	size_t op_count, byte_count;
	struct eadr_op ops[CHUNK_OPS];
	uint8_t bytes[QUEUED_BYTES];
};

static void make_runnable(struct core_queues *queues, unsigned int core)
{
	queues->runnable |= 1ULL << core;
	queues->clocks[core] = eadr_clock(queues->region, core);
}

static struct op_chunk *add_chunk(struct core_queues *queues, unsigned int core)
{
	struct core_queue *queue = &queues->cores[core];
	struct op_chunk *chunk = queues->spares;

	if (chunk)
		queues->spares = chunk->next;
	else
		chunk = need_memory(malloc(sizeof(*chunk)));
	chunk->next = NULL;
	chunk->op_count = 0;
	chunk->byte_count = 0;
	if (queue->last) {
		queue->last->next = chunk;
	} else {
		queue->first = chunk;
		make_runnable(queues, core);
	}
	queue->last = chunk;
	return chunk;
}

static void drop_chunk(struct core_queues *queues, struct core_queue *queue)
{
	struct op_chunk *chunk = queue->first;

	queue->first = chunk->next;
	queue->taken = 0;
	if (!queue->first)
		queue->last = NULL;
	chunk->next = queues->spares;
	queues->spares = chunk;
}

static size_t bytes_to_copy(const struct core_queues *queues, const struct eadr_op *op)
{
	if (op->code == EADR_STORE || op->code == EADR_STORE_UNCACHED)
		return op->length;
	if (op->code == EADR_EXECUTE && queues->copies_instructions)
		return op->length * sizeof(struct eadr_instruction);
	return 0;
}

void core_queues_add(struct core_queues *queues, const struct eadr_op *op)
{
	struct op_chunk *chunk = queues->cores[op->core].last;
	size_t size = bytes_to_copy(queues, op);
	struct eadr_op *copy;

	if (!chunk || chunk->op_count == CHUNK_OPS || chunk->byte_count + size > QUEUED_BYTES)
		chunk = add_chunk(queues, op->core);
	copy = &chunk->ops[chunk->op_count++];
	*copy = *op;
	if (size)
		copy->data = memcpy(chunk->bytes + chunk->byte_count, op->data, size);
	chunk->byte_count += roundup(size, sizeof(uint64_t));
}

/* On a tie, the lower core. */
static unsigned int earliest(const struct core_queues *queues)
{
	uint64_t least = UINT64_MAX;
	unsigned int first = 0;

	for (uint64_t cores = queues->runnable; cores; cores &= cores - 1) {
		unsigned int core = __builtin_ctzll(cores);

		first = queues->clocks[core] < least ? core : first;
		least = MIN(least, queues->clocks[core]);
	}
	return first;
}

static bool hold(struct core_queues *queues, const struct eadr_op *after)
{
	struct core_queue *other = &queues->cores[after->reserved];

	if (other->done >= after->length)
		return false;
	other->held_until = other->held ? MIN(other->held_until, after->length) : after->length;
	other->held |= 1ULL << after->core;
	queues->runnable &= ~(1ULL << after->core);
	return true;
}

static int synchronize(struct core_queues *queues, const struct eadr_op *op)
{
	struct release *last;
	uint64_t until;
	int err;

	reserve(&queues->releases, &queues->object_room, op->length + 1, sizeof(*last));
	while (queues->objects <= op->length)
		queues->releases[queues->objects++] = (struct release){};
	last = &queues->releases[op->length];
	/* A core sees its own stores at once. */
	until = last->time && last->core != op->core ? last->time + queues->handover : 0;
	err = eadr_region_wait(queues->region, op->core, until);
	if (op->code == QUEUED_RELEASE)
		*last = (struct release){ eadr_region_stores_done(queues->region, op->core),
					  op->core };
	return err;
}

/* Instructions affect no other core, so those that follow an access need not wait for a turn. */
static bool goes_along(const struct eadr_op *op, bool alone)
{
	return op->code == EADR_COMPUTE || op->code == EADR_EXECUTE ||
	       (alone && op->code < QUEUED_AFTER);
}

/* Returns how many operations it ran, or an error. */
static int submit(const struct core_queues *queues, const struct core_queue *queue)
{
	const struct eadr_op *ops = &queue->first->ops[queue->taken];
	size_t left = queue->first->op_count - queue->taken, count = 1;
	bool alone = !queue->held && queues->runnable == 1ULL << ops->core;

	while (count < left && goes_along(&ops[count], alone))
		count++;
	if (!queue->taken || queue->taken % LOOK_AHEAD + count > LOOK_AHEAD - 1)
		eadr_region_expect(queues->region, ops, MIN(left, LOOK_AHEAD));
	return eadr_submit(queues->region, ops, count, NULL) ?: (int)count;
}

int core_queues_step(struct core_queues *queues)
{
	unsigned int core = earliest(queues);
	struct core_queue *queue = &queues->cores[core];
	const struct eadr_op *op = &queue->first->ops[queue->taken];
	int count = 1;

	if (op->code < QUEUED_AFTER)
		count = submit(queues, queue);
	else if (op->code != QUEUED_AFTER)
		count = synchronize(queues, op) ?: 1;
	else if (hold(queues, op))
		return core;
	if (count < 0)
		return count;
	if (op->code != QUEUED_AFTER)
		queue->done += count;
	if (queue->held && queue->done >= queue->held_until) {
		queues->runnable |= queue->held;
		queue->held = 0;
	}
	queue->taken += count;
	if (queue->taken == queue->first->op_count)
		drop_chunk(queues, queue);
	if (queue->first)
		make_runnable(queues, core);
	else
		queues->runnable &= ~(1ULL << core);
	return core;
}

void core_queues_forget_releases(struct core_queues *queues)
{
	queues->objects = 0;
}

void core_queues_free(struct core_queues *queues)
{
	for (size_t core = 0; core < QUEUED_CORES; core++)
		while (queues->cores[core].first)
			drop_chunk(queues, &queues->cores[core]);
	for (struct op_chunk *next; queues->spares; queues->spares = next) {
		next = queues->spares->next;
		free(queues->spares);
	}
	free(queues->releases);
}
