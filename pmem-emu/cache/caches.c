// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Coherence: which copy owns a line, and what becomes of the others. */
#include "caches.h"
#include "copy.h"
#include "fill.h"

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
	int err = eadr_caches_allow_dirty(m, l1);
	u64 tag = m->tags[slot];
	struct eadr_line plain __wiped;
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
		eadr_charge_move(m, eadr_slot_write(m, slot, &plain));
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
		eadr_charge_invalidation(m);
	m->tags[slot] = tag & ~EADR_TAG_SHARED;
	return 0;
}

bool eadr_caches_dirty(struct eadr_machine *m, u64 address)
{
	struct copy owner;

	return find_owner(m, address, &owner);
}

int eadr_caches_write_back(struct eadr_machine *m, u64 address, u64 *time)
{
	struct copy owner;

	return find_owner(m, address, &owner) ? write_past(m, owner.cache, owner.slot, time) : 0;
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
