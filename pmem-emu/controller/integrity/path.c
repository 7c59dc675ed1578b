// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "metadata_cache.h"
#include "hash_engine.h"
#include "mac.h"
#include "path.h"
#include "transaction.h"

static u64 block_mac(struct eadr_machine *m, u64 offset, u64 entry, const struct eadr_block *block)
{
	return eadr_stored_mac(m, eadr_mac(m, EADR_MAC_BLOCK, offset, entry, block), entry);
}

void eadr_block_send(struct eadr_machine *m, u32 level, u64 index, const struct eadr_block *block,
		     u64 entry)
{
	u64 offset = eadr_block_offset(m, level, index);

	eadr_txn_line(m, offset, block);
	if (eadr_shape(m)->lazy)
		eadr_txn_word(m, eadr_block_mac_offset(m, level, index),
			      block_mac(m, offset, entry, block));
}

bool eadr_block_has_mac(struct eadr_machine *m, u32 level, u64 index,
			const struct eadr_block *block, u64 entry)
{
	__le64 stored;

	eadr_host_read(m->host, eadr_block_mac_offset(m, level, index), &stored, sizeof(stored));
	return le64_to_cpu(stored) ==
	       block_mac(m, eadr_block_offset(m, level, index), entry, block);
}

static bool is_genuine(struct eadr_machine *m, u32 level, u64 entry)
{
	const struct eadr_step *step = &m->tree->path[level];

	if (!eadr_shape(m)->lazy)
		return eadr_block_hash(m, step->offset, &step->block) == entry;
	return eadr_block_has_mac(m, level, step->index, &step->block, entry);
}

/* A block that was never written costs the host nothing, but is timed like any other. */
u64 eadr_path_read(struct eadr_machine *m, u32 level, u64 start)
{
	u64 entry = le64_to_cpu(*eadr_path_entry(m, level));
	struct eadr_step *step = &m->tree->path[level];

	if (!entry) {
		memset(&step->block, 0, sizeof(step->block));
	} else {
		/* The write's other path may have changed it already. */
		if (eadr_shape(m)->covers_lines)
			eadr_txn_read(m, step->offset, &step->block);
		else
			eadr_host_read(m->host, step->offset, &step->block, sizeof(step->block));
		if (entry & EADR_QUARANTINED || !is_genuine(m, level, entry))
			eadr_quarantine(&step->block);
	}
	return eadr_block_request(m, level, step->index, start);
}

static bool ends_at_root(struct eadr_machine *m, u32 level)
{
	struct eadr_tree *tree = m->tree;
	struct eadr_block *root = tree->ops.root(m, tree->path[level].offset, &tree->trusted_at);

	if (!root)
		return false;
	tree->trusted = root;
	tree->trusted_level = level;
	return true;
}

/* The blocks are read in parallel, and verified in parallel. */
u32 eadr_path_load(struct eadr_machine *m, u32 level, u64 index, u32 stop, u64 *time)
{
	const u32 levels = m->image.tree.levels;
	struct eadr_tree *tree = m->tree;
	u64 start = *time;
	u32 top, at;

	tree->trusted = &tree->root;
	tree->trusted_at = EADR_REGISTER(root);
	tree->trusted_level = levels;
	for (top = level; top < levels; top++, index >>= EADR_TREE_SHIFT) {
		struct eadr_step *step = &tree->path[top];

		step->index = index;
		step->offset = eadr_block_offset(m, top, index);
		if (tree->ops.root && top > level && ends_at_root(m, top))
			break;
		step->slot = eadr_block_find(m, step->offset);
		if (step->slot >= 0 && top >= stop)
			break;
	}
	for (at = min(top, tree->trusted_level - 1); at > level; at--) {
		u64 checked;

		if (tree->path[at].slot >= 0) {
			tree->path[at].block = tree->blocks[tree->path[at].slot];
			continue;
		}
		checked = eadr_path_read(m, at, start) + eadr_param(m, EADR_HASH_LATENCY);
		*time = max(*time, checked);
	}
	return top;
}

static bool may_stay_dirty(const struct eadr_machine *m, u32 level)
{
	return level >= eadr_shape(m)->written_through || (!level && m->tree->leaf_may_lag);
}

/* The lowest level at which a change to @level can end, if the block there is cached. */
static u32 first_stop(const struct eadr_machine *m, u32 level, bool evict)
{
	if (!eadr_shape(m)->lazy)
		return m->image.tree.levels;
	return max(level + evict, eadr_shape(m)->written_through);
}

static u64 next_entry(struct eadr_machine *m, u32 level, u64 entry)
{
	const struct eadr_step *step = &m->tree->path[level];

	if (unlikely(entry & EADR_QUARANTINED || eadr_is_quarantined(&step->block))) {
		m->tree->must_write_back = eadr_shape(m)->recovers;
		return entry | EADR_QUARANTINED;
	}
	switch (m->tree->ops.nodes) {
	case EADR_NODES_HASH:
		return eadr_block_hash(m, step->offset, &step->block);
	case EADR_NODES_COUNTER:
		return entry + 1;
	default:
		return eadr_block_sum(level, &step->block);
	}
}

/* Gives the block at @level of the path its new entry in its parent, and keeps or sends it. */
static void update_step(struct eadr_machine *m, u32 level, bool stays_dirty)
{
	const struct eadr_step *step = &m->tree->path[level];
	__le64 *entry = eadr_path_entry(m, level);
	u64 old = le64_to_cpu(*entry), next = next_entry(m, level, old);

	*entry = cpu_to_le64(next);
	if (m->tree->ops.entry_changed)
		m->tree->ops.entry_changed(m, level, old, next);
	if (stays_dirty) {
		eadr_block_set_dirty(m, step->slot, &step->block);
		return;
	}
	/* A table may still name the block, and recovery must then see that it is not dirty. */
	if (!(next & EADR_QUARANTINED) ||
	    (eadr_tree_has_table(eadr_shape(m)) && !eadr_is_quarantined(&step->block)))
		eadr_block_send(m, level, step->index, &step->block, next);
	eadr_block_set_clean(m, step->slot, &step->block);
}

void eadr_path_update(struct eadr_machine *m, u32 level, u64 index, const struct eadr_block *block,
		      bool evict, u64 *time)
{
	struct eadr_update update = { .level = level, .start = *time, .loaded = *time };
	struct eadr_tree *tree = m->tree;
	u32 at;

	update.top = eadr_path_load(m, level, index, first_stop(m, level, evict), &update.loaded);
	tree->path[level].block = *block;
	for (at = level; at < update.top; at++) {
		int slot = tree->path[at].slot;
		bool stays_dirty = slot >= 0 && may_stay_dirty(m, at) && !(evict && at == level);

		update_step(m, at, stays_dirty);
		if (slot >= 0 && !stays_dirty && !evict)
			eadr_block_touch(m, slot);
	}
	if (update.top < tree->trusted_level)
		eadr_block_set_dirty(m, tree->path[at].slot, &tree->path[at].block);
	else
		eadr_txn_line(m, tree->trusted_at, tree->trusted);
	if (tree->ops.update_time)
		*time = tree->ops.update_time(m, &update);
	else
		*time = eadr_update_time(m, &update);
}
