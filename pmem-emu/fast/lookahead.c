// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Warms the host's caches and TLB for accesses to come. Nothing here changes the machine.
 *
 * A prefetch that misses the TLB holds up the host until its page walk is over, and walks
 * overlap only if they start close together. So each step is taken for all of the accesses
 * before the next.
 */
#include "../cpu/shortcuts.h"
#include "../nvm/bus.h"

static __always_inline void fetch_set(const struct eadr_cache *cache, u64 address)
{
	struct eadr_set set = eadr_set_of(&cache->dir, address);

	prefetch(set.lanes);
	prefetch(&cache->dir.tags[set.first]);
}

static __always_inline void fetch_slot(struct eadr_machine *m, u32 slot)
{
	prefetch(&m->tags[slot]);
	prefetch(&m->lines[slot]);
	if (m->fixed_pads)
		prefetch(&m->fixed_pads[slot]);
}

/* The tags may be far away, so the hashes alone say whether a line is there. */
static __always_inline bool fetch_copy(struct eadr_machine *m, const struct eadr_cache *cache,
				       u64 address)
{
	struct eadr_set set = eadr_set_of(&cache->dir, address);
	u64 marks = eadr_lanes_equal(set.lanes->prints, eadr_prints(address));

	if (marks)
		fetch_slot(m, cache->first_slot + set.first + __ffs64(marks) / 8);
	return marks;
}

/* Follows the evictions that make room for @address. Gives the line that goes home, if one does. */
static __always_inline bool fetch_victims(struct eadr_machine *m, const struct eadr_cache *cache,
					  u64 address, u64 *home)
{
	do {
		struct eadr_set set = eadr_set_of(&cache->dir, address);
		u32 slot = cache->first_slot + set.first + eadr_set_oldest(&cache->dir, set);

		fetch_slot(m, slot);
		if (!(m->tags[slot] & EADR_TAG_DIRTY))
			return false;
		address = eadr_tag_address(m->tags[slot]);
		cache = cache->below;
	} while (cache && !fetch_copy(m, cache, address));
	*home = address;
	return !cache;
}

/* The line's MAC, and the nodes that are too many to stay in the host's caches. */
static void fetch_tree(struct eadr_machine *m, u64 address)
{
	const struct eadr_tree_layout *tree = &m->image.tree;
	u64 index = address / EADR_PAGE;
	u32 level;

	eadr_host_prefetch(m->host, tree->area[EADR_TREE_MACS] + address / EADR_LINE_WORDS);
	for (level = 0; level < tree->levels && tree->count[level] > EADR_PAGE / 4; level++) {
		eadr_host_prefetch(m->host, tree->blocks_at[level] + index * EADR_LINE);
		if (tree->macs_at[level])
			eadr_host_prefetch(m->host, tree->macs_at[level] + index * EADR_WORD);
		index >>= EADR_TREE_SHIFT;
	}
}

void eadr_fast_expect(struct eadr_machine *m, const struct eadr_hint *hints, u32 count)
{
	const struct eadr_hint *hint, *end = hints + count;
	u64 list[EADR_MAX_HINTS * (EADR_LEVELS + 1)], *homes = list, *home = list;

	if (!m->powered)
		return;
	for (hint = hints; hint < end; hint++) {
		if (!hint->cached)
			continue;
		fetch_set(m->l2, hint->offset);
		fetch_set(m->l3, hint->offset);
	}
	for (hint = hints; hint < end; hint++) {
		if (hint->offset >= m->image.size || hint->core >= m->nr_cores)
			continue;
		if (!hint->cached || !hint->blind || !m->simple)
			*home++ = hint->offset;
		if (!hint->cached)
			continue;
		home += fetch_victims(m, &m->caches[hint->core], hint->offset, home);
		home += fetch_victims(m, m->l2, hint->offset, home);
		home += fetch_victims(m, m->l3, hint->offset, home);
	}
	for (; homes < home; homes++) {
		eadr_host_prefetch(m->host, eadr_data_offset(m, *homes));
		eadr_host_prefetch(m->host, eadr_counters_offset(m, *homes));
		if (m->tree)
			fetch_tree(m, *homes);
	}
}
