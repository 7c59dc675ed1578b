// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * SCUE (Huang and Hua, HPCA 2023): a counter tree in which an entry is the sum of the child's
 * entries. Under ADR only the leaves are written through. Each change to a leaf is also added to
 * the second root at once, and recovery adds the lost nodes up again.
 *
 * Each block's MAC covers its own sum, so it can be verified with no parent. An attacker can
 * offer only an older block, whose sum is lower. The root then takes the sums that never left
 * the chip, and a top node that falls short of its sum fails every later check.
 */
#include "design.h"

static int scue_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		     struct eadr_error *error)
{
	if (settings->model != EADR_MODEL_ADR)
		return 0;
	shape->written_through = 1;
	shape->recovers = true;
	return 0;
}

/* A block gives its own entry, so its MAC need not wait for the parent. */
static u64 scue_update_time(struct eadr_machine *m, const struct eadr_update *update)
{
	struct eadr_update at_once = *update;

	at_once.loaded = update->start;
	return eadr_update_time(m, &at_once);
}

/* The shortcut: a leaf's change reaches the second root at once, past the nodes between. */
static void scue_entry_changed(struct eadr_machine *m, u32 level, u64 old, u64 new)
{
	u32 above = m->image.tree.levels - 1 - level;
	struct eadr_block *sums = &m->tree->second_root;
	__le64 *sum = &sums->entry[m->tree->path[level].index >> above * EADR_TREE_SHIFT];
	bool quarantines = (old ^ new) & EADR_QUARANTINED;

	if (!m->adr || (level && !quarantines))
		return;
	*sum = cpu_to_le64(le64_to_cpu(*sum) + (quarantines ? 1 : new - old));
	eadr_txn_line(m, EADR_REGISTER(second_root), sums);
}

/* What was under a quarantined block can no longer be added up, so the sums start afresh. */
static void scue_written_back(struct eadr_machine *m)
{
	struct eadr_tree *tree = m->tree;

	if (!m->adr || !memcmp(&tree->second_root, &tree->root, EADR_LINE))
		return;
	tree->second_root = tree->root;
	eadr_txn_line(m, EADR_REGISTER(second_root), &tree->second_root);
	eadr_txn_commit(m, m->now);
}

/* A block that fails verification reads as zeros. */
static u64 read_alone(struct eadr_machine *m, u32 level, u64 index, struct eadr_block *block)
{
	u64 sum;

	eadr_host_read(m->host, eadr_block_offset(m, level, index), block, sizeof(*block));
	eadr_block_request(m, level, index, 0);
	sum = eadr_block_sum(level, block);
	if (sum && eadr_block_has_mac(m, level, index, block, sum))
		return sum;
	memset(block, 0, sizeof(*block));
	return 0;
}

static void rebuild_node(struct eadr_machine *m, u32 level, u64 index)
{
	u64 first = index * EADR_TREE_ARITY, before;
	struct eadr_block node, child;
	u32 i;

	before = read_alone(m, level, index, &node);
	for (i = 0; i < EADR_TREE_ARITY && first + i < m->image.tree.count[level - 1]; i++) {
		u64 sum = read_alone(m, level - 1, first + i, &child);

		/* A quarantined entry is above every sum, and so it stays. */
		if (sum > le64_to_cpu(node.entry[i]))
			node.entry[i] = cpu_to_le64(sum);
	}
	if (eadr_block_sum(level, &node) == before)
		return;
	eadr_block_send(m, level, index, &node, eadr_block_sum(level, &node));
	eadr_txn_commit(m, 0);
}

static int scue_recover(struct eadr_machine *m)
{
	struct eadr_tree *tree = m->tree;
	u32 level, slot;

	for (level = 1; level < m->image.tree.levels; level++) {
		u64 last = U64_MAX;

		for (slot = 0; slot < eadr_block_slots(m); slot++) {
			u64 tag = m->counter_cache.tags[slot], index;
			u32 from = eadr_tag_level(tag);

			if (!eadr_block_is_dirty(m, slot) || from > level)
				continue;
			index = eadr_tag_index(m, tag) >> (level - from) * EADR_TREE_SHIFT;
			if (index != last)
				rebuild_node(m, level, index);
			last = index;
			eadr_host_yield(m->host);
		}
	}
	tree->root = tree->second_root;
	eadr_txn_line(m, EADR_REGISTER(root), &tree->root);
	eadr_txn_commit(m, 0);
	eadr_directory_reset(&m->counter_cache);
	return 0;
}

const struct eadr_tree_ops eadr_tree_scue = {
	.nodes = EADR_NODES_SUM,
	.plan = scue_plan,
	.update_time = scue_update_time,
	.entry_changed = scue_entry_changed,
	.written_back = scue_written_back,
	.recover = scue_recover,
};
