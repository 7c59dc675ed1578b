// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../nvm/space.h"
#include "controller.h"
#include "integrity/transaction.h"
#include "pad.h"
#include "persist_queue.h"

static u32 entries(const struct eadr_machine *m)
{
	return m->image.geometry.queue_entries;
}

static u64 line_offset(const struct eadr_machine *m, u32 n)
{
	return m->image.tree.queue_at + (u64)n * EADR_LINE;
}

static u64 tag_offset(const struct eadr_machine *m, u32 n)
{
	return line_offset(m, entries(m)) + (u64)n * EADR_WORD;
}

/*
 * The chip file stands for the chip, but should hold no plaintext. The crash counter starts at 1,
 * so no dump ever uses this pad, and nothing that is under it crosses the bus.
 */
static void mask_for_chip(struct eadr_machine *m, u32 n, struct eadr_line *out,
			  const struct eadr_line *in)
{
	struct eadr_seed seed = eadr_drain_seed(m, n, 0);

	eadr_xor_pads(m, out, in, &seed, 1);
}

static void fill_entry(struct eadr_machine *m, u32 n, u64 address, const struct eadr_line *plain)
{
	u64 tag = address | EADR_TAG_VALID | EADR_TAG_DIRTY;
	struct eadr_line masked;

	m->tags[eadr_queue_slot(m, n)] = tag;
	m->lines[eadr_queue_slot(m, n)] = *plain;
	mask_for_chip(m, n, &masked, plain);
	eadr_txn_line(m, line_offset(m, n), &masked);
	eadr_txn_word(m, tag_offset(m, n), tag);
	eadr_txn_commit(m, m->now);
}

/*
 * The controller started on the line when it came in, and no core waits for it, so this runs on
 * the queue's clock, and lines enter the WPQ in order.
 *
 * The entry stays until the end: after a failure or a kill in between, the line
 * is written again with the same contents, since no later write of it can pass the queue.
 */
static int retire_oldest(struct eadr_machine *m)
{
	struct eadr_persist_queue *queue = m->queue;
	u32 n = queue->oldest, slot = eadr_queue_slot(m, n);
	u64 now = m->now;
	int err;

	m->now = max(queue->times[n], queue->done_at);
	err = eadr_controller_write_behind(m, eadr_tag_address(m->tags[slot]), &m->lines[slot],
					   &queue->times[n]);
	m->now = now;
	if (err)
		return err;
	queue->done_at = queue->times[n];
	m->tags[slot] = 0;
	eadr_host_commit(m->host, tag_offset(m, n), 0);
	queue->oldest = (n + 1) % entries(m);
	queue->count--;
	return 0;
}

/* Retires the entries that could be done by @time, and with @room one of a full queue. */
static int catch_up(struct eadr_machine *m, u64 time, bool room)
{
	struct eadr_persist_queue *queue = m->queue;

	while (queue->count) {
		int err;

		if (queue->times[queue->oldest] + eadr_controller_latency(m) > time &&
		    !(room && queue->count == entries(m)))
			break;
		err = retire_oldest(m);
		if (err)
			return err;
	}
	return 0;
}

int eadr_queue_write(struct eadr_machine *m, u64 address, const struct eadr_line *plain, u64 *time)
{
	struct eadr_persist_queue *queue = m->queue;
	u64 hash = eadr_param(m, EADR_HASH_LATENCY), admitted, entered;
	u64 start = max(time ? *time : m->now, queue->accepts_at);
	int n, err = eadr_event(m, EADR_EVENT_WRITEBACK);
	bool merges;

	if (!err)
		err = catch_up(m, start, eadr_queue_find(m, address) < 0);
	if (err)
		return err;
	n = eadr_queue_find(m, address);
	merges = n >= 0;
	if (!merges)
		n = (queue->oldest + queue->count++) % entries(m);
	admitted = merges ? start : max(start, queue->times[n]);
	entered = admitted + eadr_param(m, EADR_XOR_LATENCY) + m->image.geometry.queue_macs * hash;
	m->in_flight.hashing = (struct eadr_hashing){ admitted, entered };
	queue->accepts_at = admitted + hash;
	queue->times[n] = entered;
	m->stats[EADR_STAT_WPQ_MERGES] += merges;
	fill_entry(m, n, address, plain);

	/* As with the WPQ, a full queue stalls the core even for a write in the background. */
	if (admitted > start)
		eadr_wait_until(m, EADR_STAT_CYCLES_WPQ, admitted);
	if (time)
		*time = entered;
	else
		eadr_wait_until(m, EADR_STAT_CYCLES_INTEGRITY, entered);
	return 0;
}

void eadr_queue_empty(struct eadr_machine *m)
{
	while (m->queue->count && !retire_oldest(m))
		eadr_host_yield(m->host);
}

static int replay_entry(struct eadr_machine *m, u32 n, u64 tag)
{
	u64 address = eadr_tag_address(tag);
	struct eadr_line plain __wiped;
	int err;

	if (address >= m->image.size || tag != (address | EADR_TAG_VALID | EADR_TAG_DIRTY))
		return eadr_refuse(&m->reason, -EUCLEAN,
				   "the chip file is damaged: the tag of queue entry %u is %#llx",
				   n, tag);
	err = eadr_reserve(m, address, EADR_LINE, true);
	if (err)
		return err;
	eadr_platform_read(m->host, line_offset(m, n), &plain, sizeof(plain));
	mask_for_chip(m, n, &plain, &plain);
	return eadr_controller_write(m, address, &plain, NULL);
}

int eadr_queue_replay(struct eadr_machine *m)
{
	u32 n;

	for (n = 0; n < entries(m); n++) {
		u64 tag = eadr_chip_word(m, tag_offset(m, n));
		int err = tag ? replay_entry(m, n, tag) : 0;

		if (err)
			return err;
	}
	return 0;
}

void eadr_queue_forget(struct eadr_machine *m)
{
	u32 n;

	for (n = 0; n < entries(m); n++)
		if (eadr_chip_word(m, tag_offset(m, n)))
			eadr_host_commit(m->host, tag_offset(m, n), 0);
}

void eadr_queue_wipe(struct eadr_machine *m)
{
	memset(&m->tags[eadr_queue_slot(m, 0)], 0, entries(m) * sizeof(*m->tags));
	memzero_explicit(&m->lines[eadr_queue_slot(m, 0)], entries(m) * sizeof(*m->lines));
	m->queue->oldest = 0;
	m->queue->count = 0;
	eadr_queue_reset_clocks(m);
}

void eadr_queue_reset_clocks(struct eadr_machine *m)
{
	m->queue->accepts_at = 0;
	m->queue->done_at = 0;
	memset(m->queue->times, 0, entries(m) * sizeof(*m->queue->times));
}
