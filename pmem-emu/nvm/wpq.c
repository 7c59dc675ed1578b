// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "wpq.h"

/* After this many hits, a write to another row goes first. It is NVMain's default. */
#define ROW_HITS_IN_TURN 4

void eadr_wpq_reset(struct eadr_wpq *wpq, const struct eadr_settings *settings)
{
	u32 i, entries = settings->param[EADR_WPQ_ENTRIES];

	memset(wpq, 0, eadr_wpq_bytes(settings));
	eadr_banks_reset(&wpq->banks, settings);
	if (eadr_wpq_booking_bytes(settings))
		wpq->banks.bookings = (struct eadr_bookings *)(wpq->entries + entries);
	wpq->merges = settings->param[EADR_WPQ_MERGE] == EADR_MERGE_ON;
	wpq->low_mark = entries / 2;
	wpq->high_mark = DIV_ROUND_UP(entries * 85, 100);
	for (i = 0; i < EADR_MAX_BANKS; i++)
		wpq->oldest[i] = EADR_WPQ_END;
	for (i = 0; i < entries; i++)
		wpq->entries[i].next = i + 1;
}

void eadr_wpq_rebase(struct eadr_wpq *wpq, u64 origin)
{
	wpq->batch_from -= min(wpq->batch_from, origin);
	wpq->batch_until -= min(wpq->batch_until, origin);
	eadr_banks_rebase(&wpq->banks, origin);
}

/* Removes the entry of @bank that follows @before, or its oldest, and returns its line. */
static __always_inline u64 remove_after(struct eadr_wpq *wpq, u32 bank, u32 before)
{
	u16 *link = before == EADR_WPQ_END ? &wpq->oldest[bank] : &wpq->entries[before].next;
	u32 i = *link;

	*link = wpq->entries[i].next;
	if (*link == EADR_WPQ_END)
		wpq->youngest[bank] = before;
	if (wpq->oldest[bank] == EADR_WPQ_END)
		wpq->waiting ^= 1ULL << bank;
	wpq->entries[i].next = wpq->free;
	wpq->free = i;
	wpq->queued--;
	wpq->filter[eadr_wpq_hash(wpq->entries[i].line)]--;
	return wpq->entries[i].line;
}

/* Finds the oldest write to @bank whose line, divided by @unit, is @key; or with !@same is not. */
static __always_inline bool search(const struct eadr_wpq *wpq, u32 bank, u32 unit, u64 key,
				   bool same, u32 *before)
{
	u32 i, last = EADR_WPQ_END;

	for (i = wpq->oldest[bank]; i != EADR_WPQ_END; last = i, i = wpq->entries[i].next) {
		if ((wpq->entries[i].line / unit == key) == same) {
			*before = last;
			return true;
		}
	}
	return false;
}

bool eadr_wpq_holds(const struct eadr_wpq *wpq, u64 line)
{
	u32 before;

	return search(wpq, eadr_bank_of(&wpq->banks, line), 1, line, true, &before);
}

bool eadr_wpq_cancel(struct eadr_wpq *wpq, u64 line)
{
	u32 before, bank = eadr_bank_of(&wpq->banks, line);

	if (!search(wpq, bank, 1, line, true, &before))
		return false;
	remove_after(wpq, bank, before);
	return true;
}

/* Round robin among the waiting banks that accept a request by @now; or else the first to. */
static __always_inline u32 choose_bank(const struct eadr_wpq *wpq, u64 now)
{
	u64 rest = ror64(wpq->waiting, wpq->turn), soonest = U64_MAX;
	u32 chosen = 0;

	do {
		u32 bank = (__ffs64(rest) + wpq->turn) % EADR_MAX_BANKS;
		u64 accepts_at = wpq->banks.bank[bank].accepts_at;

		if (accepts_at <= now)
			return bank;
		chosen = accepts_at < soonest ? bank : chosen;
		soonest = min(accepts_at, soonest);
		rest &= rest - 1;
	} while (rest);
	return chosen;
}

/*
 * One write leaves on each clock. A bank takes the next as soon as the command of its last
 * has gone out, and prefers one to its open row.
 */
void eadr_wpq_send_batch(struct eadr_wpq *wpq, u64 now)
{
	struct eadr_banks *banks = &wpq->banks;

	wpq->batch_from = now;
	while (wpq->queued > wpq->low_mark) {
		u32 bank = choose_bank(wpq, now), before = EADR_WPQ_END;

		if (banks->open)
			search(wpq, bank, EADR_ROW_LINES, banks->bank[bank].row,
			       banks->bank[bank].hits < ROW_HITS_IN_TURN, &before);
		now = max(now, banks->bank[bank].accepts_at) + banks->clock;
		eadr_banks_write(banks, remove_after(wpq, bank, before), now);
		wpq->turn = (bank + 1) & banks->mask;
	}
	wpq->batch_until = now;
}

u64 eadr_wpq_send_all(struct eadr_wpq *wpq, u64 now)
{
	const struct eadr_banks *banks = &wpq->banks;
	u32 bank, low_mark = wpq->low_mark;
	u64 readable = 0;

	wpq->low_mark = 0;
	eadr_wpq_send_batch(wpq, max(now, wpq->batch_until));
	wpq->low_mark = low_mark;
	/* Only a write sets reads_at, so that tells when the bank's last burst of one ended. */
	for (bank = 0; bank <= banks->mask; bank++)
		readable = max(readable, banks->bank[bank].reads_at);
	if (readable < banks->column + banks->turnaround)
		return 0;
	return readable - banks->column - banks->turnaround + banks->write;
}
