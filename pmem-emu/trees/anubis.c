// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Anubis for a hash tree, AGIT (Zubair and Awad, ISCA 2019). Counters lag as in Osiris, nodes are
 * written back on eviction, and a shadow table names the cached blocks, so that recovery repairs
 * only those. AGIT-Plus names a block when it becomes dirty, and AGIT-Read when it is fetched.
 */
#include "rebuild.h"
#include "shadow_table.h"

static int anubis_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		       struct eadr_error *error)
{
	u64 slots = eadr_tree_slots(settings), leaves = min(slots, shape->leaves);
	u64 nodes = min(slots - leaves, eadr_tree_blocks_from(shape, 1));

	shape->inline_macs = settings->param[EADR_MAC_PLACEMENT] != EADR_MACS_SEPARATE;
	shape->written_through = 1;
	shape->counter_lag = EADR_STOP_LOSS - 1;
	eadr_table_plan(settings, shape);
	eadr_plan_trials(shape, leaves, EADR_STOP_LOSS);
	/* Each node is hashed from its children, and each block is verified. */
	shape->recovery.reads += nodes * (1 + EADR_TREE_ARITY);
	shape->recovery.hashes += nodes * (1 + EADR_TREE_ARITY) + leaves;
	return 0;
}

static void anubis_block_changed(struct eadr_machine *m, u32 slot, bool was_dirty)
{
	if (!was_dirty)
		eadr_table_name(m, slot);
}

static void anubis_block_filled(struct eadr_machine *m, u32 slot)
{
	if (eadr_param(m, EADR_ANUBIS_TRACK) != EADR_TRACK_FILLS)
		return;
	eadr_table_name(m, slot);
	eadr_txn_commit(m, m->now);
}

static int anubis_recover(struct eadr_machine *m)
{
	eadr_table_load(m);
	return eadr_rebuild_hash_tree(m);
}

const struct eadr_tree_ops eadr_tree_anubis = {
	.nodes = EADR_NODES_HASH,
	.plan = anubis_plan,
	.block_changed = anubis_block_changed,
	.block_filled = anubis_block_filled,
	.recover = anubis_recover,
};
