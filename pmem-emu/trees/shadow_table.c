// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "shadow_table.h"

void eadr_table_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape)
{
	shape->recovers = true;
	shape->table = EADR_TABLE_TAGS;
	shape->tags_bytes = eadr_tree_slots(settings) * EADR_WORD;
	shape->blocks_bytes = 0;
	shape->tracking.writes++;
	shape->recovery.reads += DIV_ROUND_UP(shape->tags_bytes, EADR_LINE);
}

/*
 * A line of the table has eight slots' tags, so the controller needs a copy of the table to write
 * one. The image stands for that copy, and a tag that is already there is not written again.
 */
void eadr_table_name(struct eadr_machine *m, u32 slot)
{
	u64 tag = m->counter_cache.tags[slot] | EADR_TAG_DIRTY;
	u64 offset = eadr_table_tag_offset(m, slot);

	if (eadr_chip_word(m, offset) == tag)
		return;
	eadr_txn_word(m, offset, tag);
	eadr_txn_send(m, ALIGN_DOWN(offset, EADR_LINE));
}

u64 eadr_table_tag(struct eadr_machine *m, u32 slot)
{
	__le64 tag;

	eadr_host_read(m->host, eadr_table_tag_offset(m, slot), &tag, sizeof(tag));
	return eadr_block_tag_is_valid(m, slot, le64_to_cpu(tag)) ? le64_to_cpu(tag) : 0;
}

void eadr_table_load(struct eadr_machine *m)
{
	static const struct eadr_block unknown;
	u32 slot;

	for (slot = 0; slot < eadr_block_slots(m); slot++) {
		u64 tag = eadr_table_tag(m, slot);

		if (!(slot % EADR_LINE_WORDS))
			eadr_metadata_request(m, eadr_table_tag_offset(m, slot), 0);
		if (tag && eadr_block_find(m, eadr_tag_address(tag)) < 0)
			eadr_block_place(m, slot, tag, &unknown);
	}
}
