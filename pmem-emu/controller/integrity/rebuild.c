// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Each block's MAC covers its own sum, so it can be checked with no parent. An attacker can
 * offer only an older block, whose sum is lower. The root then takes the sums that never left
 * the chip, and a top node that falls short of its sum fails every later check.
 */
#include "metadata_cache.h"
#include "mac.h"
#include "path.h"
#include "rebuild.h"
#include "transaction.h"

/* A block that is not genuine reads as zeros. */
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

void eadr_tree_rebuild(struct eadr_machine *m)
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
	tree->root = tree->sums;
	eadr_txn_line(m, EADR_REGISTER(root), &tree->root);
	eadr_txn_commit(m, 0);
}
