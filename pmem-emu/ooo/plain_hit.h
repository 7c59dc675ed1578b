/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Most accesses lie in one line that L1 can serve as it stands. On a simple machine those always
 * take the same time, so the core does them itself, and looks the line up only once. This saves the
 * host's time and changes no result; with EADR_NO_FAST no machine is simple.
 */
#ifndef EADR_OOO_PLAIN_HIT_H
#define EADR_OOO_PLAIN_HIT_H

#include "../chip/chip.h"

#define WAY_GUESSES 1024

struct plain_hits {
	const struct eadr_cache *l1; /* NULL while the core's accesses must all go to the machine */
	u8 ways[WAY_GUESSES]; /* by a line's number, where it was last found */
};

/* Call it whenever the machine has run. */
static __always_inline void plain_hits_update(struct plain_hits *hits, struct eadr_machine *m,
					      u32 core)
{
	bool allowed = m->simple && !eadr_host_error(m->host) && !m->cores[core].awaits_pads;

	hits->l1 = allowed ? &m->caches[core] : NULL;
}

static __always_inline int guess_way(struct plain_hits *hits, struct eadr_set set, u64 address)
{
	u8 *guess = &hits->ways[address / EADR_LINE % WAY_GUESSES];
	u64 tag = hits->l1->dir.tags[set.first + *guess];
	int way;

	if (likely((tag & ~(EADR_TAG_DIRTY | EADR_TAG_SHARED)) == (address | EADR_TAG_VALID)))
		return *guess;
	way = eadr_set_find(&hits->l1->dir, set, address);
	*guess = max(way, 0);
	return way;
}

/* Returns the line's index in L1. Otherwise it returns -1, and the machine is unchanged. */
static __always_inline int plain_hit(struct plain_hits *hits, struct eadr_machine *m, u64 offset,
				     u8 *data, u64 length, bool store)
{
	u32 skip = offset % EADR_LINE, words = DIV_ROUND_UP(skip % EADR_WORD + length, EADR_WORD);
	const struct eadr_cache *l1 = hits->l1;
	u64 address = offset - skip;
	struct eadr_set set;
	u8 *cached;
	u32 slot;
	int way;

	if (unlikely(!l1 || length - 1 >= EADR_LINE - skip ||
		     (store && m->events_until_crash <= words)))
		return -1;
	set = eadr_simple_set_of(&l1->dir, address);
	way = guess_way(hits, set, address);
	if (unlikely(way < 0))
		return -1;
	slot = l1->first_slot + set.first + way;
	if (unlikely(store && m->tags[slot] != (address | EADR_TAG_VALID | EADR_TAG_DIRTY)))
		return -1;

	eadr_set_touch(set, way);
	m->stats[store ? EADR_STAT_STORES : EADR_STAT_LOADS]++;
	if (store)
		eadr_count_events(m, words);
	cached = (u8 *)&m->lines[slot] + skip;
	if (m->fixed_pads)
		crypto_xor_cpy(store ? cached : data, store ? data : cached,
			       (const u8 *)&m->fixed_pads[slot] + skip, length);
	else
		memcpy(store ? cached : data, store ? data : cached, length);
	return set.first + way;
}

#endif
