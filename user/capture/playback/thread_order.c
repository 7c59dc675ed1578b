// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The operations are taken in epochs. When one is full, each region runs until it has done all of
 * the epoch before. So memory is bounded, and only the stores of two epochs can still be waiting.
 * An operation only ever waits for one that was captured before it, so some core can always run.
 */
#include <stdlib.h>
#include <string.h>

#include "thread_order.h"
#include "user/common/process/alloc.h"
#include "workloads/trace/page_map.h"

/* Its operations, the words that they store, and the leaves that it takes to find those. */
#define EPOCH_SIZE (256 << 10)
#define LEAF_SIZE 8
#define WORD 8

/* An operation, by the number that its core has done with it. Number 0 is none. */
struct place {
	uint64_t done : 56;
	uint64_t core : 8;
};

/* The last operation on each word, or on each object. */
struct place_map {
	struct page_map indexes;
	struct place *places;
	size_t room;
};

struct thread_order {
	uint64_t added[QUEUED_CORES];
	uint64_t added_before[QUEUED_CORES]; /* this epoch */
	uint64_t awaited[QUEUED_CORES][QUEUED_CORES]; /* by each core, of each other one */
	size_t epoch_size;
	struct place_map stores, earlier_stores, releases;
	size_t region_count;
	struct core_queues queues[];
};

static struct place *place_of(struct place_map *map, uint64_t key)
{
	uint32_t known = map->indexes.pages;
	int64_t index;

	map->indexes.limit = UINT32_MAX;
	index = page_map_find(&map->indexes, key);
	if (index < 0)
		return need_memory(NULL);
	if (index == known) {
		reserve(&map->places, &map->room, index + 1, sizeof(*map->places));
		map->places[index] = (struct place){};
	}
	return &map->places[index];
}

static void place_map_free(struct place_map *map)
{
	page_map_free(&map->indexes);
	free(map->places);
}

/* What the machine charges for a store to a line that another L1 has: see time-model.md. */
static uint64_t line_transfer_cycles(struct eadr_region *region)
{
	char l1[EADR_NAME_SIZE] = "", l2[EADR_NAME_SIZE] = "";
	struct eadr_config *config = NULL;
	struct eadr_info info;

	if (!eadr_describe(region, &info, &config)) {
		eadr_config_get(config, "l1.latency", l1);
		eadr_config_get(config, "l2.latency", l2);
	}
	eadr_config_free(config);
	return strtoull(l1, NULL, 10) + 2 * strtoull(l2, NULL, 10);
}

struct thread_order *thread_order_new(struct eadr_region *const *regions, size_t count,
				      bool all_memory)
{
	struct thread_order *order =
		need_memory(calloc(1, sizeof(*order) + count * sizeof(*order->queues)));

	order->region_count = count;
	for (size_t i = 0; i < count; i++) {
		order->queues[i].region = regions[i];
		order->queues[i].handover = all_memory ? 0 : line_transfer_cycles(regions[i]);
	}
	return order;
}

static void enqueue(struct thread_order *order, const struct eadr_op *op)
{
	for (size_t i = 0; i < order->region_count; i++)
		core_queues_add(&order->queues[i], op);
	order->epoch_size++;
}

/* The core's next operation comes after the one at @place. */
static void follow(struct thread_order *order, unsigned int core, struct place place)
{
	if (place.core == core || place.done <= order->awaited[core][place.core])
		return;
	order->awaited[core][place.core] = place.done;
	enqueue(order, &(struct eadr_op){ QUEUED_AFTER, core, place.core, .length = place.done });
}

static struct place next_place(const struct thread_order *order, unsigned int core)
{
	return (struct place){ order->added[core] + 1, core };
}

/*
 * Loads bring back nothing that is used, so this is all that the files' bytes depend on. To order
 * whole lines would make threads that only share a line take turns as long as the capture's.
 */
static void order_store(struct thread_order *order, const struct eadr_op *op)
{
	for (uint64_t word = op->offset / WORD; word * WORD < op->offset + op->length; word++) {
		struct place *last = place_of(&order->stores, word);

		follow(order, op->core,
		       last->done ? *last : *place_of(&order->earlier_stores, word));
		*last = next_place(order, op->core);
		order->epoch_size++;
	}
}

/* Gives the object the number by which the queues know it. */
static void order_object(struct thread_order *order, struct eadr_op *op)
{
	struct place *last = place_of(&order->releases, op->length);

	follow(order, op->core, *last);
	if (op->code == QUEUED_RELEASE)
		*last = next_place(order, op->core);
	op->length = last - order->releases.places;
}

static int run_until(struct core_queues *queues, const uint64_t *done)
{
	for (size_t core = 0; core < QUEUED_CORES; core++) {
		while (queues->cores[core].done < done[core]) {
			int result = core_queues_step(queues);

			if (result < 0)
				return result;
		}
	}
	return 0;
}

static int end_epoch(struct thread_order *order)
{
	int err = 0;

	for (size_t i = 0; !err && i < order->region_count; i++)
		err = run_until(&order->queues[i], order->added_before);
	memcpy(order->added_before, order->added, sizeof(order->added));
	place_map_free(&order->earlier_stores);
	order->earlier_stores = order->stores;
	order->stores = (struct place_map){};
	order->epoch_size = 0;
	return err;
}

int thread_order_add(struct thread_order *order, const struct eadr_op *ops, size_t count)
{
	int err = 0;

	for (size_t i = 0; !err && i < count; i++) {
		struct eadr_op op = ops[i];

		if (op.code == EADR_STORE)
			order_store(order, &op);
		else if (op.code == QUEUED_ACQUIRE || op.code == QUEUED_RELEASE)
			order_object(order, &op);
		enqueue(order, &op);
		order->added[op.core]++;
		if (order->epoch_size + order->stores.indexes.leaf_count * LEAF_SIZE >= EPOCH_SIZE)
			err = end_epoch(order);
	}
	return err;
}

int thread_order_drain(struct thread_order *order)
{
	return end_epoch(order) ?: end_epoch(order);
}

void thread_order_forget_releases(struct thread_order *order)
{
	for (size_t i = 0; i < order->region_count; i++)
		core_queues_forget_releases(&order->queues[i]);
}

void thread_order_free(struct thread_order *order)
{
	if (!order)
		return;
	for (size_t i = 0; i < order->region_count; i++)
		core_queues_free(&order->queues[i]);
	place_map_free(&order->stores);
	place_map_free(&order->earlier_stores);
	place_map_free(&order->releases);
	free(order);
}
