/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Split counters and the counter cache.
 *
 * The image backs the cache in place: an update goes straight to the block's home,
 * so a kill keeps it. The cache remembers each dirty block as NVM last received it,
 * and a power failure puts back any that the drain did not write.
 * With an integrity tree the image is not trusted, and integrity/ keeps the cache instead.
 */
#ifndef EADR_COUNTERS_H
#define EADR_COUNTERS_H

#include "integrity/lines.h"
#include "pad.h"

/* The two bytes of the image that hold a line's minor, and where in them it starts. */
static __always_inline u64 eadr_minor_offset(const struct eadr_machine *m, u64 address, u32 *shift)
{
	return eadr_counters_offset(m, address) +
	       eadr_minor_byte(address / EADR_LINE % EADR_PAGE_LINES, shift);
}

/* With no tree, and whatever the model allows. For the host, and for a block that is cached. */
static __always_inline struct eadr_counter eadr_counter_peek(struct eadr_machine *m, u64 address)
{
	__le64 major;
	__le16 window;
	u32 shift;

	eadr_platform_read(m->host, eadr_counters_offset(m, address), &major, sizeof(major));
	eadr_platform_read(m->host, eadr_minor_offset(m, address, &shift), &window, sizeof(window));
	return (struct eadr_counter){ le64_to_cpu(major),
				      le16_to_cpu(window) >> shift & EADR_MINOR_MAX };
}

struct eadr_counter eadr_counter_get_slowly(struct eadr_machine *m, u64 address);

/* A line's counters. In a drain, those that are not cached take the read capability. */
static __always_inline struct eadr_counter eadr_counter_get(struct eadr_machine *m, u64 address)
{
	if (unlikely(m->tree || m->host->denied))
		return eadr_counter_get_slowly(m, address);
	return eadr_counter_peek(m, address);
}

static __always_inline __le16 eadr_minor_replace(__le16 window, u32 shift, u32 minor)
{
	return cpu_to_le16((le16_to_cpu(window) & ~(EADR_MINOR_MAX << shift)) | minor << shift);
}

static __always_inline void eadr_minor_set(struct eadr_machine *m, u64 address, u32 minor)
{
	u32 shift;
	u64 offset = eadr_minor_offset(m, address, &shift);
	__le16 window;

	eadr_platform_read(m->host, offset, &window, sizeof(window));
	window = eadr_minor_replace(window, shift, minor);
	eadr_host_write(m->host, offset, &window, sizeof(window));
}

/* The directory sees block N as the line at 64 * N. */
static inline u64 eadr_counters_page(u64 tag)
{
	return eadr_tag_address(tag) * EADR_PAGE_LINES;
}

u32 eadr_counters_search(struct eadr_machine *m, u64 key, u64 *ready);
void eadr_counters_make_dirty(struct eadr_machine *m, u32 slot);
/* Writes a block to NVM, and returns when it entered the WPQ. */
u64 eadr_counters_clean(struct eadr_machine *m, u32 slot, u64 start);

/* When a lookup that starts at @start and hits is done. The block may still be on its way. */
static __always_inline u64 eadr_counters_hit(const struct eadr_machine *m, u64 key, u64 start)
{
	start += eadr_param(m, EADR_COUNTER_CACHE_LATENCY);
	if (key == m->in_flight.counter_key)
		return max(start, m->in_flight.counter_arrives_at);
	return start;
}

/*
 * Brings in the block for @address, and returns its slot. The lookup starts at @ready, which
 * is then when the block can be used.
 */
static __always_inline u32 eadr_counters_look_up(struct eadr_machine *m, u64 address, u64 *ready)
{
	const struct eadr_directory *dir = &m->counter_cache;
	u64 key = address / EADR_PAGE * EADR_LINE;

	if (unlikely(m->tree)) {
		eadr_tree_fetch(m, address, ready);
		return 0;
	}
	*ready = eadr_counters_hit(m, key, *ready);
	if (likely(m->simple)) {
		struct eadr_set set = eadr_simple_set_of(dir, key);
		int way = eadr_set_find(dir, set, key);

		if (way >= 0) {
			if (eadr_lane_get(set.lanes->ages, way))
				eadr_set_touch(set, way);
			return set.first + way;
		}
	}
	return eadr_counters_search(m, key, ready);
}

/* The same, starting now, for schemes. @urgent makes no difference. */
static inline u32 eadr_counters_fetch(struct eadr_machine *m, u64 address, bool urgent, u64 *ready)
{
	*ready = m->now;
	return eadr_counters_look_up(m, address, ready);
}

/* These two go before and after a change to a fetched block. */
static __always_inline void eadr_counters_will_change(struct eadr_machine *m, u32 slot)
{
	if (!(m->counter_cache.tags[slot] & EADR_TAG_DIRTY))
		eadr_counters_make_dirty(m, slot);
}

/* ADR does not drain the counter cache, so there a block enters the WPQ with its data. */
static __always_inline u64 eadr_counters_changed(struct eadr_machine *m, u32 slot, u64 start)
{
	return m->adr ? eadr_counters_clean(m, slot, start) : start;
}

/* Writes every dirty block to NVM, and returns how many there were. */
u32 eadr_counters_write_back(struct eadr_machine *m);
/* Empties the cache. Changes to blocks that are still dirty are lost. */
void eadr_counters_discard(struct eadr_machine *m);

#endif
