/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A queue in the ADR domain, in front of counter mode and the tree. A write is durable once it is
 * in the queue, and goes through the controller later, oldest first.
 *
 * Entry N is slot geometry.lines + N, after the caches' slots, so a drain dumps it like a dirty
 * line. The chip file backs the entries, so that a killed host keeps them.
 */
#ifndef EADR_PERSIST_QUEUE_H
#define EADR_PERSIST_QUEUE_H

#include "../chip/chip.h"

struct eadr_persist_queue {
	u32 oldest, count;
	u64 accepts_at; /* when the unit that makes the MACs can start on another line */
	u64 done_at; /* when the last line to leave entered the WPQ */
	u64 times[]; /* when each entry's line came in, or if it is free when that line was done */
};

static inline u32 eadr_queue_slot(const struct eadr_machine *m, u32 n)
{
	return m->image.geometry.lines + n;
}

/* The entry that has the line at @address, or -1. */
static inline int eadr_queue_find(const struct eadr_machine *m, u64 address)
{
	const u64 *tags = m->tags + eadr_queue_slot(m, 0);
	u32 n;

	for (n = 0; n < m->image.geometry.queue_entries; n++)
		if (tags[n] && eadr_tag_address(tags[n]) == address)
			return n;
	return -1;
}

/* As eadr_controller_send(), with the power on. */
int eadr_queue_write(struct eadr_machine *m, u64 address, const struct eadr_line *plain, u64 *time);
/* Sends every entry through the controller. No failure may be armed. */
void eadr_queue_empty(struct eadr_machine *m);
/* Sends the entries that a killed host left in the chip file. */
int eadr_queue_replay(struct eadr_machine *m);
/* Forgets the entries in the chip file, once their dump has been recovered. */
void eadr_queue_forget(struct eadr_machine *m);
void eadr_queue_wipe(struct eadr_machine *m);
void eadr_queue_reset_clocks(struct eadr_machine *m);

#endif
