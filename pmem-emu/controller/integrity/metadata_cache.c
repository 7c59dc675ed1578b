// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "metadata_cache.h"
#include "transaction.h"

static struct eadr_set set_of_slot(const struct eadr_machine *m, u32 slot)
{
	return eadr_set_of(&m->counter_cache, eadr_tag_address(m->counter_cache.tags[slot]));
}

void eadr_block_touch(struct eadr_machine *m, u32 slot)
{
	struct eadr_set set = set_of_slot(m, slot);

	eadr_set_touch(set, slot - set.first);
}

u32 eadr_block_victim(const struct eadr_machine *m, u64 offset)
{
	struct eadr_set set = eadr_set_of(&m->counter_cache, offset);

	return set.first + eadr_set_oldest(&m->counter_cache, set);
}

void eadr_block_place(struct eadr_machine *m, u32 slot, u64 tag, const struct eadr_block *block)
{
	struct eadr_set set = eadr_set_of(&m->counter_cache, eadr_tag_address(tag));
	u32 way = slot - set.first;

	m->counter_cache.tags[slot] = tag;
	eadr_lane_set(&eadr_lanes_of(set, way)->prints, way, eadr_prints(eadr_tag_address(tag)));
	eadr_set_touch(set, way);
	m->tree->blocks[slot] = *block;
}

void eadr_block_install(struct eadr_machine *m, u32 level, u64 offset,
			const struct eadr_block *block)
{
	u32 slot = eadr_block_victim(m, offset);

	if (eadr_block_is_dirty(m, slot))
		return;
	eadr_block_place(m, slot, eadr_block_tag(level, offset), block);
	if (m->tree->ops.block_filled && level != EADR_LEVEL_MACS)
		m->tree->ops.block_filled(m, slot);
}

static void set_tag(struct eadr_machine *m, u32 slot, bool dirty)
{
	u64 *tag = &m->counter_cache.tags[slot];
	bool was_dirty = *tag & EADR_TAG_DIRTY;

	if (was_dirty != dirty) {
		*tag ^= EADR_TAG_DIRTY;
		eadr_txn_word(m, m->image.tree.dirty_tags_at + (u64)slot * EADR_WORD,
			      dirty ? *tag : 0);
	}
	if (m->tree->ops.block_changed && (was_dirty || dirty))
		m->tree->ops.block_changed(m, slot, was_dirty);
}

void eadr_block_set_dirty(struct eadr_machine *m, u32 slot, const struct eadr_block *block)
{
	m->tree->blocks[slot] = *block;
	eadr_txn_line(m, m->image.tree.dirty_blocks_at + (u64)slot * EADR_LINE, block);
	set_tag(m, slot, true);
	eadr_block_touch(m, slot);
}

void eadr_block_set_clean(struct eadr_machine *m, int slot, const struct eadr_block *block)
{
	if (slot < 0)
		return;
	m->tree->blocks[slot] = *block;
	set_tag(m, slot, false);
}

void eadr_block_remove(struct eadr_machine *m, u32 slot)
{
	struct eadr_set set = set_of_slot(m, slot);

	eadr_set_remove(&m->counter_cache, set, slot - set.first);
}

u64 eadr_block_first_line(const struct eadr_machine *m, u32 level, u64 index)
{
	u64 pages = m->image.size / EADR_PAGE, first_macs = ALIGN(pages, EADR_PAGE_LINES);

	if (level != EADR_LEVEL_MACS) {
		index <<= level * EADR_TREE_SHIFT;
		if (index < pages)
			return index * EADR_PAGE;
		index -= min(index, first_macs);
	}
	return index * EADR_LINE * EADR_LINE_WORDS;
}

bool eadr_block_tag_is_valid(const struct eadr_machine *m, u32 slot, u64 tag)
{
	u32 level = eadr_tag_level(tag);

	if (~tag & (EADR_TAG_VALID | EADR_TAG_DIRTY) ||
	    slot - eadr_set_of(&m->counter_cache, eadr_tag_address(tag)).first >=
		    m->counter_cache.ways)
		return false;
	if (level == EADR_LEVEL_MACS)
		return eadr_shape(m)->drains &&
		       eadr_tag_index(m, tag) < m->image.size / EADR_LINE / EADR_LINE_WORDS;
	return level < m->image.tree.levels && eadr_tag_index(m, tag) < m->image.tree.count[level];
}

u64 eadr_metadata_request(struct eadr_machine *m, u64 offset, u64 start)
{
	m->stats[EADR_STAT_TREE_READS]++;
	return eadr_bus_read(m, EADR_BUS_META, offset, start);
}

u64 eadr_block_request(struct eadr_machine *m, u32 level, u64 index, u64 start)
{
	if (!level && index < m->image.size / EADR_PAGE)
		return eadr_bus_read(m, EADR_BUS_COUNTER, index * EADR_PAGE, start);
	return eadr_metadata_request(m, eadr_block_offset(m, level, index), start);
}

int eadr_for_each_dirty(struct eadr_machine *m, u32 level,
			int (*fn)(struct eadr_machine *m, u32 slot, u32 level, u64 index))
{
	u32 slot;

	for (slot = 0; slot < eadr_block_slots(m); slot++) {
		u64 tag = m->counter_cache.tags[slot];
		int err;

		if (!(tag & EADR_TAG_DIRTY) || eadr_tag_level(tag) != level)
			continue;
		err = fn(m, slot, level, eadr_tag_index(m, tag));
		if (!err)
			err = eadr_host_yield(m->host);
		if (err)
			return err;
	}
	return 0;
}
