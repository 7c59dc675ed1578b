// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Anubis for a lazy counter tree, ASIT (Zubair and Awad, ISCA 2019). Every change to a cached
 * block is copied to the slot's place in a shadow table, and recovery reloads the cache from it.
 *
 * The paper packs a block's address, its MAC and its counters' low bits into one line. A leaf of
 * split counters has no bits to spare, so here an entry is the whole block, and its tag crosses
 * the bus with it as a block's MAC does.
 */
#include "cache_tree.h"
#include "rebuild.h"
#include "shadow_table.h"

static int asit_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		     struct eadr_error *error)
{
	u64 dirty = eadr_cache_tree_plan(settings, shape);

	shape->inline_macs = settings->param[EADR_MAC_PLACEMENT] != EADR_MACS_SEPARATE;
	shape->counter_lag = 0;
	shape->table = EADR_TABLE_BLOCKS;
	shape->tracking.writes = 1;
	shape->recovery.reads = eadr_tree_slots(settings) + dirty;
	return 0;
}

static u64 entry_offset(const struct eadr_machine *m, u32 slot)
{
	return m->image.tree.area[EADR_TREE_BLOCK_SHADOW] + (u64)slot * EADR_LINE;
}

static void asit_block_changed(struct eadr_machine *m, u32 slot, bool was_dirty)
{
	if (!eadr_block_is_dirty(m, slot))
		return;
	eadr_txn_word(m, eadr_table_tag_offset(m, slot), m->counter_cache.tags[slot]);
	eadr_txn_line(m, entry_offset(m, slot), &m->tree->blocks[slot]);
	eadr_txn_send(m, entry_offset(m, slot));
}

/*
 * An entry outlives its block's write-back, and loading such an entry would roll the block back.
 * Counters only rise, so an entry counts only if it is above the copy at the home address, and
 * above any other entry for the same block.
 */
static int reload_slot(struct eadr_machine *m, u32 slot)
{
	u64 tag = eadr_table_tag(m, slot);
	u32 level = eadr_tag_level(tag);
	struct eadr_block entry, newest;
	int other, err = 0;

	eadr_metadata_request(m, entry_offset(m, slot), 0);
	if (!tag)
		return 0;
	eadr_host_read(m->host, entry_offset(m, slot), &entry, sizeof(entry));
	other = eadr_block_find(m, eadr_tag_address(tag));
	if (other >= 0)
		newest = m->tree->blocks[other];
	else
		err = eadr_read_home(m, level, eadr_tag_index(m, tag), &newest);
	if (err || eadr_block_sum(level, &entry) <= eadr_block_sum(level, &newest))
		return err;
	if (other >= 0)
		eadr_block_remove(m, other);
	eadr_block_place(m, slot, tag, &entry);
	return 0;
}

static int asit_recover(struct eadr_machine *m)
{
	u32 slot;

	for (slot = 0; slot < eadr_block_slots(m); slot++) {
		int err = reload_slot(m, slot);

		if (!err)
			err = eadr_host_yield(m->host);
		if (err)
			return err;
	}
	return eadr_cache_tree_verify(m);
}

const struct eadr_tree_ops eadr_tree_anubis_sit = {
	.nodes = EADR_NODES_COUNTER,
	.plan = asit_plan,
	.update_time = eadr_cache_tree_update_time,
	.block_changed = asit_block_changed,
	.power_lost = eadr_cache_tree_save,
	.recover = asit_recover,
};
