// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "../nvm/bus.h"
#include "shadow.h"

static u64 chunk_offset(const struct eadr_machine *m, enum eadr_area area, u32 first)
{
	return m->image.area[area] + (u64)first * EADR_WORD;
}

/* Hardware would keep a valid bit for each line of tags, so empty ones cost nothing. */
void eadr_shadow_show_words(struct eadr_machine *m, u64 offset, u64 used, bool write)
{
	for (; used; used >>= EADR_LINE_WORDS, offset += EADR_LINE)
		if (used & 0xff)
			eadr_bus_stream(m, offset, EADR_LINE, write);
}

void eadr_shadow_show_tags(struct eadr_machine *m, u32 first, u64 used, bool write)
{
	eadr_shadow_show_words(m, chunk_offset(m, EADR_AREA_TAGS, first), used, write);
	if (m->image.geometry.drains_notes)
		eadr_shadow_show_words(m, chunk_offset(m, EADR_AREA_NOTES, first), used, write);
}

void eadr_shadow_write_tags(struct eadr_machine *m, u32 first, u64 used)
{
	size_t bytes = (size_t)eadr_chunk_slots(m, first) * EADR_WORD;

	eadr_host_write(m->host, chunk_offset(m, EADR_AREA_TAGS, first), m->chunk->tags, bytes);
	if (m->image.geometry.drains_notes)
		eadr_host_write(m->host, chunk_offset(m, EADR_AREA_NOTES, first), m->chunk->notes,
				bytes);
	eadr_shadow_show_tags(m, first, used, true);
}

int eadr_shadow_read_tags(struct eadr_machine *m, u32 first, u64 *drained, u64 *lost)
{
	u32 i, count = eadr_chunk_slots(m, first);
	size_t bytes = (size_t)count * EADR_WORD;

	eadr_host_read(m->host, chunk_offset(m, EADR_AREA_TAGS, first), m->chunk->tags, bytes);
	if (m->image.geometry.drains_notes)
		eadr_host_read(m->host, chunk_offset(m, EADR_AREA_NOTES, first), m->chunk->notes,
			       bytes);
	*drained = 0;
	*lost = 0;
	for (i = 0; i < count; i++) {
		u64 tag = le64_to_cpu(m->chunk->tags[i]), kind = tag % EADR_LINE;

		if (!tag)
			continue;
		if (tag < m->image.size && kind == EADR_SHADOW_LOST)
			*lost |= 1ULL << i;
		else if (tag < m->image.size && kind == EADR_SHADOW_DRAINED &&
			 m->image.geometry.route == EADR_ROUTE_SHADOW)
			*drained |= 1ULL << i;
		else
			return eadr_refuse(&m->reason, -EUCLEAN,
					   "the image is damaged: shadow tag %u is %#llx",
					   first + i, tag);
	}
	return 0;
}

/* The empty caches lend their memory to a hash set of the addresses seen so far. */
static u64 set_size(const struct eadr_machine *m)
{
	u64 tags = m->image.status.shadow_lines + m->image.status.lost_lines;

	return min_t(u64, 2 * tags, (u64)m->image.geometry.lines * EADR_LINE_WORDS);
}

void eadr_shadow_start_check(struct eadr_machine *m)
{
	memset(m->lines, 0, set_size(m) * EADR_WORD);
}

/* A set that is full takes no more: there are then too many tags, which is refused anyway. */
static bool seen_before(struct eadr_machine *m, u64 address)
{
	u64 *set = (u64 *)m->lines, size = set_size(m), tries;
	u64 at = ((address * 0x9e3779b97f4a7c15ULL) >> 32) * size >> 32;

	for (tries = 0; tries < size; tries++, at = at + 1 < size ? at + 1 : 0) {
		if (set[at] == (address | EADR_TAG_VALID))
			return true;
		if (!set[at]) {
			set[at] = address | EADR_TAG_VALID;
			break;
		}
	}
	return false;
}

/* An image may be from a machine that took a line's number modulo its sets, with no folding. */
static bool slot_can_hold(const struct eadr_machine *m, u32 slot, u64 address)
{
	const struct eadr_cache *cache = m->l3;
	u32 set;

	while (cache->first_slot > slot)
		cache--;
	set = (slot - cache->first_slot) / cache->dir.ways;
	return eadr_set_of(&cache->dir, address).first == set * cache->dir.ways ||
	       address / EADR_LINE % cache->dir.sets == set;
}

int eadr_shadow_check_tags(struct eadr_machine *m, u32 first)
{
	u32 i, count = eadr_chunk_slots(m, first);

	for (i = 0; i < count; i++) {
		u64 address = eadr_chunk_address(m, i);

		if (!m->chunk->tags[i])
			continue;
		if (seen_before(m, address))
			return eadr_refuse(
				&m->reason, -EUCLEAN,
				"the image is damaged: shadow tag %u has the address %#llx, as an earlier one does",
				first + i, address);
		if (!m->scheme.shadow_source && !slot_can_hold(m, first + i, address))
			return eadr_refuse(
				&m->reason, -EUCLEAN,
				"the image is damaged: shadow tag %u has the address %#llx, which its slot cannot hold",
				first + i, address);
	}
	return 0;
}
