/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The timing of the write-pending queue (WPQ).
 *
 * The WPQ drains under every model, so a write is durable once it is queued, and the
 * image backs the queue's bytes. What is left to model is who waits for it. Writes
 * gather up to a high mark, and then go to the banks in one batch, down to a low mark.
 * Meanwhile no read is served and no write is admitted.
 */
#ifndef EADR_WPQ_H
#define EADR_WPQ_H

#include "banks.h"

#define EADR_WPQ_END 0xffff
#define EADR_WPQ_FILTER_BITS 11

struct eadr_wpq_entry {
	u64 line;
	u16 next; /* the next younger write to its bank, or the next free entry */
};

struct eadr_wpq {
	struct eadr_banks banks;
	u32 low_mark, high_mark;
	bool merges;

	u32 queued;
	u32 turn; /* the bank that the arbiter tries first */
	u64 waiting; /* a bit for each bank with queued writes */
	u64 batch_from, batch_until;
	u16 free;
	u16 oldest[EADR_MAX_BANKS], youngest[EADR_MAX_BANKS];
	u16 filter[1 << EADR_WPQ_FILTER_BITS]; /* how many queued lines have each hash */
	struct eadr_wpq_entry entries[];
};

/* The banks' bookings follow the entries. */
static inline size_t eadr_wpq_booking_bytes(const struct eadr_settings *settings)
{
	if (settings->param[EADR_CORE_MODEL] == EADR_CORE_INORDER)
		return 0;
	return settings->param[EADR_NVM_BANKS] * sizeof(struct eadr_bookings);
}

static inline size_t eadr_wpq_bytes(const struct eadr_settings *settings)
{
	return sizeof(struct eadr_wpq) +
	       settings->param[EADR_WPQ_ENTRIES] * sizeof(struct eadr_wpq_entry) +
	       eadr_wpq_booking_bytes(settings);
}

void eadr_wpq_reset(struct eadr_wpq *wpq, const struct eadr_settings *settings);
/* Makes @origin the new time 0. */
void eadr_wpq_rebase(struct eadr_wpq *wpq, u64 origin);
/* Takes a queued write to @line out of the queue, if there is one. */
bool eadr_wpq_cancel(struct eadr_wpq *wpq, u64 line);
bool eadr_wpq_holds(const struct eadr_wpq *wpq, u64 line);
void eadr_wpq_send_batch(struct eadr_wpq *wpq, u64 now);
/* Sends every write from @now on, and returns when the last is in the cells, or 0 if none was. */
u64 eadr_wpq_send_all(struct eadr_wpq *wpq, u64 now);

static __always_inline u32 eadr_wpq_hash(u64 line)
{
	return line * 0x9e3779b97f4a7c15ULL >> (64 - EADR_WPQ_FILTER_BITS);
}

/* Whether the queue takes a write to @line into an older one, and serves a read of it. */
static __always_inline bool eadr_wpq_merges(const struct eadr_wpq *wpq, u64 line)
{
	return unlikely(wpq->filter[eadr_wpq_hash(line)]) && wpq->merges &&
	       eadr_wpq_holds(wpq, line);
}

/* Returns when the queue took the write. */
static __always_inline u64 eadr_wpq_write(struct eadr_wpq *wpq, u64 line, u64 now)
{
	u32 i = wpq->free, bank = eadr_bank_of(&wpq->banks, line);

	if (now >= wpq->batch_from)
		now = max(now, wpq->batch_until);
	wpq->free = wpq->entries[i].next;
	wpq->entries[i] = (struct eadr_wpq_entry){ line, EADR_WPQ_END };
	if (wpq->oldest[bank] == EADR_WPQ_END)
		wpq->oldest[bank] = i;
	else
		wpq->entries[wpq->youngest[bank]].next = i;
	wpq->youngest[bank] = i;
	wpq->filter[eadr_wpq_hash(line)]++;
	wpq->waiting |= 1ULL << bank;
	if (++wpq->queued == wpq->high_mark)
		eadr_wpq_send_batch(wpq, max(now, wpq->batch_until));
	return now;
}

/* A read past the queue. Returns when the data is there. */
static __always_inline u64 eadr_wpq_read(struct eadr_wpq *wpq, u64 line, u64 now)
{
	if (now >= wpq->batch_from)
		now = max(now, wpq->batch_until);
	return eadr_banks_read(&wpq->banks, line, now + wpq->banks.clock);
}

#endif
