/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A miss in an L1: clean lines move up, and the dirty ones that they displace move down.
 * fill.c compiles this for any machine, and fast/fill.c for a simple one.
 */
#ifndef EADR_MISS_H
#define EADR_MISS_H

#include "copy.h"

static int write_down(struct eadr_machine *m, struct eadr_cache *cache, u32 slot);

/* Lets the scheme have a line written back early, before one more line of @cache is dirty. */
static __always_inline int allow_dirty_line(struct eadr_machine *m, struct eadr_cache *cache)
{
	u32 slot;

	if (!eadr_hooks(m)->must_clean)
		return 0;
	slot = m->scheme.must_clean(m, cache);
	if (slot == EADR_NO_SLOT)
		return 0;
	eadr_charge_cleaning(m, cache);
	return write_down(m, cache, slot);
}

/* Points @copy at the oldest way of its set, and makes that fit to overwrite. */
static __always_inline int make_room(struct eadr_machine *m, struct copy *copy)
{
	copy->way = eadr_set_oldest(&copy->cache->dir, copy->set);
	copy->slot = copy->cache->first_slot + copy->set.first + copy->way;
	if (!is_dirty(m, copy->slot))
		return 0;
	return write_down(m, copy->cache, copy->slot);
}

/* A run of lines takes one way of set after set, a stride that the host does not follow. */
static __always_inline void expect_neighbour(struct eadr_machine *m, const struct eadr_cache *cache,
					     u32 slot)
{
	size_t ahead = slot + 8 * cache->dir.ways;

	prefetch(m->lines + ahead);
	if (m->fixed_pads)
		prefetch(m->fixed_pads + ahead);
}

/*
 * Hands a dirty line to the next level, and leaves it clean. A chain of evictions
 * runs from its far end, so that each line has one owner at every event. The
 * recursion goes down a level each time.
 */
static int write_down(struct eadr_machine *m, struct eadr_cache *cache, u32 slot)
{
	u64 address = eadr_tag_address(m->tags[slot]);
	struct eadr_line plain __wiped, home __wiped;
	bool present, under_pad;
	struct copy to;
	int err;

	expect_neighbour(m, cache, slot);
	if (!cache->below)
		return write_home(m, cache, slot, &home, NULL);
	if (!EADR_SIMPLE && m->image.geometry.only_l1_dirty)
		return write_past(m, cache, slot,
				  m->scheme.post_write ? m->scheme.post_write(m, cache) : NULL);
	present = find(cache->below, address, &to);
	err = present ? 0 : make_room(m, &to);
	if (!err)
		err = allow_dirty_line(m, to.cache);
	if (!err)
		err = eadr_event(m, EADR_EVENT_EVICTION);
	if (err)
		return err;

	expect_neighbour(m, to.cache, to.slot);
	if (present) {
		eadr_set_touch(to.set, to.way);
		m->tags[to.slot] = address | EADR_TAG_VALID | EADR_TAG_DIRTY;
	} else {
		eadr_set_replace(&to.cache->dir, to.set, to.way, address,
				 EADR_TAG_VALID | EADR_TAG_DIRTY);
	}
	under_pad = eadr_slot_read(m, slot, &plain);
	if (eadr_hooks(m)->dirtied)
		m->scheme.dirtied(m, to.cache, to.slot, slot);
	under_pad |= eadr_slot_write(m, to.slot, &plain);
	eadr_charge_move(m, under_pad);
	mark_clean(m, cache, slot, &plain);
	return 0;
}

/* A clean line on its way up. */
struct fill {
	struct eadr_line *plain; /* NULL if nobody will read it */
	u64 address;
	u64 flags;
	u64 note;
	bool under_pad; /* where it came from */
};

static __always_inline void take_from(struct eadr_machine *m, const struct copy *from,
				      struct fill *fill)
{
	eadr_charge_pad(m, from->slot, m->now);
	fill->under_pad =
		fill->plain ? eadr_slot_read(m, from->slot, fill->plain) : !!m->fixed_pads;
	if (eadr_hooks(m)->dirtied)
		fill->note = m->notes[from->slot];
	fill->flags |= EADR_TAG_SHARED;
}

static __always_inline int install(struct eadr_machine *m, struct copy *to, struct fill *fill)
{
	int err = make_room(m, to);
	bool under_pad;

	if (err)
		return err;
	eadr_set_replace(&to->cache->dir, to->set, to->way, fill->address, fill->flags);
	if (eadr_hooks(m)->dirtied)
		m->notes[to->slot] = fill->note;
	under_pad = fill->plain ? eadr_slot_write(m, to->slot, fill->plain) : !!m->fixed_pads;
	eadr_charge_move(m, under_pad || fill->under_pad);
	fill->under_pad = under_pad;
	return 0;
}

static __always_inline bool look_in(struct eadr_machine *m, struct eadr_cache *cache,
				    struct copy *copy, struct fill *fill)
{
	if (!find(cache, fill->address, copy))
		return false;
	eadr_set_touch(copy->set, copy->way);
	take_from(m, copy, fill);
	return true;
}

/* Gets a line that no L1 has, leaving a copy in each shared level that lacked it. */
static __always_inline int fetch_shared(struct eadr_machine *m, struct fill *fill)
{
	struct copy l2, l3;
	int err;

	if (look_in(m, m->l2, &l2, fill))
		return 0;
	eadr_charge_l2_miss(m);
	if (!look_in(m, m->l3, &l3, fill)) {
		m->stats[EADR_STAT_L3_MISSES]++;
		err = eadr_controller_request(m, fill->address, !m->image.geometry.access_latency);
		if (err)
			return err;
		if (fill->plain)
			fill->note = eadr_controller_receive(m, fill->address, fill->plain);
		err = install(m, &l3, fill);
		if (err)
			return err;
	}
	return install(m, &l2, fill);
}

static __always_inline int fill_l1(struct eadr_machine *m, struct eadr_cache *l1, u64 address,
				   struct eadr_line *plain)
{
	struct fill fill = { plain, address, EADR_TAG_VALID };
	struct copy peer, to = { .cache = l1 };
	u64 peers = other_cores(m, l1);
	int err = 0;

	m->busy_cores |= 1ULL << l1->index;
	eadr_charge_l1_miss(m);
	if (snoop(m, &peers, address, &peer)) {
		eadr_charge_words(m, 1);
		m->tags[peer.slot] |= EADR_TAG_SHARED;
		take_from(m, &peer, &fill);
	} else {
		err = fetch_shared(m, &fill);
	}
	if (err)
		return err;
	to.set = eadr_set_of(&l1->dir, address);
	err = install(m, &to, &fill);
	return err ? err : (int)to.slot;
}

#endif
