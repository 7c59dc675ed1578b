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
#include "rebuild.h"

static int scue_plan(const struct eadr_settings *settings, struct eadr_tree_shape *shape,
		     struct eadr_error *error)
{
	u64 slots = eadr_tree_slots(settings), nodes = 0;
	u32 level;

	if (settings->model != EADR_MODEL_ADR)
		return 0;
	shape->written_through = 1;
	shape->recovers = true;
	/* Each dirty node and each of its ancestors is read with its children, and written. */
	for (level = 1; level < eadr_tree_levels(shape); level++)
		nodes += min(slots, eadr_tree_blocks(shape, level));
	shape->recovery = (struct eadr_work){
		.reads = DIV_ROUND_UP(slots, EADR_LINE_WORDS) + nodes * (1 + EADR_TREE_ARITY),
		.writes = nodes,
		.hashes = nodes * (2 + EADR_TREE_ARITY),
	};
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

/*
 * Recovery needs a list of the dirty nodes. The chip file has it, but it is charged as a shadow
 * table in NVM would be. It needs no protection: a node that it omits falls short of its sum.
 */
static u64 list_line(const struct eadr_machine *m, u32 slot)
{
	return m->image.tree.dirty_tags_at + (u64)slot / EADR_LINE_WORDS * EADR_LINE;
}

static void scue_block_changed(struct eadr_machine *m, u32 slot, bool was_dirty)
{
	if (m->adr && !was_dirty && !eadr_shape(m)->scans)
		eadr_txn_send(m, list_line(m, slot));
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
static int read_alone(struct eadr_machine *m, u32 level, u64 index, struct eadr_block *block)
{
	int err = eadr_read_home(m, level, index, block);
	u64 sum = err ? 0 : eadr_block_sum(level, block);

	if (!sum || !eadr_block_has_mac(m, level, index, block, sum))
		memset(block, 0, sizeof(*block));
	return err;
}

static void write_if_above(struct eadr_machine *m, u32 level, u64 index,
			   const struct eadr_block *block, u64 before)
{
	if (eadr_block_sum(level, block) == before)
		return;
	eadr_block_send(m, level, index, block, eadr_block_sum(level, block));
	eadr_txn_commit(m, 0);
}

/* No line has a MAC for a counter above its true one, so the trials cannot raise a sum too far. */
static int rebuild_leaf(struct eadr_machine *m, u32 slot, u32 level, u64 page)
{
	struct eadr_block leaf;
	int writes, err = read_alone(m, 0, page, &leaf);

	if (err)
		return err;
	writes = eadr_try_counters(m, page, &leaf);
	if (writes < 0)
		return writes;
	write_if_above(m, 0, page, &leaf, eadr_block_sum(0, &leaf) - writes);
	return 0;
}

static int rebuild_node(struct eadr_machine *m, u32 level, u64 index)
{
	u64 first = index * EADR_TREE_ARITY, before;
	struct eadr_block node, child;
	int err = read_alone(m, level, index, &node);
	u32 i;

	if (err)
		return err;
	before = eadr_block_sum(level, &node);
	for (i = 0; i < EADR_TREE_ARITY && first + i < m->image.tree.count[level - 1]; i++) {
		err = read_alone(m, level - 1, first + i, &child);
		if (err)
			return err;
		/* A quarantined entry is above every sum, and so it stays. */
		if (eadr_block_sum(level - 1, &child) > le64_to_cpu(node.entry[i]))
			node.entry[i] = cpu_to_le64(eadr_block_sum(level - 1, &child));
	}
	write_if_above(m, level, index, &node, before);
	return eadr_host_yield(m->host);
}

/* The lost blocks have no contents, so their memory holds a hash set of the nodes done so far. */
static bool is_done(struct eadr_machine *m, u64 index)
{
	u64 *set = (u64 *)m->tree->blocks, size = (u64)eadr_block_slots(m) * EADR_LINE_WORDS;
	u64 at = ((index * 0x9e3779b97f4a7c15ULL) >> 32) * size >> 32;

	for (; set[at]; at = (at + 1) % size)
		if (set[at] == index + 1)
			return true;
	set[at] = index + 1;
	return false;
}

static int rebuild_level(struct eadr_machine *m, u32 level)
{
	int err = 0;
	u32 slot;

	memset(m->tree->blocks, 0, (size_t)eadr_block_slots(m) * EADR_LINE);
	for (slot = 0; slot < eadr_block_slots(m) && !err; slot++) {
		u64 tag = m->counter_cache.tags[slot], index;
		u32 from = eadr_tag_level(tag);

		if (!eadr_block_is_dirty(m, slot) || from > level)
			continue;
		index = eadr_tag_index(m, tag) >> (level - from) * EADR_TREE_SHIFT;
		if (!is_done(m, index))
			err = rebuild_node(m, level, index);
	}
	return err;
}

static int scue_recover(struct eadr_machine *m)
{
	int err = eadr_for_each_dirty(m, 0, rebuild_leaf);
	struct eadr_tree *tree = m->tree;
	u32 level, slot;

	for (slot = 0; slot < eadr_block_slots(m); slot += EADR_LINE_WORDS)
		eadr_metadata_request(m, list_line(m, slot), 0);
	for (level = 1; level < m->image.tree.levels && !err; level++)
		err = rebuild_level(m, level);
	if (err)
		return err;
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
	.block_changed = scue_block_changed,
	.written_back = scue_written_back,
	.recover = scue_recover,
};
