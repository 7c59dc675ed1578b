// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Warms the host's caches and TLB for accesses to come. Nothing here changes the machine. */
#include "bus.h"

static __always_inline void fetch_home(struct eadr_machine *m, u64 address)
{
	eadr_host_prefetch(m->host, eadr_data_offset(m, address));
	eadr_host_prefetch(m->host, eadr_counters_offset(m, address));
}

void eadr_machine_expect(struct eadr_machine *m, u64 offset, bool cached)
{
	const struct eadr_directory *dir = &m->l3->dir;
	struct eadr_set set;

	if (offset >= m->image.size)
		return;
	fetch_home(m, offset);
	if (!cached)
		return;
	set = eadr_set_of(dir, offset, false);
	prefetch(set.lanes);
	prefetch(&dir->tags[set.first]);
}

/* Returns the victim's tag. */
static __always_inline u64 fetch_victim(struct eadr_machine *m, const struct eadr_cache *cache,
					u64 offset)
{
	struct eadr_set set = eadr_set_of(&cache->dir, offset, false);
	u32 slot = cache->first_slot + set.first + eadr_set_oldest(&cache->dir, set);

	prefetch(&m->lines[slot]);
	if (m->fixed_pads)
		prefetch(&m->fixed_pads[slot]);
	return m->tags[slot];
}

void eadr_machine_expect_eviction(struct eadr_machine *m, u64 offset)
{
	u64 tag;

	if (!m->powered)
		return;
	tag = fetch_victim(m, m->l3, offset);
	if (tag & EADR_TAG_DIRTY)
		fetch_home(m, eadr_tag_address(tag));
	fetch_victim(m, m->l2, offset);
}
