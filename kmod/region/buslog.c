// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/sched.h>
#include <linux/slab.h>

#include "buslog.h"

/* A recovery makes about four transfers for each slot; the rest is for overflows. */
#define LIMIT_PER_SLOT 8
/* With an integrity tree, each of those writes can walk it. */
#define LIMIT_PER_SLOT_WITH_TREE 48
#define LIMIT_BASE (1 << 18)
#define CHUNK_TRANSFERS 50

static_assert(EADR_IOC_BUS_DATA == EADR_BUS_DATA && EADR_IOC_BUS_COUNTER == EADR_BUS_COUNTER &&
	      EADR_IOC_BUS_SHADOW == EADR_BUS_SHADOW && EADR_IOC_BUS_META == EADR_BUS_META);

struct chunk {
	struct list_head link;
	u32 taken, used;
	struct eadr_ioc_transfer transfers[CHUNK_TRANSFERS];
};

static struct eadr_ioc_transfer *append(struct eadr_buslog *log)
{
	struct chunk *chunk = log->count ? list_last_entry(&log->chunks, struct chunk, link) : NULL;

	if (log->gap || log->count == log->limit)
		return NULL;
	if (!chunk || chunk->used == CHUNK_TRANSFERS) {
		chunk = kzalloc(sizeof(*chunk),
				GFP_KERNEL_ACCOUNT | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
		if (!chunk)
			return NULL;
		list_add_tail(&chunk->link, &log->chunks);
	}
	log->count++;
	return &chunk->transfers[chunk->used++];
}

static void record(struct eadr_observer *observer, const struct eadr_bus_transfer *seen)
{
	struct eadr_buslog *log = container_of(observer, struct eadr_buslog, observer);
	struct eadr_ioc_transfer *transfer = append(log);

	if (!transfer) {
		log->gap = true;
		return;
	}
	transfer->address = seen->address;
	transfer->kind = seen->kind;
	transfer->write = seen->write;
	memcpy(transfer->bytes, seen->bytes, sizeof(transfer->bytes));
}

/* Without encryption, the bus carries plaintext. */
static void free_chunk(struct chunk *chunk)
{
	list_del(&chunk->link);
	kfree_sensitive(chunk);
}

void eadr_buslog_init(struct eadr_buslog *log)
{
	*log = (struct eadr_buslog){ .observer.transfer = record };
	INIT_LIST_HEAD(&log->chunks);
}

void eadr_buslog_start(struct eadr_buslog *log, struct eadr_machine *m, const struct file *reader)
{
	struct eadr_summary summary;

	eadr_machine_summary(m, &summary);
	if (summary.chip_bytes)
		log->limit = LIMIT_BASE + summary.slots * LIMIT_PER_SLOT_WITH_TREE;
	else
		log->limit = LIMIT_BASE + summary.slots * LIMIT_PER_SLOT;
	WRITE_ONCE(log->reader, reader);
	eadr_machine_observe(m, &log->observer);
}

void eadr_buslog_stop(struct eadr_buslog *log, struct eadr_machine *m)
{
	struct chunk *chunk, *next;

	eadr_machine_observe(m, NULL);
	list_for_each_entry_safe(chunk, next, &log->chunks, link) {
		free_chunk(chunk);
		cond_resched();
	}
	WRITE_ONCE(log->reader, NULL);
	log->count = 0;
	log->gap = false;
}

u64 eadr_buslog_waiting(const struct eadr_buslog *log)
{
	return log->count + log->gap;
}

int eadr_buslog_take(struct eadr_buslog *log, struct eadr_ioc_transfer *transfers, u32 max)
{
	u32 count;

	if (!log->count && log->gap) {
		log->gap = false;
		return -EOVERFLOW;
	}
	for (count = 0; count < max && log->count; count++, log->count--) {
		struct chunk *chunk = list_first_entry(&log->chunks, struct chunk, link);

		transfers[count] = chunk->transfers[chunk->taken++];
		if (chunk->taken == chunk->used)
			free_chunk(chunk);
	}
	return count;
}
