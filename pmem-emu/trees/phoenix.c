// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Phoenix (Alwadi et al., IEEE TDSC): a lazy counter tree whose cache is reproduced after a
 * failure. A mirror in NVM lists the dirty blocks. A node is written to its home address whenever
 * it changes, and a leaf only as in Osiris; either stays dirty, since its parent does not know yet.
 */
#include "cache_tree.h"
#include "rebuild.h"
#include "shadow_table.h"

/* In place of the MAC of a block that is at its home address, but is not yet in its parent. */
#define NO_MAC 0

static int phoenix_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
			struct eadr_error *error)
{
	u64 dirty = eadr_cache_tree_plan(settings, shape), leaves = min(dirty, shape->leaves);

	shape->inline_macs = settings->param[EADR_MAC_PLACEMENT] != EADR_MACS_SEPARATE;
	shape->counter_lag = EADR_STOP_LOSS - 1;
	shape->tracking.writes = 1;
	eadr_table_plan(settings, shape);
	eadr_plan_trials(shape, leaves, EADR_STOP_LOSS);
	shape->recovery.reads += dirty - leaves;
	return 0;
}

static void phoenix_block_changed(struct eadr_machine *m, u32 slot, bool was_dirty)
{
	u64 tag = m->counter_cache.tags[slot];
	u32 level = eadr_tag_level(tag);

	if (!was_dirty)
		eadr_table_name(m, slot);
	if (!eadr_block_is_dirty(m, slot) || (!level && m->tree->leaf_may_lag))
		return;
	eadr_txn_line(m, eadr_tag_address(tag), &m->tree->blocks[slot]);
	eadr_txn_word(m, eadr_block_mac_offset(m, level, eadr_tag_index(m, tag)), NO_MAC);
}

/* The mirror also lists blocks that were written back since. Those have a MAC, and do not lag. */
static int reload_block(struct eadr_machine *m, u32 slot, u32 level, u64 index)
{
	struct eadr_block *block = &m->tree->blocks[slot];
	int behind, err = eadr_read_home(m, level, index, block);
	u64 mac;

	if (!err)
		err = eadr_read_block_mac(m, level, index, &mac);
	if (err)
		return err;
	behind = level ? 0 : eadr_try_counters(m, index, block);
	if (!behind && mac != NO_MAC)
		eadr_block_remove(m, slot);
	return min(behind, 0);
}

static int phoenix_recover(struct eadr_machine *m)
{
	u32 level;

	eadr_table_load(m);
	for (level = 0; level < m->image.tree.levels; level++) {
		int err = eadr_for_each_dirty(m, level, reload_block);

		if (err)
			return err;
	}
	return eadr_cache_tree_verify(m);
}

const struct eadr_tree_ops eadr_tree_phoenix = {
	.nodes = EADR_NODES_COUNTER,
	.plan = phoenix_plan,
	.update_time = eadr_cache_tree_update_time,
	.block_changed = phoenix_block_changed,
	.power_lost = eadr_cache_tree_save,
	.recover = phoenix_recover,
};
