// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "caches.h"
#include "controller.h"
#include "slot.h"

/* Where a copy of a line is. */
struct copy {
	struct eadr_cache *cache;
	struct eadr_set set;
	int way;
	u32 slot;
};

static __always_inline bool find(struct eadr_cache *cache, u64 address, struct copy *copy)
{
	copy->cache = cache;
	copy->set = eadr_set_of(&cache->dir, address);
	copy->way = eadr_set_find(&cache->dir, copy->set, address);
	copy->slot = cache->first_slot + copy->set.first + copy->way;
	return copy->way >= 0;
}

/* Searches the L1s in the mask @cores, and takes those it has searched out of it. */
static __always_inline bool snoop(struct eadr_machine *m, u64 *cores, u64 address,
				  struct copy *copy)
{
	while (*cores) {
		struct eadr_cache *l1 = &m->caches[__ffs64(*cores)];

		*cores &= *cores - 1;
		if (find(l1, address, copy))
			return true;
	}
	return false;
}

static __always_inline u64 other_cores(const struct eadr_machine *m, const struct eadr_cache *l1)
{
	return m->busy_cores & ~(1ULL << l1->index);
}

static __always_inline bool is_dirty(const struct eadr_machine *m, u32 slot)
{
	return m->tags[slot] & EADR_TAG_DIRTY;
}

static __always_inline void charge_xor(struct eadr_machine *m, bool under_pad)
{
	if (under_pad)
		eadr_spend(m, EADR_STAT_CYCLES_XOR, m->image.geometry.xor_latency);
}

/* The slot stays cached, so the line may now have an owner elsewhere. */
static __always_inline void mark_clean(struct eadr_machine *m, struct eadr_cache *cache, u32 slot,
				       const struct eadr_line *plain)
{
	m->tags[slot] = (m->tags[slot] & ~EADR_TAG_DIRTY) | EADR_TAG_SHARED;
	if (m->scheme.cleaned) {
		m->scheme.cleaned(m, cache, slot);
		eadr_slot_write(m, slot, plain);
	}
}

static int write_down(struct eadr_machine *m, struct eadr_cache *cache, u32 slot);

/*
 * A cache reads out one line at a time for early write-back, in the background. The
 * core waits only if it needs the next one before the last is out.
 */
static __always_inline int allow_dirty_line(struct eadr_machine *m, struct eadr_cache *cache)
{
	u32 slot = m->scheme.must_clean ? m->scheme.must_clean(m, cache) : EADR_NO_SLOT;

	if (slot == EADR_NO_SLOT)
		return 0;
	m->stats[EADR_STAT_EARLY_WRITEBACKS]++;
	eadr_wait_until(m, EADR_STAT_CYCLES_CLEANING, cache->cleaner_free_at);
	cache->cleaner_free_at = m->now + cache->latency;
	return write_down(m, cache, slot);
}

/* Points @copy at the oldest way of its set, and makes that fit to overwrite. */
static __always_inline int make_room(struct eadr_machine *m, struct copy *copy)
{
	copy->way = eadr_set_oldest(&copy->cache->dir, copy->set);
	copy->slot = copy->cache->first_slot + copy->set.first + copy->way;
	return is_dirty(m, copy->slot) ? write_down(m, copy->cache, copy->slot) : 0;
}

static int write_home(struct eadr_machine *m, struct eadr_cache *cache, u32 slot,
		      struct eadr_line *plain, u64 *delay)
{
	int err;

	charge_xor(m, eadr_slot_read(m, slot, plain));
	err = eadr_controller_write(m, eadr_tag_address(m->tags[slot]), plain, delay);
	if (!err)
		mark_clean(m, cache, slot, plain);
	return err;
}

/*
 * Hands a dirty line to the next level, and leaves it clean. A chain of evictions
 * runs from its far end, so that each line has one owner at every event. The
 * recursion goes down a level each time.
 */
static int write_down(struct eadr_machine *m, struct eadr_cache *cache, u32 slot)
{
	u64 address = eadr_tag_address(m->tags[slot]), delay;
	struct eadr_line plain;
	bool under_pad;
	struct copy to;
	int err;

	if (!cache->below)
		return write_home(m, cache, slot, &plain, &delay);
	err = find(cache->below, address, &to) ? 0 : make_room(m, &to);
	if (!err)
		err = allow_dirty_line(m, to.cache);
	if (!err)
		err = eadr_event(m, EADR_EVENT_EVICTION);
	if (err)
		return err;

	under_pad = eadr_slot_read(m, slot, &plain);
	eadr_set_put(&to.cache->dir, to.set, to.way, address | EADR_TAG_VALID | EADR_TAG_DIRTY);
	if (m->scheme.dirtied)
		m->scheme.dirtied(m, to.cache, to.slot, slot);
	under_pad |= eadr_slot_write(m, to.slot, &plain);
	charge_xor(m, under_pad);
	mark_clean(m, cache, slot, &plain);
	return 0;
}

/* A clean line on its way up. */
struct fill {
	struct eadr_line plain;
	u64 tag;
	u64 note;
	bool under_pad; /* where it came from */
};

static __always_inline void take_from(struct eadr_machine *m, const struct copy *from,
				      struct fill *fill)
{
	fill->under_pad = eadr_slot_read(m, from->slot, &fill->plain);
	fill->note = m->notes ? m->notes[from->slot] : 0;
	fill->tag |= EADR_TAG_SHARED;
}

static __always_inline int install(struct eadr_machine *m, struct copy *to, struct fill *fill)
{
	int err = make_room(m, to);
	bool under_pad;

	if (err)
		return err;
	eadr_set_put(&to->cache->dir, to->set, to->way, fill->tag);
	if (m->notes)
		m->notes[to->slot] = fill->note;
	under_pad = eadr_slot_write(m, to->slot, &fill->plain);
	charge_xor(m, under_pad || fill->under_pad);
	fill->under_pad = under_pad;
	return 0;
}

static __always_inline bool look_in(struct eadr_machine *m, struct eadr_cache *cache, u64 address,
				    struct copy *copy, struct fill *fill)
{
	if (!find(cache, address, copy))
		return false;
	eadr_set_touch(&cache->dir, copy->set, copy->way);
	take_from(m, copy, fill);
	return true;
}

/* Gets a line that no L1 has, leaving a copy in each shared level that lacked it. */
static __always_inline int fetch_shared(struct eadr_machine *m, u64 address, struct fill *fill)
{
	struct copy l2, l3;
	int err;

	if (look_in(m, m->l2, address, &l2, fill))
		return 0;
	m->stats[EADR_STAT_L2_MISSES]++;
	eadr_spend(m, EADR_STAT_CYCLES_L3, m->l3->latency);
	if (!look_in(m, m->l3, address, &l3, fill)) {
		m->stats[EADR_STAT_L3_MISSES]++;
		fill->note = eadr_controller_read(m, address, &fill->plain,
						  !m->image.geometry.access_latency);
		fill->under_pad = false;
		err = install(m, &l3, fill);
		if (err)
			return err;
	}
	return install(m, &l2, fill);
}

int eadr_caches_fill(struct eadr_machine *m, struct eadr_cache *l1, struct eadr_set set,
		     u64 address)
{
	struct copy peer, to = { .cache = l1, .set = set };
	u64 peers = other_cores(m, l1);
	struct fill fill;
	int err = 0;

	fill.tag = address | EADR_TAG_VALID;
	m->busy_cores |= 1ULL << l1->index;
	m->stats[EADR_STAT_L1_MISSES]++;
	eadr_spend(m, EADR_STAT_CYCLES_L2, m->l2->latency);
	if (snoop(m, &peers, address, &peer)) {
		eadr_spend(m, EADR_STAT_CYCLES_L1, peer.cache->latency);
		m->tags[peer.slot] |= EADR_TAG_SHARED;
		take_from(m, &peer, &fill);
	} else {
		err = fetch_shared(m, address, &fill);
	}
	if (!err)
		err = install(m, &to, &fill);
	return err ? err : to.way;
}

static bool find_owner(struct eadr_machine *m, u64 address, struct copy *owner)
{
	u64 cores = m->busy_cores;

	while (snoop(m, &cores, address, owner))
		if (is_dirty(m, owner->slot))
			return true;
	return (find(m->l2, address, owner) && is_dirty(m, owner->slot)) ||
	       (find(m->l3, address, owner) && is_dirty(m, owner->slot));
}

static void drop(struct eadr_machine *m, const struct copy *copy)
{
	if (is_dirty(m, copy->slot) && m->scheme.cleaned)
		m->scheme.cleaned(m, copy->cache, copy->slot);
	eadr_set_remove(&copy->cache->dir, copy->set, copy->way);
}

static bool drop_from_l1s(struct eadr_machine *m, u64 cores, u64 address)
{
	bool dropped = false;
	struct copy copy;

	for (; snoop(m, &cores, address, &copy); dropped = true)
		drop(m, &copy);
	return dropped;
}

static int become_owner(struct eadr_machine *m, struct eadr_cache *l1, u32 slot)
{
	int err = allow_dirty_line(m, l1);
	u64 tag = m->tags[slot];
	struct eadr_line plain;
	struct copy owner;
	bool owned;

	if (err)
		return err;
	owned = tag & EADR_TAG_SHARED && find_owner(m, eadr_tag_address(tag), &owner);
	if (!m->scheme.dirtied) {
		m->tags[slot] = tag | EADR_TAG_DIRTY;
	} else {
		eadr_slot_read(m, slot, &plain);
		m->tags[slot] = tag | EADR_TAG_DIRTY;
		m->scheme.dirtied(m, l1, slot, owned ? owner.slot : EADR_NO_SLOT);
		charge_xor(m, eadr_slot_write(m, slot, &plain));
	}
	if (owned)
		mark_clean(m, owner.cache, owner.slot, &plain);
	return 0;
}

int eadr_caches_own(struct eadr_machine *m, struct eadr_cache *l1, u32 slot)
{
	int err = is_dirty(m, slot) ? 0 : become_owner(m, l1, slot);
	u64 tag = m->tags[slot];

	if (err || !(tag & EADR_TAG_SHARED))
		return err;
	if (drop_from_l1s(m, other_cores(m, l1), eadr_tag_address(tag)))
		eadr_spend(m, EADR_STAT_CYCLES_L2, m->l2->latency);
	m->tags[slot] = tag & ~EADR_TAG_SHARED;
	return 0;
}

bool eadr_caches_dirty(struct eadr_machine *m, u64 address)
{
	struct copy owner;

	return find_owner(m, address, &owner);
}

int eadr_caches_write_back(struct eadr_machine *m, u64 address, u64 *delay)
{
	struct eadr_line plain;
	struct eadr_cache *cache;
	struct copy owner, stale;
	int err;

	*delay = 0;
	if (!find_owner(m, address, &owner))
		return 0;
	err = write_home(m, owner.cache, owner.slot, &plain, delay);
	if (err)
		return err;
	for (cache = owner.cache->below; cache; cache = cache->below) {
		if (!find(cache, address, &stale))
			continue;
		if (m->notes)
			m->notes[stale.slot] = m->notes[owner.slot];
		eadr_slot_write(m, stale.slot, &plain);
	}
	return 0;
}

void eadr_caches_invalidate(struct eadr_machine *m, u64 address)
{
	struct copy copy;

	drop_from_l1s(m, m->busy_cores, address);
	if (find(m->l2, address, &copy))
		drop(m, &copy);
	if (find(m->l3, address, &copy))
		drop(m, &copy);
}

static u32 first_copy(struct eadr_machine *m, u64 address)
{
	u64 cores = m->busy_cores;
	struct copy copy;

	if (!snoop(m, &cores, address, &copy) && !find(m->l2, address, &copy))
		find(m->l3, address, &copy);
	return copy.slot;
}

void eadr_caches_survey(struct eadr_machine *m, u64 stats[EADR_STATS])
{
	u32 slot;

	for (slot = 0; m->powered && slot < m->image.geometry.lines; slot++) {
		if (!(slot % EADR_PAGE))
			eadr_host_yield(m->host);
		if (!(m->tags[slot] & EADR_TAG_VALID))
			continue;
		stats[EADR_STAT_CACHED_LINES]++;
		stats[EADR_STAT_DIRTY_LINES] += is_dirty(m, slot);
		stats[EADR_STAT_DISTINCT_LINES] +=
			first_copy(m, eadr_tag_address(m->tags[slot])) == slot;
	}
}

void eadr_caches_reset(struct eadr_machine *m)
{
	struct eadr_cache *cache;

	for (cache = m->caches; cache <= m->l3; cache++)
		eadr_directory_reset(&cache->dir);
	m->busy_cores = 0;
}
